/** Where each system keeps temporary files, and how it lists the directories of its commands. */
import type { Name, PathSpec } from "../../PathSpec.js"

/** A directory to try: a fixed one, or the one that a variable names. */
export type TmpDirSource = string | { readonly variable: string }

/** One system's habits. */
export interface Conventions {
  /** The directories to try in turn, or the one that the system always has. */
  readonly temporary: ReadonlyArray<TmpDirSource> | string
  /** The variable that holds the search path, and how to read it. An unset one is read as "". */
  readonly search?: { readonly variable: string; readonly read: (value: string) => Array<string> }
}

const TMPDIR: TmpDirSource = { variable: "TMPDIR" }
const TEMP: TmpDirSource = { variable: "TEMP" }
const TMP: TmpDirSource = { variable: "TMP" }

const isFilled = (entry: string): boolean => entry !== ""

const orCurrent = (entry: string): string => entry || "."

/** A list in which a separator at the end adds no entry. */
const terminated = (value: string, separator: string): Array<string> => {
  const entries = value.split(separator)
  return entries.slice(0, entries.findLastIndex(isFilled) + 1)
}

const unixSearch: NonNullable<Conventions["search"]> = {
  variable: "PATH",
  read: (value) => (value === "" ? [] : value.split(":").map(orCurrent))
}

const BY_NAME: Readonly<Record<Name, (spec: PathSpec) => Conventions>> = {
  unix: () => ({ temporary: [TMPDIR, "/tmp"], search: unixSearch }),
  cygwin: () => ({ temporary: [TMPDIR, "/tmp", TMP, TEMP, "C:/temp"], search: unixSearch }),
  win32: () => ({
    temporary: [TMPDIR, TEMP, TMP, "SYS:/temp", "C:\\system\\temp", "C:/temp", "/tmp", "/"],
    search: { variable: "PATH", read: (value) => [".", ...value.replaceAll('"', "").split(";").filter(isFilled)] }
  }),
  os2: () => ({
    temporary: [TMPDIR, TEMP, TMP, "/tmp", "/"],
    search: { variable: "PATH", read: (value) => terminated(value.replaceAll("\\", "/"), ";").map(orCurrent) }
  }),
  mac: () => ({ temporary: [TMPDIR], search: { variable: "Commands", read: (value) => terminated(value, ",") } }),
  vms: ({ rootDir }) => ({
    // The root is `/` with `unixReport`.
    temporary: [...(rootDir === "/" ? ["/tmp"] : []), "sys$scratch:", TMPDIR],
    search: {
      variable: "DCL$PATH",
      read: (value) => (value.match(/(?:\^.|[^,])+/gs) ?? []).map((entry) => entry.trim()).filter(isFilled)
    }
  }),
  epoc: () => ({ temporary: "C:/System/temp" })
}

/** The habits of the system that a syntax belongs to. */
export const conventionsOf = (spec: PathSpec): Conventions => BY_NAME[spec.name](spec)
