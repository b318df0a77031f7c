/** Epoc paths: Unix paths with either separator, after an optional drive. `?:` is any drive. */
import { type Route, stopAtRoot, type Syntax } from "../syntax.js"
import { dosLike } from "./dos.js"
import { catFileWith, forward, joinUnderOneRoot, readRoute, writeRoute } from "./slashes.js"

const DRIVE = /^[a-z?]:/i

const driveOf = (path: string): string => DRIVE.exec(path)?.[0] ?? ""

const parse = (path: string): Route => {
  const drive = driveOf(path)
  return stopAtRoot(readRoute(drive, forward(path.slice(drive.length))))
}

const print = (route: Route): string =>
  writeRoute({ ...stopAtRoot(route), volume: route.volume.toUpperCase() }, "/", DRIVE)

const canonPath = (path: string): string => (path === "" ? "" : print(parse(path)))

const catDir = (parts: ReadonlyArray<string>): string => canonPath(joinUnderOneRoot(parts))

/** The Epoc syntax. */
export const epoc: Syntax = {
  ...dosLike("/", driveOf),
  name: "epoc",
  devNull: "nul:",
  canonPath,
  isAbsolute: (path) => /^[\\/]/.test(path.slice(driveOf(path).length)),
  catDir,
  catFile: catFileWith(canonPath, catDir),
  parse,
  print,
  hazardOf: (name) => (name.includes(":") ? "it names a drive or a device" : undefined)
}
