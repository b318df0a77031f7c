/** Cygwin paths: Unix paths that may also use `\`, and start at a `//server` or a `C:/` drive. */
import { foldCase } from "../../system/names.js"
import { type Route, stopAtRoot, type Syntax } from "../syntax.js"
import { DRIVE, isAbsolute } from "./dos.js"
import { catFileUnderOneRoot, forward, joinUnderOneRoot, readRoute, writeRoute } from "./slashes.js"
import { unixLike } from "./unix.js"

const VOLUME = /^(?:\/\/[^/]+|[a-z]:(?=\/))/i

// As in Perl, `..` is kept after a drive's root, and only there.
const settle = (route: Route): Route => (DRIVE.test(route.volume) ? route : stopAtRoot(route))

const parse = (path: string): Route => {
  const text = forward(path)
  const volume = VOLUME.exec(text)?.[0] ?? ""
  const route = readRoute(volume, text.slice(volume.length))
  return settle(volume === "" ? route : { ...route, rooted: true })
}

const print = (route: Route): string => writeRoute({ ...settle(route), rootIsImplied: false }, "/", VOLUME)

const canonPath = (path: string): string => (path === "" ? "" : print(parse(path)))

const catDir = (parts: ReadonlyArray<string>): string => canonPath(joinUnderOneRoot(parts))

/** The Cygwin syntax. */
export const cygwin: Syntax = {
  ...unixLike,
  name: "cygwin",
  caseTolerant: true,
  canonPath,
  isAbsolute,
  catDir,
  catFile: catFileUnderOneRoot(canonPath, catDir),
  parse,
  print,
  keyOf: foldCase,
  unify: forward,
  hazardOf: (name) => (DRIVE.test(name) ? "it names a drive" : undefined),
  relatesExactly: true
}
