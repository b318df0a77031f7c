/** Keys that a call does not have and must not ignore, since they ask it to hold back. */
import * as Predicate from "effect/Predicate"
import { normalize, resembles } from "../../system/misspellings.js"

/** What a call does to the disk. `write` changes a file that may exist; `make` only ever adds directories. */
export type CallKind = "read" | "make" | "write" | "copy" | "mirror" | "move" | "remove"

/** When a key asks a call to hold back or to do something else, and what to write in its place. */
export interface Restraint {
  readonly isAsked: (value: unknown) => boolean
  /** Our option with that meaning, which is the advice for a call that has it. */
  readonly ours?: string
  /** The advice for any other call. */
  readonly advice: string
}

/** Options of ours and of other libraries that have one meaning. */
interface KnownKeys extends Restraint {
  readonly keys: ReadonlyArray<string>
  readonly kinds: ReadonlyArray<CallKind>
}

const isOn = (value: unknown): boolean => value !== false && value !== 0
const isOff = (value: unknown): boolean => value !== true && value !== 1
const isGiven = (): boolean => true
const isNotEmpty = (value: unknown): boolean => isOn(value) && !(Array.isArray(value) && value.length === 0)

const isSet = (value: unknown): boolean => value !== false

const isNames = (value: unknown): boolean =>
  typeof value === "string" || value instanceof RegExp || (Array.isArray(value) && value.length > 0)

const OVERWRITING: ReadonlyArray<CallKind> = ["write", "copy", "mirror", "move"]
const DESTRUCTIVE: ReadonlyArray<CallKind> = [...OVERWRITING, "remove"]
const CHANGING: ReadonlyArray<CallKind> = [...DESTRUCTIVE, "make"]
const RECURSIVE: ReadonlyArray<CallKind> = ["copy", "mirror", "move", "remove"]
const TRANSFERRING: ReadonlyArray<CallKind> = ["copy", "move"]

const CHOOSE = "pass only the paths that you mean"
const CANNOT = "this call cannot do that"
const NO_OVERWRITE = { ours: "overwrite: false", advice: CANNOT }

const KNOWN_KEYS: ReadonlyArray<KnownKeys> = [
  {
    keys: ["dryRun", "dry", "simulate"],
    kinds: CHANGING,
    isAsked: isOn,
    ours: "dryRun",
    advice: "skip the call in a dry run"
  },
  { keys: ["filter"], kinds: DESTRUCTIVE, isAsked: isGiven, advice: CHOOSE },
  { keys: ["include"], kinds: DESTRUCTIVE, isAsked: isGiven, advice: CHOOSE },
  { keys: ["olderThan"], kinds: DESTRUCTIVE, isAsked: isGiven, ours: "filter", advice: CHOOSE },
  {
    keys: ["pattern", "patterns", "globs", "match"],
    kinds: RECURSIVE,
    isAsked: isNames,
    ours: "include",
    advice: CHOOSE
  },
  { keys: ["only"], kinds: TRANSFERRING, isAsked: isNames, ours: "include", advice: CHOOSE },
  { keys: ["extensions"], kinds: TRANSFERRING, isAsked: isNames, ours: "filter", advice: CHOOSE },
  { keys: ["except", "keep", "skip"], kinds: TRANSFERRING, isAsked: isNames, ours: "exclude", advice: CHOOSE },
  {
    keys: ["gitignore"],
    kinds: RECURSIVE,
    isAsked: isOn,
    advice: "it could mean the ignored entries or the others, so name them yourself"
  },
  { keys: ["dot"], kinds: RECURSIVE, isAsked: isOff, ours: 'exclude: "**/.*"', advice: CHOOSE },
  { keys: ["exclude", "ignore"], kinds: DESTRUCTIVE, isAsked: isNotEmpty, ours: "exclude", advice: CHOOSE },
  { keys: ["glob"], kinds: DESTRUCTIVE, isAsked: isOn, ours: "include", advice: CHOOSE },
  {
    keys: ["descend", "onlyFiles", "onlyDirectories"],
    kinds: RECURSIVE,
    isAsked: isOn,
    ours: "filter",
    advice: CHOOSE
  },
  { keys: ["maxDepth"], kinds: RECURSIVE, isAsked: (depth) => depth !== Infinity, ours: "filter", advice: CHOOSE },
  { keys: ["recursive"], kinds: [...CHANGING, "read"], isAsked: isOff, ours: "maxDepth: 1", advice: CANNOT },
  { keys: ["safe", "interactive", "backup"], kinds: DESTRUCTIVE, isAsked: isOn, advice: CANNOT },
  { keys: ["oneFileSystem"], kinds: RECURSIVE, isAsked: isOn, advice: CANNOT },
  { keys: ["keepRoot"], kinds: ["move", "remove"], isAsked: isOn, ours: "stopAt", advice: CANNOT },
  { keys: ["overwrite", "clobber"], kinds: DESTRUCTIVE, isAsked: isOff, ...NO_OVERWRITE },
  { keys: ["force"], kinds: OVERWRITING, isAsked: isOff, ...NO_OVERWRITE },
  { keys: ["errorOnExist", "noClobber", "noOverwrite"], kinds: DESTRUCTIVE, isAsked: isOn, ...NO_OVERWRITE },
  { keys: ["update", "ignoreExisting"], kinds: ["copy", "mirror", "move"], isAsked: isOn, ...NO_OVERWRITE },
  {
    keys: ["flag", "flags"],
    kinds: DESTRUCTIVE,
    isAsked: (flag) => flag !== "w" && flag !== "w+",
    advice: 'for "wx" write overwrite: false, and to append use FileSystem.writeFile'
  },
  { keys: ["append"], kinds: ["write"], isAsked: isOn, advice: "to append, use FileSystem.writeFile" },
  { keys: ["noCreate"], kinds: ["write"], isAsked: isOn, advice: "to set times only, use FileSystem.utimes" },
  {
    keys: ["encoding"],
    kinds: ["write"],
    isAsked: (encoding) => typeof encoding !== "string" || !/^utf-?8$/i.test(encoding),
    advice: "text is written as UTF-8, so pass bytes for anything else"
  },
  {
    keys: ["dereference", "followLinks"],
    kinds: RECURSIVE,
    isAsked: isOn,
    ours: "followLinks",
    advice: "resolve the link first, with FileSystem.realPath"
  },
  { keys: ["dereference"], kinds: ["write"], isAsked: isOff, advice: "this call follows a link, so remove it first" },
  { keys: ["cwd"], kinds: DESTRUCTIVE, isAsked: isGiven, advice: "join it to the path" }
]

// Other libraries' keys are matched exactly: one letter away from them lie ordinary words, such as "updated".
const FUZZY: ReadonlyArray<string> = ["dryrun", "filter", "include", "exclude", "olderthan", "overwrite", "keeproot"]

// No list of whole keys can keep up with what people guess. So where entries are deleted, a key is judged by its words.

/** `keep newest 5` for `keepNewest5`, `KEEP_NEWEST_5` and `keep-newest-5`. */
const wordsOf = (key: string): string =>
  (key.match(/[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+|[A-Z]|\d+/g) ?? []).join(" ").toLowerCase()

/** Finds any of some phrases as whole words. A space may be missing, unless it is written `\s`. */
const phrases = (...sources: ReadonlyArray<string>): RegExp =>
  new RegExp(`\\b(?:${sources.join("|").replaceAll(" ", " ?")})\\b`, "g")

const DELETING = "delet(?:e[sd]?|ions?)|remov(?:e[sd]?|als?)"

/** Words about files, amounts and time. They set no limit themselves, and only say what a limit applies to. */
const QUALIFIERS = phrases(
  "files?|dirs?|director(?:y|ies)|folders?|paths?|entry|entries|items?|links?|symlinks?|hidden|dot(?:files)?|empty",
  "extras?|extraneous|existing|logs|patterns?|globs?|list|matching|counts?|total|number|max(?:imum)?|min(?:imum)?",
  "[kmg]i?b|n|\\d+|all|last|latest|first|recent|old|new|large|small|time|modified|ms|seconds|minutes|hours|weeks|months",
  "than|before|after|since|for|at|to|if|is|allow|policy"
)

const BY_FILTER = "to choose by age or size use filter with details, and to keep the newest use trim"

const REHEARSAL: Restraint = { isAsked: isOn, advice: "a rehearsal is dryRun" }

/** The words that limit a removal. The first that a key holds decides. A word can mean several things, so advice is an offer. */
const LIMITING_WORDS: ReadonlyArray<Restraint & { readonly words: RegExp }> = [
  {
    words: phrases(
      "(?:older|newer|larger|smaller)(?: than)?|oldest|newest|largest|smallest|aged?|ages|days?|sizes?|bytes?|limits?|ttl",
      `(?:max|min)(?:imum)?(?:\\stotal)? (?:age|size|bytes|files?|counts?|entries|items|${DELETING})`,
      "(?:files?|counts?) (?:max|min)(?:imum)?"
    ),
    isAsked: isSet,
    advice: BY_FILTER
  },
  {
    words: phrases("prefix(?:es)?|suffix(?:es)?|extensions?|exts?"),
    isAsked: isSet,
    advice: "write globs, in include for what is to be taken and in exclude for what is to be left"
  },
  { words: phrases("(?:preview|simulat(?:e|ed|ion)|pretend)(?:\\s(?:mode|run))?"), ...REHEARSAL },
  { words: phrases("inclu(?:de[sd]?|sions?)|only"), isAsked: isSet, advice: "choose entries with include or filter" },
  {
    words: phrases(
      "keep(?:newest|latest|last)?|kept|retain(?:ed)?|retention|skip(?:ped)?|(?:git)?ignore[sd]?|exclu(?:de[sd]?|sions?)",
      "except|protect(?:ed)?|omit(?:ted)?"
    ),
    isAsked: (value) => value === 0 || isNotEmpty(value),
    advice: "name what must stay in exclude, or keep the newest with trim"
  },
  {
    words: phrases("back ups?|stop(?: at)?", `(?:no|not|never|dont) (?:${DELETING})`),
    isAsked: isSet,
    advice: CANNOT
  },
  { words: phrases(DELETING), isAsked: (value) => !isOn(value), advice: "to remove nothing, use copyTree or no call" },
  {
    words: phrases("(?:abort\\s)?signal$"),
    isAsked: (signal) => Predicate.hasProperty(signal, "aborted") && signal.aborted === true,
    advice: "it is already aborted, and Effect.runPromise is the place for it"
  }
]

/** Apps pass their own settings along, so one word on any other subject clears a key, as in `skipInstall`. */
const limitIn = (key: string): Restraint | undefined => {
  const text = wordsOf(key)
  // `onDryRun` is a listener, and asks for nothing.
  if (/^(?!on ).*\bdry(?:run)?\b/.test(text)) return REHEARSAL
  const rest = LIMITING_WORDS.reduce((left, { words }) => left.replace(words, ""), text).replace(QUALIFIERS, "")
  return rest.trim() === "" ? LIMITING_WORDS.find(({ words }) => text.search(words) >= 0) : undefined
}

/** Finds the restraint that a key stands for in one kind of call, however it is spelled. */
export const restraintsOn = (kind: CallKind): ((key: string) => Restraint | undefined) => {
  const byKey = new Map(
    KNOWN_KEYS.filter(({ kinds }) => kinds.includes(kind)).flatMap((restraint) =>
      restraint.keys.map((key) => [normalize(key), restraint] as const)
    )
  )
  const deletes = kind === "remove" || kind === "mirror"
  return (key) => {
    const given = normalize(key)
    return byKey.get(FUZZY.find((name) => resembles(given, name)) ?? given) ?? (deletes ? limitIn(key) : undefined)
  }
}
