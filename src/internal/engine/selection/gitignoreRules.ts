/** The lines of one `.gitignore`, read and matched as git does: byte by byte, and the last line that matches decides. */
import { type Classes, POSIX_CLASSES, readBracket } from "./brackets.js"
import { type Dialect, literalOf, sourceOfPaths } from "./globsCompile.js"
import { isWildcard, MAX_LENGTH, type NamePattern, splitAt, type Token } from "./globsSyntax.js"

/** One line that holds a pattern. */
interface IgnoreRule {
  readonly line: number
  readonly negated: boolean
  readonly directoriesOnly: boolean
}

/** A line whose pattern has a wildcard. */
interface WildcardRule extends IgnoreRule {
  /** Whether it is matched against the path from its file's directory. Otherwise it is against the last name. */
  readonly anchored: boolean
  /** What each match starts and ends with. Most rules are ruled out by these, and never compiled. */
  readonly start: string
  readonly end: string
  readonly segments: ReadonlyArray<NamePattern>
  expression: RegExp | undefined
}

/** The rules of one file. */
export interface IgnoreRules {
  readonly dialect: Dialect
  /** The last rules for each name, and for each path with a `/` before it. */
  readonly literals: Map<string, { forFiles?: IgnoreRule; forDirectories: IgnoreRule }>
  /** The last line comes first. */
  readonly wildcards: Array<WildcardRule>
}

const GIT_CLASSES: Classes = new Map([...POSIX_CLASSES, ["space", "\t\n\r\r  "]])

const foldAscii = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())

const NOT_ASCII = /[^\0-\x7f]/ // oxlint-disable-line no-control-regex
const encoder = new TextEncoder()

// A driver lists a byte that is not UTF-8 as a lone surrogate.
const bytesOfCharacter = (character: string): string =>
  /^[\udc80-\udcff]$/.test(character)
    ? String.fromCharCode(character.charCodeAt(0) & 0xff)
    : String.fromCharCode(...encoder.encode(character))

const bytesOf = (text: string): string => (NOT_ASCII.test(text) ? text.replace(/\P{ASCII}/gu, bytesOfCharacter) : text)

/** The form in which a name or a path is matched: a character for each byte. Git folds only ASCII's letters. */
export const ignoreKeyOf = (text: string, foldsCase: boolean): string =>
  foldsCase ? foldAscii(bytesOf(text)) : bytesOf(text)

const MEMBER = /\[:[^\]]*:\]|\\?.(?:-(?!\])\\?.)?/sy
const TOKEN = /\*+|\\.|[^\\]/sy

const endOfMatch = (expression: RegExp, text: string, start: number): number | undefined => {
  expression.lastIndex = start
  return expression.test(text) ? expression.lastIndex : undefined
}

const endOfBracket = (pattern: string, start: number): number | undefined => {
  let end = endOfMatch(MEMBER, pattern, start + (/[!^]/.test(pattern.charAt(start + 1)) ? 2 : 1))
  while (end !== undefined && pattern[end] !== "]") end = endOfMatch(MEMBER, pattern, end)
  return end === undefined ? undefined : end + 1
}

/** Undefined for a pattern that git lets match nothing: one with an open bracket, an empty name or a last backslash. */
const segmentsOf = (pattern: string): Array<NamePattern> | undefined => {
  const tokens: Array<Token> = []
  for (let start = 0; start < pattern.length;) {
    const end = pattern[start] === "[" ? endOfBracket(pattern, start) : endOfMatch(TOKEN, pattern, start)
    if (end === undefined) return undefined
    tokens.push(pattern.slice(start, end))
    start = end
  }
  const names = splitAt(tokens, (token) => token === "/" || token === "\\/")
  if (names.some((name) => name.length === 0)) return undefined
  return names.map((name) =>
    name.length === 1 && name[0]?.startsWith("**") ? ["*", "*"] : name.map((token) => (token[0] === "*" ? "*" : token))
  )
}

/** A line without its CR, and without the spaces at its end, but for one that is escaped. */
const trimLine = (line: string): string => {
  const length = line.length - (line.endsWith("\r") ? 1 : 0)
  let end = length
  while (line[end - 1] === " ") end--
  let backslashes = 0
  while (line[end - 1 - backslashes] === "\\") backslashes++
  return line.slice(0, Math.min(length, end + (backslashes % 2)))
}

const SPECIAL = /[*?[\\]/

const addRule = ({ dialect, literals, wildcards }: IgnoreRules, text: string, line: number): void => {
  const negated = text.startsWith("!")
  const directoriesOnly = text.endsWith("/")
  const whole = bytesOf(text.slice(negated ? 1 : 0, directoriesOnly ? -1 : undefined))
  const anchored = whole.includes("/")
  const pattern = whole.startsWith("/") ? whole.slice(1) : whole
  const fold = (literal: string = ""): string => dialect.fold?.(literal) ?? literal
  if (!SPECIAL.test(pattern)) {
    const key = fold(anchored ? `/${pattern}` : pattern)
    const rule = { line, negated, directoriesOnly }
    literals.set(
      key,
      directoriesOnly ? { ...literals.get(key), forDirectories: rule } : { forFiles: rule, forDirectories: rule }
    )
    return
  }
  const segments = segmentsOf(pattern)
  if (segments === undefined) return
  const start = fold(literalOf(splitAt(segments[0] ?? [], isWildcard).slice(0, 1)))
  const end = fold(literalOf(splitAt(segments.at(-1) ?? [], isWildcard).slice(-1)))
  wildcards.push({ line, negated, directoriesOnly, anchored, start, end, segments, expression: undefined })
}

// A CR that ends a name or a set is meant: macOS keeps a folder's icon in `Icon\r`.
const STRAY_CR = /\r[^\r\] ]/

/** Why git would not read a line as it was meant, or we cannot. */
const problemWithLine = (line: string): string | undefined => {
  if (STRAY_CR.test(line)) return "has a CR without an LF, which git takes for no line end: save it with LF or CRLF"
  if (/^\uFEFF?(?:#|$)/.test(line)) return undefined
  if (line.includes("\uFFFD")) return "is not UTF-8: save it as UTF-8"
  if (line.startsWith("\uFEFF")) return "starts with a byte-order mark, which git takes for part of a name: remove it"
  return line.length > MAX_LENGTH && SPECIAL.test(line)
    ? `has a wildcard or a backslash, and more than ${MAX_LENGTH} characters`
    : undefined
}

/** Compiles the text of a file. A string says what is wrong with it. */
export const compileIgnoreRules = (text: string, foldsCase: boolean): IgnoreRules | string => {
  const dialect: Dialect = {
    fold: foldsCase ? foldAscii : undefined,
    setOf: (token) => readBracket(token, GIT_CLASSES),
    bracketsAreNames: false
  }
  const rules: IgnoreRules = { dialect, literals: new Map(), wildcards: [] }
  for (const [index, line] of text.split("\n").map(trimLine).entries()) {
    const problem = problemWithLine(line)
    if (problem !== undefined) return `its line ${index + 1} ${problem}`
    if (line !== "" && !line.startsWith("#")) addRule(rules, line, index)
  }
  rules.wildcards.reverse()
  return rules
}

/**
 * Whether a file's rules ignore an entry; undefined if none matches. `name` and `path` are keys, and `path` is from the
 * file's directory, with a `/` before it.
 */
export const verdictOf = (
  { dialect, literals, wildcards }: IgnoreRules,
  name: string,
  path: string,
  isDirectory: boolean
): boolean | undefined => {
  const kind = isDirectory ? "forDirectories" : "forFiles"
  const [byName, byPath] = [literals.get(name)?.[kind], literals.get(path)?.[kind]]
  const literal = (byName?.line ?? -1) > (byPath?.line ?? -1) ? byName : byPath
  const below = path.slice(1)
  for (const rule of wildcards) {
    if (literal !== undefined && rule.line < literal.line) break
    const subject = rule.anchored ? below : name
    if ((rule.directoriesOnly && !isDirectory) || !name.endsWith(rule.end) || !subject.startsWith(rule.start)) continue
    rule.expression ??= new RegExp(sourceOfPaths(rule.segments, dialect), "u")
    if (rule.expression.test(subject)) return !rule.negated
  }
  return literal && !literal.negated
}
