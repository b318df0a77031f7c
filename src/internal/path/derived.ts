/** Calls that take a path apart or put one together, for any syntax. */
import { usualExtension } from "../system/names.js"
import { asDirectory, routeOf, sameVolume } from "./relative.js"
import { isDots } from "./spelling.js"
import { append, collapse, isName, relativeRoute, type Syntax, UP, withoutLast } from "./syntax.js"

/** The names that are neither the current directory nor its parent. */
export const noUpwards = (syntax: Syntax, names: Iterable<string>): Array<string> =>
  Array.from(names).filter((name) => !isDots(name) && name !== syntax.curDir && name !== syntax.upDir)

/** The canonical path with each `x/..` collapsed. */
export const normalize = (syntax: Syntax, path: string): string => {
  const route = routeOf(syntax, path)
  const isBareName = path === "" || route.steps[0] === path
  return isBareName ? syntax.canonPath(path) : syntax.print(collapse(route))
}

/** `extra` below the directory `base`. On a volume of its own it cannot be joined, and is given whole. */
export const joinPath = (syntax: Syntax, base: string, extra: string, noFile: boolean): string => {
  if (base === "" && extra === "") return ""
  const head = routeOf(syntax, base)
  const tail = extra === "" ? head : routeOf(syntax, extra)
  const last = noFile ? asDirectory(syntax, tail) : tail
  const standsAlone = base === "" || extra === "" || (tail.volume !== "" && !sameVolume(syntax, head, tail))
  return syntax.print(standsAlone ? last : append(asDirectory(syntax, head), last))
}

/** The directory above. */
export const parent = (syntax: Syntax, path: string): string => {
  const route = routeOf(syntax, path)
  if (route.rooted && route.steps.length === 0) return syntax.print(route)
  return syntax.print(isName(route.steps.at(-1)) ? withoutLast(route) : append(route, relativeRoute([UP], "directory")))
}

/** The names along a path, with `upDir` for a step to the parent. */
export const segments = (syntax: Syntax, path: string): Array<string> =>
  routeOf(syntax, path).steps.map((step) => (step === UP ? syntax.upDir : step))

/** The last of the segments, or "". */
export const baseName = (syntax: Syntax, path: string): string => segments(syntax, path).at(-1) ?? ""

/** The extension of the last name, with its dot, or "". */
export const extension = (syntax: Syntax, path: string): string =>
  (syntax.extensionOf ?? usualExtension)(baseName(syntax, path))

/** The volume and the directories, as they are spelled. */
export const noFileName = (syntax: Syntax, path: string): string => {
  const parts = syntax.splitPath(syntax.unify?.(path) ?? path, false)
  const isDirectory = parts.file === syntax.curDir || parts.file === syntax.upDir
  return syntax.catPath(isDirectory ? parts : { ...parts, file: "" })
}
