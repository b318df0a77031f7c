/** VMS paths, read in VMS or Unix syntax and printed in VMS syntax. */
import { append, collapse, isName, type Parts, relativeRoute, type Route, type Syntax, UP } from "../../syntax.js"
import { unix } from "../unix.js"
import { cut, DEFAULT_DEVICE, fromPortable, isUnixSyntax, read, settle, stepsOf, toPortable, write } from "./grammar.js"
import { asDirectoryName, enterWith, keyOfPlain, mask, nameOfVolume, spellName, typeOf, unescape } from "./names.js"

const parse = (path: string): Route => settle(read(path))

const canonPath = (path: string): string => (path === "" ? "" : write(parse(path)))

const enter = enterWith(mask)

/** Reads an argument that is known to be a directory. There, `-` climbs even without brackets. */
export const readDirectory = (part: string): Route =>
  /^-+$/.test(part) ? relativeRoute(stepsOf(part), "directory") : { ...enter(read(part)), kind: "directory" }

/** Joins routes. The device of a later one is one more directory, as it would be in Unix syntax. */
const concatenate = ([first, ...rest]: ReadonlyArray<Route>): string => {
  if (first === undefined) return ""
  const steps = rest.flatMap(({ volume, steps }) =>
    volume === "" || volume === DEFAULT_DEVICE ? steps : [spellName(nameOfVolume(volume), false), ...steps]
  )
  return write(settle(append(first, relativeRoute(steps, rest.at(-1)?.kind ?? "directory"))))
}

const readDirectories = (parts: ReadonlyArray<string>): Array<Route> =>
  parts.filter((part) => part !== "").map(readDirectory)

const catFile = (parts: ReadonlyArray<string>): string => {
  const directories = readDirectories(parts.slice(0, -1))
  const file = parts.at(-1) ?? ""
  return directories.length === 0 ? canonPath(file) : concatenate([...directories, read(file)])
}

const splitPath = (path: string, noFile: boolean): Parts => {
  const parts = cut(isUnixSyntax(path) ? write(read(path)) : path)
  if (!noFile || parts.file === "") return parts
  const { volume, directories, file } = parts
  if (directories === "") return { volume, directories: isUnixSyntax(path) ? `[.${nameOf(file)}]` : file, file: "" }
  const open = directories.slice(0, -1)
  const dot = mask(open).endsWith(".") ? "" : "."
  return { volume, directories: open + dot + nameOf(file) + directories.slice(-1), file: "" }
}

/** A file's name as the name of the directory that it is. */
const nameOf = (file: string): string =>
  enter(read(`[]${file}`))
    .steps.filter(isName)
    .map(asDirectoryName)
    .join("")

const catPath = ({ volume, directories, file }: Parts): string => {
  const isSpelled = !isUnixSyntax(directories) && cut(directories).file === ""
  const spelled = cut(isSpelled ? directories : write(readDirectory(directories)))
  const device = volume === "" ? spelled.volume : volume.endsWith(":") ? volume : `${volume}:`
  return device + spelled.directories + file
}

const splitDir = (directories: string): Array<string> => {
  if (isUnixSyntax(directories)) return unix.splitDir(directories)
  const { volume } = cut(directories)
  const names = stepsOf(directories.slice(volume.length)).map((step) => (step === UP ? "-" : step))
  return volume === "" ? names : [volume, ...names]
}

/** The VMS syntax. */
export const vms: Syntax = {
  name: "vms",
  curDir: "[]",
  upDir: "[-]",
  rootDir: `${DEFAULT_DEVICE}[000000]`,
  devNull: "_NLA0:",
  caseTolerant: true,
  canonPath,
  isAbsolute: (path) => {
    const { rooted, volume } = parse(path)
    return rooted || volume !== ""
  },
  catDir: (parts) => concatenate(readDirectories(parts)),
  catFile,
  splitPath,
  catPath,
  splitDir,
  parse,
  print: (route) => write(settle(collapse(route))),
  keyOf: (name) => keyOfPlain(unescape(name)),
  directoryMark: "",
  extensionOf: (name) => typeOf(name, mask(name)),
  enter: (route) => settle(enter(route)),
  defaultVolume: DEFAULT_DEVICE,
  portable: { from: fromPortable, to: toPortable }
}
