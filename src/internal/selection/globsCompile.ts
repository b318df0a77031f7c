/** Checks the value of `include` or `exclude`, and compiles it for `globs.ts`. */
import { type Globs, keyOf } from "./globs.js"
import { characterOf, isGlobstar, sourceOfDirectories, sourceOfPaths } from "./globsExpression.js"
import { parseGlob, type Segment } from "./globsSyntax.js"

// Limits on a whole list, with its alternatives written out. Every entry is tried against each pattern with a wildcard,
// while the others are looked up, so a list may hold many more of those.
const MAX_CHARACTERS = 500_000
const MAX_CHARACTERS_WITH_WILDCARDS = 16_384

const quote = (pattern: string): string => JSON.stringify(pattern.length > 60 ? `${pattern.slice(0, 60)}…` : pattern)

const textOf = (segments: ReadonlyArray<Segment>): string => segments.map((segment) => segment.join("")).join("/")

/** The one path that a pattern matches, unless it has a wildcard. */
const literalOf = (segments: ReadonlyArray<Segment>): string | undefined => {
  const names = segments.map((segment) => segment.map(characterOf))
  return names.some((name) => name.includes(undefined)) ? undefined : names.map((name) => name.join("")).join("/")
}

/** For `a/**`, the pattern `a`. A lone star before the `**` is left alone: it asks for what is below the first level. */
const directoryItself = (segments: ReadonlyArray<Segment>): Array<ReadonlyArray<Segment>> => {
  const directory = segments.slice(0, segments.findLastIndex((segment) => !isGlobstar(segment)) + 1)
  return directory.length === segments.length || (directory.at(-1)?.join("") ?? "*") === "*" ? [] : [directory]
}

/**
 * Compiles a glob or a list of globs. A string says what is wrong, in words that follow the option's name.
 *
 * `a/**` matches `a` itself in `exclude` and not in `include`, so that in both cases a removal leaves `a`.
 */
export const compileGlobs = (patterns: unknown, foldsCase: boolean, option: "include" | "exclude"): Globs | string => {
  const list: ReadonlyArray<unknown> = Array.isArray(patterns) ? patterns : [patterns]
  const literals = new Set<string>()
  const wildcards = new Map<string, ReadonlyArray<Segment>>()
  let characters = 0
  let charactersWithWildcards = 0

  for (const pattern of list) {
    if (typeof pattern !== "string") return "must be a glob or an array of globs, each a string"
    const alternatives = parseGlob(pattern)
    if (typeof alternatives === "string") return `has the pattern ${quote(pattern)}, which ${alternatives}`
    const paths = option === "exclude" ? [...alternatives, ...alternatives.flatMap(directoryItself)] : alternatives
    for (const segments of paths) {
      const text = textOf(segments)
      const literal = literalOf(segments)
      characters += text.length
      if (literal !== undefined) literals.add(keyOf(literal, foldsCase))
      else if (!wildcards.has(text)) {
        wildcards.set(text, segments)
        charactersWithWildcards += text.length
      }
    }
    if (characters > MAX_CHARACTERS) return `has more than ${MAX_CHARACTERS} characters of patterns: use filter`
    if (charactersWithWildcards > MAX_CHARACTERS_WITH_WILDCARDS)
      return `has more than ${MAX_CHARACTERS_WITH_WILDCARDS} characters of patterns with wildcards: use filter`
  }

  const compile = (sourceOf: (segments: ReadonlyArray<Segment>) => string): Array<RegExp> =>
    [...new Set([...wildcards.values()].map(sourceOf))].map((source) => new RegExp(source, foldsCase ? "iu" : "u"))
  return {
    foldsCase,
    literals: [...literals].sort(),
    expressions: compile(sourceOfPaths),
    directories: compile(sourceOfDirectories)
  }
}
