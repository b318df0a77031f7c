/** Builds a volume from a caller's options. */
import { intendedName } from "../../operations/options/restraints.js"
import type { Style } from "../../path/spelling.js"
import { filledPathText, integer, MAX_UINT32, shown } from "../../service/arguments.js"
import { InvalidArgument } from "../../service/errors.js"
import { Syntax } from "../../service/syntax.js"
import type { Files } from "./seedFormat.js"
import { seedVolume } from "./seeding.js"
import { Volume } from "./volume.js"

/** What the layer's options say of the volume. Of a `PathSpec` it reads two values, so none need be bundled. */
export interface VolumeOptions {
  readonly files?: Files | undefined
  readonly cwd?: string | undefined
  readonly uid?: number | undefined
  readonly gid?: number | undefined
  readonly umask?: number | undefined
  readonly capacity?: number | bigint | undefined
  readonly caseSensitive?: boolean | undefined
  readonly pathSpec?: { readonly rootDir: string; readonly caseTolerant: boolean } | undefined
}

const KNOWN: ReadonlyArray<string> = [
  "files",
  "cwd",
  "uid",
  "gid",
  "umask",
  "capacity",
  "caseSensitive",
  "pathSpec"
] satisfies ReadonlyArray<keyof VolumeOptions>

const styleOf = (rootDir: string): Style => {
  if (rootDir === "/") return "unix"
  if (rootDir === "\\") return "win32"
  throw new InvalidArgument("pathSpec must be a syntax whose root is / or \\, such as unix or win32")
}

/** A seeded volume. It throws `InvalidArgument` for an option or a seed that makes no sense. */
export const buildVolume = (options: VolumeOptions, now: number): Volume => {
  const unknown = Object.keys(options).find((name) => !KNOWN.includes(name))
  if (unknown !== undefined) {
    const meant = intendedName(unknown, KNOWN)
    const advice = meant === undefined ? "" : `: write ${shown(meant)}`
    throw new InvalidArgument(`${shown(unknown)} is none of the options ${KNOWN.join(", ")}${advice}`)
  }
  const { files = {}, uid = 1000, gid = 1000, umask = 0o022, capacity = Infinity, pathSpec } = options
  if (Object.prototype.toString.call(files) !== "[object Object]") {
    throw new InvalidArgument("files must be a plain object that maps paths to seeds")
  }
  if (typeof options.caseSensitive === "string") {
    throw new InvalidArgument(`caseSensitive must be true or false, not ${shown(options.caseSensitive)}`)
  }
  const style = pathSpec === undefined ? "unix" : styleOf(pathSpec.rootDir)
  const syntax = new Syntax(style, options.caseSensitive ?? !pathSpec?.caseTolerant)
  const cwd = syntax.absolute(style === "win32" ? "C:\\" : "/", filledPathText("cwd", options.cwd ?? "."))
  const volume = new Volume(
    {
      syntax,
      user: { uid: integer("uid", uid, 0, MAX_UINT32), gid: integer("gid", gid, 0, MAX_UINT32) },
      umask: integer("umask", umask, 0, 0o777),
      capacity: capacity === Infinity ? capacity : integer("capacity", Number(capacity), 0)
    },
    cwd.root,
    now
  )
  seedVolume(volume, files, syntax.format(cwd))
  return volume
}
