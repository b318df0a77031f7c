/** Unix paths. `x/..` is kept, since `x` may be a link. */
import { type Parts, type Route, stopAtRoot, type Syntax } from "../syntax.js"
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

const SLASH = 0x2f

const endsName = (path: string, index: number): boolean => index === path.length || path.charCodeAt(index) === SLASH

// Anything that `canonPath` would change, any `..`, and the root.
const NOT_PLAIN = /\/\.{0,2}(?:\/|$)/

const isPlainAbsolute = (path: string): boolean => path.charCodeAt(0) === SLASH && !NOT_PLAIN.test(path)

/** Between two paths that are nothing but names under the root, the way shows in their text. */
const quickRelative = (path: string, base: string): string | undefined => {
  if (!isPlainAbsolute(path) || !isPlainAbsolute(base)) return undefined
  const limit = Math.min(path.length, base.length)
  let shared = 1
  while (shared < limit && path.charCodeAt(shared) === base.charCodeAt(shared)) shared++
  if (!endsName(path, shared) || !endsName(base, shared)) shared = path.lastIndexOf("/", shared - 1)
  let ups = 0
  for (let index = shared; index < base.length; index++) if (base.charCodeAt(index) === SLASH) ups++
  return ups === 0 ? path.slice(shared + 1) || "." : `..${"/..".repeat(ups - 1)}${path.slice(shared)}`
}

/** The rules that Unix shares with the syntaxes that extend it. */
export const unixLike: Syntax = {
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

/** The Unix syntax. */
export const unix: Syntax = { ...unixLike, quickRelative }
