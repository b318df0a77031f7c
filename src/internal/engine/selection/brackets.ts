/** Bracket expressions, such as `[a-z]` and `[![:digit:]]`. */
import { foldCase } from "../../system/names.js"

/** The first and the last of some code points. */
type Range = readonly [from: number, to: number]

/** What a bracket expression says. */
export interface CharacterSet {
  readonly negated: boolean
  readonly ranges: ReadonlyArray<Range>
}

/** The named classes, each as the ends of its ranges. */
export type Classes = ReadonlyMap<string, string>

/** The classes of POSIX, in ASCII. */
export const POSIX_CLASSES: Classes = new Map([
  ["alnum", "09AZaz"],
  ["alpha", "AZaz"],
  ["blank", "\t\t  "],
  ["cntrl", "\0\x1f\x7f\x7f"],
  ["digit", "09"],
  ["graph", "!~"],
  ["lower", "az"],
  ["print", " ~"],
  ["punct", "!/:@[`{~"],
  ["space", "\t\r  "],
  ["upper", "AZ"],
  ["xdigit", "09AFaf"]
])

const GLOB_CLASSES: Classes = new Map([...POSIX_CLASSES, ["ascii", "\0\x7f"], ["word", "09AZaz__"]])

/** A named class, or a character with the end of the range that it starts, if any. Either may be escaped. */
const MEMBER = /\[:([^\]]*):\]|\\?(.)(?:-\\?(.))?/gsu

const codeOf = (character: string): number => character.codePointAt(0) ?? 0

/** Reads a whole bracket expression. A range may run backwards. Undefined if it names a class that does not exist. */
export const readBracket = (token: string, classes: Classes): CharacterSet | undefined => {
  const negated = /^\[[!^]/.test(token)
  const ranges: Array<Range> = []
  for (const [, name, from = "", to = from] of token.slice(negated ? 2 : 1, -1).matchAll(MEMBER)) {
    const ends = name === undefined ? from + to : classes.get(name)
    if (ends === undefined) return undefined
    if (name === undefined) ranges.push([codeOf(from), codeOf(to)])
    else for (let at = 0; at < ends.length; at += 2) ranges.push([ends.charCodeAt(at), ends.charCodeAt(at + 1)])
  }
  return { negated, ranges }
}

const NAMES = [...GLOB_CLASSES.keys()].join("|")

/** As `[:digit:]`, `[[:digit]]` and `[[:digit:]`, which each lack a bracket or a colon. */
const MISSPELLED_CLASS = new RegExp(`^\\[[!^]?:(?:${NAMES}):\\]$|\\[(?::(?:${NAMES}):?|(?:${NAMES}):)\\]$`)

/** What no name would hold: a negation, a named class, or a whole alphabet to start with. */
const ONLY_IN_SETS = /^\[(?:[!^]|[aA]-[zZ]|0-9)|\[:\w+:\]/

const isBackwards = ([from, to]: Range): boolean => from > to

const isLetterOrDigit = ([from, to]: Range): boolean => from === to && /[\p{L}\p{N}]/u.test(String.fromCodePoint(from))

/**
 * What is wrong with a bracket expression in a glob. `[my-app]` has a range that runs backwards, as `[z-a]` has, but
 * the letters beside it show that it is a name.
 */
export const problemWithBracket = (token: string): string | undefined => {
  const set = readBracket(token, GLOB_CLASSES)
  const advice = 'or write "\\[…\\]" for a name'
  if (set === undefined || MISSPELLED_CLASS.test(token))
    return `has "${token}", which is no class such as "[[:alpha:]]" or "[[:digit:]]": correct it, ${advice}`
  if (set.ranges.some(([from, to]) => from !== to && to === codeOf("[")) && /-\[:\w+:\]/.test(token))
    return `has "${token}", in which a range ends in a class: put a plain "-" last`
  const backwards = set.ranges.find(isBackwards)
  if (backwards === undefined || (set.ranges.some(isLetterOrDigit) && !ONLY_IN_SETS.test(token))) return undefined
  const range = backwards.map((code) => String.fromCodePoint(code)).join("-")
  return `has the range "${range}", which runs backwards: correct it, put a plain "-" last, ${advice}`
}

/** The set that a glob's bracket expression stands for, unless it can only be a name. */
export const setOfBracket = (token: string): CharacterSet | undefined => {
  const set = readBracket(token, GLOB_CLASSES)
  return set === undefined || set.ranges.length === 0 || set.ranges.some(isBackwards) ? undefined : set
}

// No script with cases lies beyond it.
const LAST_LETTER = 0x1e943
let foldingLetters: ReadonlyArray<number> | undefined

const findFoldingLetters = (): Array<number> => {
  const found: Array<number> = []
  for (let code = 0; code <= LAST_LETTER; code++) {
    const letter = String.fromCodePoint(code)
    if (foldCase(letter) !== letter) found.push(code)
  }
  return found
}

/** The letters of a range that may fold. Finding all takes some milliseconds, so ASCII does without. */
const lettersIn = ([from, to]: Range): ReadonlyArray<number> => {
  const letters =
    to < 0x80 ? Array.from("abcdefghijklmnopqrstuvwxyz", codeOf) : (foldingLetters ??= findFoldingLetters())
  return letters.filter((code) => from <= code && code <= to)
}

const spell = (code: number): string => `\\u{${code.toString(16)}}`

/** The source of an expression for one character of a set, in a name that has been through `fold`. */
export const sourceOfSet = (
  { negated, ranges }: CharacterSet,
  fold: ((text: string) => string) | undefined
): string => {
  const spans = ranges.map(([from, to]) => (from < to ? `${spell(from)}-${spell(to)}` : spell(from)))
  const folded = fold?.(String.fromCodePoint(...new Set(ranges.flatMap(lettersIn)))) ?? ""
  return `(?!/)[${negated ? "^" : ""}${spans.join("")}${folded}]`
}
