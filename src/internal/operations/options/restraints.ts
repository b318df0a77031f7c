/** Keys that a call does not have and must not ignore, since they ask it to hold back. */
import * as Predicate from "effect/Predicate"
import { normalize, resembles } from "../../system/misspellings.js"

/** What a call does to the disk. `write` changes a file that may exist; `make` only ever adds directories. */
export type CallKind = "read" | "make" | "write" | "copy" | "mirror" | "move" | "remove"

/** When a key asks a call to hold back or to do something else, and what to write in its place. */
export interface Restraint {
  readonly isAsked: (value: unknown) => boolean
  /** Our option with that meaning, which is the advice for a call that has it. */
  readonly ours?: string | undefined
  /** The advice for any other call. */
  readonly advice: string
}

/** Options of ours and of other libraries that have one meaning. */
type KnownKeys = readonly [
  keys: ReadonlyArray<string>,
  kinds: ReadonlyArray<CallKind>,
  isAsked: Restraint["isAsked"],
  advice: string,
  ours?: string
]

const isOn = (value: unknown): boolean => value !== false && value !== 0
const isOff = (value: unknown): boolean => value !== true && value !== 1
const isGiven = (): boolean => true
const isNotEmpty = (value: unknown): boolean => isOn(value) && !(Array.isArray(value) && value.length === 0)

const isSet = (value: unknown): boolean => value !== false

const isOtherFlag = (flag: unknown): boolean => flag !== "w" && flag !== "w+"
const isOtherEncoding = (name: unknown): boolean => typeof name !== "string" || !/^utf-?8$/i.test(name)

const isNames = (value: unknown): boolean =>
  typeof value === "string" || value instanceof RegExp || (Array.isArray(value) && value.length > 0)

const OVERWRITING: ReadonlyArray<CallKind> = ["write", "copy", "mirror", "move"]
const DESTRUCTIVE: ReadonlyArray<CallKind> = [...OVERWRITING, "remove"]
const CHANGING: ReadonlyArray<CallKind> = [...DESTRUCTIVE, "make"]
const RECURSIVE: ReadonlyArray<CallKind> = ["copy", "mirror", "move", "remove"]
const TRANSFERRING: ReadonlyArray<CallKind> = ["copy", "move"]

const CHOOSE = "pass only the paths that you mean"
const CANNOT = "this call cannot do that"
const NO_OVERWRITE = "overwrite: false"

const KNOWN_KEYS: ReadonlyArray<KnownKeys> = [
  [["dryRun", "dry", "simulate"], CHANGING, isOn, "skip the call in a dry run", "dryRun"],
  [["filter"], DESTRUCTIVE, isGiven, CHOOSE],
  [["include"], DESTRUCTIVE, isGiven, CHOOSE],
  [["olderThan"], DESTRUCTIVE, isGiven, CHOOSE, "filter"],
  [["pattern", "patterns", "globs", "match"], RECURSIVE, isNames, CHOOSE, "include"],
  [["only"], TRANSFERRING, isNames, CHOOSE, "include"],
  [["extensions"], TRANSFERRING, isNames, CHOOSE, "filter"],
  [["except", "keep", "skip"], TRANSFERRING, isNames, CHOOSE, "exclude"],
  [["gitignore"], RECURSIVE, isOn, "it could mean the ignored entries or the others, so name them yourself"],
  [["dot"], RECURSIVE, isOff, CHOOSE, 'exclude: "**/.*"'],
  [["exclude", "ignore"], DESTRUCTIVE, isNotEmpty, CHOOSE, "exclude"],
  [["glob"], DESTRUCTIVE, isOn, CHOOSE, "include"],
  [["descend", "onlyFiles", "onlyDirectories"], RECURSIVE, isOn, CHOOSE, "filter"],
  [["maxDepth"], RECURSIVE, (depth) => depth !== Infinity, CHOOSE, "filter"],
  [["recursive"], [...CHANGING, "read"], isOff, CANNOT, "maxDepth: 1"],
  [["safe", "interactive", "backup"], DESTRUCTIVE, isOn, CANNOT],
  [["oneFileSystem"], RECURSIVE, isOn, CANNOT],
  [["keepRoot"], ["move", "remove"], isOn, CANNOT, "stopAt"],
  [["overwrite", "clobber"], DESTRUCTIVE, isOff, CANNOT, NO_OVERWRITE],
  [["force"], OVERWRITING, isOff, CANNOT, NO_OVERWRITE],
  [["errorOnExist", "noClobber", "noOverwrite"], DESTRUCTIVE, isOn, CANNOT, NO_OVERWRITE],
  [["update", "ignoreExisting"], ["copy", "mirror", "move"], isOn, CANNOT, NO_OVERWRITE],
  [
    ["flag", "flags"],
    DESTRUCTIVE,
    isOtherFlag,
    'for "wx" write overwrite: false, and to append use FileSystem.writeFile'
  ],
  [["append"], ["write"], isOn, "to append, use FileSystem.writeFile"],
  [["noCreate"], ["write"], isOn, "to set times only, use FileSystem.utimes"],
  [["encoding"], ["write"], isOtherEncoding, "text is written as UTF-8, so pass bytes for anything else"],
  [["dereference", "followLinks"], RECURSIVE, isOn, "resolve the link first, with FileSystem.realPath", "followLinks"],
  [["dereference"], ["write"], isOff, "this call follows a link, so remove it first"],
  [["cwd"], DESTRUCTIVE, isGiven, "join it to the path"]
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
  const byKey = new Map<string, Restraint>()
  for (const [keys, kinds, isAsked, advice, ours] of KNOWN_KEYS) {
    if (kinds.includes(kind)) for (const key of keys) byKey.set(normalize(key), { isAsked, advice, ours })
  }
  const deletes = kind === "remove" || kind === "mirror"
  return (key) => {
    const given = normalize(key)
    return byKey.get(FUZZY.find((name) => resembles(given, name)) ?? given) ?? (deletes ? limitIn(key) : undefined)
  }
}
