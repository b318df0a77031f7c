/** Unix paths. `x/..` is kept, since `x` may be a link. */
import { type Route, stopAtRoot } from "../route.js"
import type { Parts, Syntax } from "../syntax.js"
import { catFileWith, cutFile, readRoute, writeRoute } from "./slashes.js"

const parse = (path: string): Route => stopAtRoot(readRoute("", path))

const print = (route: Route): string => writeRoute({ ...stopAtRoot(route), volume: "", rootIsImplied: false }, "/")

// Most paths are canonical already, and one search tells.
const UNTIDY = /\/\.?(?:\/|$)|^\.\/|^\/\.\./

const canonPath = (path: string): string => (UNTIDY.test(path) ? writeRoute(parse(path), "/") : path)

const catDir = (parts: ReadonlyArray<string>): string => (parts.length === 0 ? "" : canonPath(parts.join("/") || "/"))

const catPath = ({ directories, file }: Parts): string =>
  directories === "" || file === "" || directories.endsWith("/") || file.startsWith("/")
    ? directories + file
    : `${directories}/${file}`

/** The Unix syntax. */
export const unix: Syntax = {
  name: "unix",
  curDir: ".",
  upDir: "..",
  rootDir: "/",
  devNull: "/dev/null",
  caseTolerant: false,
  canonPath,
  isAbsolute: (path) => path.startsWith("/"),
  catDir,
  catFile: catFileWith(canonPath, catDir),
  splitPath: (path, noFile) => cutFile("", path, path.lastIndexOf("/"), noFile),
  catPath,
  splitDir: (directories) => (directories === "" ? [] : directories.split("/")),
  parse,
  print,
  keyOf: (name) => name,
  directoryMark: "/"
}
