/**
 * Turns a parsed glob into regular expressions whose time is at most the glob's length times the path's.
 *
 * The obvious expression for a glob tries every way to share a name among the stars, which takes exponential
 * time. But what stands between two stars has a fixed length, so the first place where it fits is always the best. The
 * same holds for the names between two `**`. Each such part is therefore an atomic group, which is never tried again.
 */
import { foldCase } from "../../system/names.js"
import { type CharacterSet, setOfBracket, sourceOfSet } from "./brackets.js"
import { type Globs, keyOf } from "./globs.js"
import { isBracket, isWildcard, parseGlob, type NamePattern, splitAt, type Token } from "./globsSyntax.js"

/** Where the globs of our options and those of git differ, once they are split into tokens. */
export interface Dialect {
  /** What has been done to a path before it is matched, where case is ignored. */
  readonly fold: ((text: string) => string) | undefined
  /** What a bracket expression stands for, if anything. */
  readonly setOf: (token: Token) => CharacterSet | undefined
  /** Whether `[id]` also matches the name `[id]`. */
  readonly bracketsAreNames: boolean
}

/** Wraps a source so that, once it has matched, no other way to match it is tried. */
type Atomic = (source: string) => string

// JavaScript has no atomic groups. A lookahead is atomic, and a reference to its capture consumes what it saw.
const makeAtomic = (): Atomic => {
  let count = 0
  return (source) => `(?=(?<g${++count}>${source}))\\k<g${count}>`
}

const END_OF_NAME = "(?![^/])"

const escape = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")

/** The character that a token stands for, unless it is a wildcard. */
const characterOf = (token: Token): string | undefined => (isWildcard(token) ? undefined : token.replace(/^\\/, ""))

/** Each way to read a segment, as the sources of its parts between stars. */
const readingsOf = (segment: NamePattern, { fold, setOf, bracketsAreNames }: Dialect): Array<Array<string>> => {
  const asText = (token: Token): string => {
    const text = characterOf(token) ?? token
    return token === "?" ? "[^/]" : escape(fold?.(text) ?? text)
  }
  const asSet = (token: Token): string => {
    const set = setOf(token)
    return set === undefined ? "(?!)" : sourceOfSet(set, fold)
  }
  return (bracketsAreNames && segment.some(isBracket) ? [asSet, asText] : [asSet]).map((bracket) =>
    splitAt(segment, (token) => token === "*").map((tokens) =>
      tokens.map((token) => (isBracket(token) ? bracket(token) : asText(token))).join("")
    )
  )
}

const sourceOfParts = ([first = "", ...others]: ReadonlyArray<string>, atomic: Atomic): string => {
  const last = others.pop()
  const middle = others.map((part) => atomic(`[^/]*?${part}`)).join("")
  return first + middle + (last === undefined ? "" : `[^/]*${last}`)
}

const sourceOfSegment = (segment: NamePattern, atomic: Atomic, dialect: Dialect): string => {
  const readings = readingsOf(segment, dialect).map((parts) => sourceOfParts(parts, atomic) + END_OF_NAME)
  return readings.length > 1 ? atomic(readings.join("|")) : readings.join("")
}

/** The source of an expression for the single names that match. `*.ts` looks only at the end of one. */
const sourceOfNames = (segment: NamePattern, dialect: Dialect): string => {
  const atomic = makeAtomic()
  const readings = readingsOf(segment, dialect).map((parts) =>
    parts.length === 2 && parts[0] === "" ? parts[1] : `^${sourceOfParts(parts, atomic)}`
  )
  return `(?:${readings.join("|")})$`
}

/** Whether a segment is `**`, which stands for any number of names. */
const isGlobstar = (segment: NamePattern): boolean => segment.length === 2 && segment.join("") === "**"

/** The source of an expression for the paths that match. A last `**` stands for at least one name. */
export const sourceOfPaths = (segments: ReadonlyArray<NamePattern>, dialect: Dialect): string => {
  const atomic = makeAtomic()
  const [first = "", ...others] = splitAt(segments, isGlobstar).map((run) =>
    run.map((segment) => sourceOfSegment(segment, atomic, dialect)).join("/")
  )
  const last = others.pop()
  if (last === undefined) return `^${first}$`
  const middle = others.map((run) => (run === "" ? "" : atomic(`(?:[^/]+/)*?${run}/`))).join("")
  return `^${first === "" ? "" : `${first}/`}${middle}${last === "" ? "" : `(?:[^]*/)?${last}$`}`
}

/** The source of an expression for the directories below which a path can match. */
const sourceOfDirectories = (segments: ReadonlyArray<NamePattern>, dialect: Dialect): string => {
  const atomic = makeAtomic()
  const globstar = segments.findIndex(isGlobstar)
  const leading = segments
    .slice(0, globstar)
    .map((segment) => `(?:$|${sourceOfSegment(segment, atomic, dialect)}/?)`)
    .join("")
  return globstar === -1 ? `^${leading}$` : `^${leading}`
}

// Limits on a whole list, with its alternatives written out. Every entry is tried against each pattern with a wildcard,
// while the others are looked up, so a list may hold many more of those.
const MAX_CHARACTERS = 500_000
const MAX_CHARACTERS_WITH_WILDCARDS = 16_384

const quote = (pattern: string): string => JSON.stringify(pattern.length > 60 ? `${pattern.slice(0, 60)}…` : pattern)

const textOf = (segments: ReadonlyArray<NamePattern>): string => segments.map((segment) => segment.join("")).join("/")

/** The one path that a pattern matches, unless it has a wildcard. */
export const literalOf = (segments: ReadonlyArray<NamePattern>): string | undefined => {
  const names = segments.map((segment) => segment.map(characterOf))
  return names.some((name) => name.includes(undefined)) ? undefined : names.map((name) => name.join("")).join("/")
}

/** For `a/**`, the pattern `a`. A lone star before the `**` is left alone: it asks for what is below the first level. */
const directoryItself = (segments: ReadonlyArray<NamePattern>): Array<ReadonlyArray<NamePattern>> => {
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
  const wildcards = new Map<string, ReadonlyArray<NamePattern>>()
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

  const dialect: Dialect = { fold: foldsCase ? foldCase : undefined, setOf: setOfBracket, bracketsAreNames: true }
  const names = new Set<string>()
  const expressions = new Set<string>()
  const directories = new Set<string>()
  for (const segments of wildcards.values()) {
    const [first = [], name, ...more] = segments
    if (isGlobstar(first) && name !== undefined && more.length === 0) names.add(sourceOfNames(name, dialect))
    else {
      expressions.add(sourceOfPaths(segments, dialect))
      directories.add(sourceOfDirectories(segments, dialect))
    }
  }
  const compile = (sources: ReadonlySet<string>): Array<RegExp> => Array.from(sources, (one) => new RegExp(one, "u"))
  return {
    foldsCase,
    literals: [...literals].sort(),
    names: compile(names),
    expressions: compile(expressions),
    directories: compile(directories)
  }
}
