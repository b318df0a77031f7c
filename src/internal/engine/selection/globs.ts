/** Matches paths against compiled globs. */
import { foldCase } from "../../system/names.js"
import { relativeName } from "./relative.js"

/** A list of globs as plain data, which survives a structured clone. `compileGlobs` makes one. */
export interface Globs {
  readonly foldsCase: boolean
  /** The patterns that have no wildcard, as sorted keys. */
  readonly literals: ReadonlyArray<string>
  /** One expression for each pattern that is `**` and one name. It is for the last name, which is quicker to match. */
  readonly names: ReadonlyArray<RegExp>
  /** One expression for each of the other patterns. */
  readonly expressions: ReadonlyArray<RegExp>
  /** The directories below which one of `expressions` can match. */
  readonly directories: ReadonlyArray<RegExp>
}

const MAY_COMPOSE = /[^\0-\xff]/ // oxlint-disable-line no-control-regex

/** The form in which paths are compared. It is composed (NFC), since macOS may store `é` as two characters. */
export const keyOf = (path: string, foldsCase: boolean): string => {
  const composed = MAY_COMPOSE.test(path) ? path.normalize("NFC") : path
  return foldsCase ? foldCase(composed) : composed
}

const firstFrom = (sorted: ReadonlyArray<string>, key: string): string | undefined => {
  let low = 0
  let high = sorted.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((sorted[middle] ?? key) < key) low = middle + 1
    else high = middle
  }
  return sorted[low]
}

const anyAccepts = (expressions: ReadonlyArray<RegExp>, key: string): boolean => {
  for (const expression of expressions) if (expression.test(key)) return true
  return false
}

/** Whether this very path matches. It is relative to the root, with `/` between its names. The root, `""`, never does. */
export const matches = (globs: Globs, relative: string, name: string = relativeName(relative)): boolean => {
  const { foldsCase, literals, names, expressions } = globs
  if (name === "") return false
  if (names.length > 0 && anyAccepts(names, keyOf(name, foldsCase))) return true
  if (literals.length + expressions.length === 0) return false
  const key = keyOf(relative, foldsCase)
  return firstFrom(literals, key) === key || anyAccepts(expressions, key)
}

/** False only if no path below the directory can match. The root is `""`. */
export const mayMatchBelow = (globs: Globs, relativeDirectory: string): boolean => {
  if (globs.names.length > 0) return true
  if (relativeDirectory === "") return globs.literals.length + globs.expressions.length > 0
  const key = keyOf(relativeDirectory, globs.foldsCase)
  return anyAccepts(globs.directories, key) || (firstFrom(globs.literals, `${key}/`)?.startsWith(`${key}/`) ?? false)
}
