/**
 * Reads one glob: refuses what is likely a mistake, expands its alternatives, and splits each into names.
 * A pattern that quietly matched nothing would, in `exclude`, protect nothing. So what is doubtful is refused.
 */
import { problemWithBracket } from "./brackets.js"

/** One character, an escaped character such as `\[`, or a whole bracket expression such as `[a-z]`. */
export type Token = string

/** The pattern for one name in a path. */
export type NamePattern = ReadonlyArray<Token>

/** The most characters in one pattern. */
export const MAX_LENGTH = 1024
const MAX_WILDCARDS = 64
const MAX_ALTERNATIVES = 1024

const TOKEN = /\\.?|\[[!^]?(?:\[:\w+:\]|\\.|[^\\/])(?:\[:\w+:\]|\\.|[^\]\\/])*\]|[@?!+*]\(|./gsu
const ESCAPE = /^\\[[\](){},|!]$/
const BAD_ESCAPE_IN_BRACKETS = /^(?:[^\\]|\\.)*\\[^[\]\\^-]/su
// In `app\[id]` the backslash is Windows' separator. An escape would be `app/\[id\]`.
const HALF_ESCAPED = /\\\[[^\]]*(?<!\\)\]|\\\([^)]*(?<!\\)\)|\\\{[^}]*(?<!\\)\}/
const RANGE = /^(?:(\d{1,9})\.\.(\d{1,9})|([a-z]\.\.[a-z]|[A-Z]\.\.[A-Z]))$/

const BACKSLASH =
  'has a backslash that may be meant as a separator: write "/" between names, "\\[a\\]" for brackets and "[*]" for a star'
const TOO_MANY = `has more than ${MAX_ALTERNATIVES} alternatives`

/** Whether a token is a bracket expression. */
export const isBracket = (token: Token): boolean => token.startsWith("[")

/** Whether a token stands for more than one text. */
export const isWildcard = (token: Token): boolean => token === "*" || token === "?" || isBracket(token)

const problemWithToken = (token: Token, index: number): string | undefined => {
  if (token === "\0") return "holds a NUL byte"
  if (token === "[") return 'has a "[" that is never closed: write "\\[" for the character'
  if (isBracket(token)) return BAD_ESCAPE_IN_BRACKETS.test(token) ? BACKSLASH : problemWithBracket(token)
  if (token.startsWith("\\")) return ESCAPE.test(token) && (token !== "\\!" || index === 0) ? undefined : BACKSLASH
  // These can take exponential time.
  if (/^[!+*]\($/.test(token))
    return `has the extended glob "${token}…)", which is not supported: use "{a,b}", exclude or filter, or write "\\(…\\)" for parentheses`
  return undefined
}

type Alternatives = Array<Array<Token>>

/** The members of `{1..12}`, `{01..12}` or `{a..f}`. */
const expandRange = (text: string): Alternatives | string => {
  const [, from = "", to = "", letters] = RANGE.exec(text) ?? []
  if (from === "" && letters === undefined) return `has "{${text}}", which is no range such as "{1..9}" or "{a..f}"`
  const ends = letters === undefined ? [Number(from), Number(to)] : [letters.charCodeAt(0), letters.charCodeAt(3)]
  const first = Math.min(...ends)
  const length = Math.max(...ends) - first + 1
  if (length > MAX_ALTERNATIVES) return TOO_MANY
  const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0
  const spell = (value: number): string =>
    letters === undefined ? String(value).padStart(width, "0") : String.fromCharCode(value)
  return Array.from({ length }, (_, offset) => [...spell(first + offset)])
}

/** Expands the group that `opener` starts: `{a,b}`, `@(a|b)` or `?(a|b)`. `rest` is a stack of the tokens after it. */
const expandGroup = (opener: Token, rest: Array<Token>): Alternatives | string => {
  const [separator, closer] = opener === "{" ? [",", "}"] : ["|", ")"]
  const members: Alternatives = opener === "?(" ? [[]] : []
  for (let count = 1; ; count++) {
    if (count > 1 && rest.at(-1) === " ") return `has a space after "${separator}": remove it, or write "[ ]"`
    const member = expandUntil([separator, closer], rest)
    if (typeof member === "string") return member
    if (members.push(...member) > MAX_ALTERNATIVES) return TOO_MANY
    const end = rest.pop()
    if (end === undefined) return `has a "${opener}" that is never closed`
    if (end === separator) continue
    if (opener !== "{" || count > 1) return members
    // With no comma, braces are a range or part of a name.
    const text = members[0]?.join("") ?? ""
    return text.includes("..") ? expandRange(text) : members.map((tokens) => ["{", ...tokens, "}"])
  }
}

/** Expands the tokens on the stack `rest`, and leaves the first of `stops` on it. */
const expandUntil = (stops: ReadonlyArray<Token>, rest: Array<Token>): Alternatives | string => {
  let heads: Alternatives = [[]]
  for (let token = rest.at(-1); token !== undefined && !stops.includes(token); token = rest.at(-1)) {
    rest.pop()
    if (token === "|") return 'has a "|": write "{a,b}" for alternatives, or "\\|" for the character'
    if (token === "{" || token === "@(" || token === "?(") {
      const tails = expandGroup(token, rest)
      if (typeof tails === "string") return tails
      if (heads.length * tails.length > MAX_ALTERNATIVES) return TOO_MANY
      heads = heads.flatMap((head) => tails.map((tail) => head.concat(tail)))
    } else for (const head of heads) head.push(token)
  }
  return heads
}

/** The runs of items between separators. */
export const splitAt = <A>(items: ReadonlyArray<A>, isSeparator: (item: A) => boolean): Array<Array<A>> => {
  const parts: Array<Array<A>> = [[]]
  for (const item of items) {
    if (isSeparator(item)) parts.push([])
    else parts.at(-1)?.push(item)
  }
  return parts
}

/** Splits at each `/`, and leaves out the names that mean nothing: `./a//b/` is `a/b`. */
const segmentsOf = (tokens: ReadonlyArray<Token>): Array<NamePattern> =>
  splitAt(tokens, (token) => token === "/").filter((segment) => segment.length > 1 || (segment[0] ?? ".") !== ".")

const problemWithPath = (text: string, segments: ReadonlyArray<NamePattern>): string | undefined => {
  if (/^(?:\/|[a-z]:(?:\/|$)|file:\/\/)/i.test(text)) return "is absolute: write the path from the root of the call"
  if (segments.length === 0) return 'names nothing below the root: write "**" for everything'
  if (segments[0]?.[0] === "!") return 'starts with "!": list what to choose in include, and what to leave in exclude'
  return text.split("/").includes("..") ? 'holds "..": write the path from the root of the call' : undefined
}

/** The alternatives of a pattern, each as a list of segments. A string says what is wrong with the pattern. */
export const parseGlob = (pattern: string): Array<Array<NamePattern>> | string => {
  if (pattern === "") return "is empty"
  if (pattern.length > MAX_LENGTH) return `is longer than ${MAX_LENGTH} characters`
  const tokens: Array<Token> = pattern.normalize("NFC").match(TOKEN) ?? []
  if (tokens.filter((token) => /^(?:[*{]|[@?]\()$/.test(token)).length > MAX_WILDCARDS)
    return `has more than ${MAX_WILDCARDS} stars and groups`
  if (HALF_ESCAPED.test(pattern)) return BACKSLASH
  const badToken = tokens.map(problemWithToken).find((problem) => problem !== undefined)
  if (badToken !== undefined) return badToken

  const alternatives = expandUntil([], tokens.reverse())
  if (typeof alternatives === "string") return alternatives
  const paths: Array<Array<NamePattern>> = []
  for (const alternative of alternatives) {
    const segments = segmentsOf(alternative)
    const problem = problemWithPath(alternative.join(""), segments)
    if (problem !== undefined) return problem
    paths.push(segments)
  }
  return paths
}
