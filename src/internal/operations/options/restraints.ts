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

/** Finds any of some phrases as whole words. A `*` stands for any ending, and a space may be missing. */
const phrases = (...sources: ReadonlyArray<string>): RegExp =>
  new RegExp(`\\b(?:${sources.join("|").replaceAll("*", "[a-z]*").replaceAll(" ", " ?")})\\b`, "g")

const DELETING = "delet*|remov*"
const MISHAP = "errors?|failures?|warnings?|exceptions?|missing|not found|non existent|enoent|vanished"
const MEANS = "batch|chunk|buffer|pool|queue|concurren*|parallel*|threads?|workers?|retry|retries|attempts?|rate|open"
const AMOUNT = `size|bytes|limit|count|files|${DELETING}`

/** The phrases that say how the work is done or reported. They set no limit, whatever words they hold. */
const HOW = phrases(
  `(?:ignore|skip|stop|include)(?:\\s[a-z]+){0,3} (?:${MISHAP})$`,
  `(?:(?:max|min)(?:imum)? )?(?:${MEANS}|block|page|bandwidth|memory|errors?|failures?)(?: (?:${AMOUNT}))+`,
  `(?:limit|size)(?: of| per)? (?:${MEANS})$`,
  "(?:ignore|skip) (?:case|missing (?:files|paths|args)|unchanged|identical|confirm*|prompts?|trash|logging|validation)$",
  "keep alive*|keep (?:going|root|times|timestamps|modes?|permissions)$",
  "include (?:stats|details|stack*|timings?|metadata)$",
  "(?:log|label|span|metrics?|message) (?:prefix|suffix)",
  "^(?:log|report|show|print) (?:skipped|ignored|excluded|removed|removals|deleted|deletions|sizes?|bytes)$",
  "^on\\b.+",
  "^test (?:id|name)$"
)

const BY_FILTER = "to choose by age or size use filter with details, and to keep the newest use trim"

/** The words that limit a removal. The first that a key holds decides. A word can mean several things, so advice is an offer. */
const LIMITING_WORDS: ReadonlyArray<Restraint & { readonly words: RegExp }> = [
  {
    words: phrases(
      "older*|oldest|newer*|newest|aged?|ages|days?|larger*|largest|smaller*|smallest|sized?|sizes|bytes?|limit*|ttl",
      `(?:max|min)(?:imum)?(?:\\s[a-z]+\\s)? (?:age|size|bytes|files?|counts?|entries|items|${DELETING})`,
      "(?:files?|counts?) (?:max|min)(?:imum)?"
    ),
    isAsked: isSet,
    advice: BY_FILTER
  },
  {
    words: phrases("prefix*|suffix*|extensions?|exts?"),
    isAsked: isSet,
    advice: "write globs, in include for what is to be taken and in exclude for what is to be left"
  },
  { words: phrases("dry*|tests?|testing|preview*|simulat*|pretend"), isAsked: isOn, advice: "a rehearsal is dryRun" },
  { words: phrases("inclu[ds](?!ive)*|only*"), isAsked: isSet, advice: "choose entries with include or filter" },
  {
    words: phrases(
      "keep*|kept|retain*|retention|skip*|(?:git)?ignor*|exclu[ds](?!ive)*|except(?!ions?\\b)*|protect*|omit*"
    ),
    isAsked: (value) => value === 0 || isNotEmpty(value),
    advice: "name what must stay in exclude, or keep the newest with trim"
  },
  {
    words: phrases("back ups?|stops?|stopp*|stop at", `(?:no|not|never|dont) (?:${DELETING})`),
    isAsked: isSet,
    advice: CANNOT
  },
  { words: phrases(DELETING), isAsked: (value) => !isOn(value), advice: "to remove nothing, use copyTree or no call" },
  {
    words: phrases("signal$"),
    isAsked: (signal) => Predicate.hasProperty(signal, "aborted") && signal.aborted === true,
    advice: "it is already aborted, and Effect.runPromise is the place for it"
  }
]

const limitIn = (key: string): Restraint | undefined => {
  const rest = wordsOf(key).replace(HOW, "")
  return LIMITING_WORDS.find(({ words }) => rest.search(words) >= 0)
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
