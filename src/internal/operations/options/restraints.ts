/** Keys that a call does not have and must not ignore: misspelled ones, and those that ask it to hold back. */

const SHORTEST_FUZZY = 6

/** A key without its case, `_` and `-`. */
export const normalize = (key: string): string => key.toLowerCase().replace(/[_-]/g, "")

/** Whether one letter is added, dropped, changed, or swapped with the next. */
export const isOneLetterOff = (a: string, b: string): boolean => {
  if (Math.abs(a.length - b.length) > 1) return false
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  const restsMatch = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB)
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2)
  return restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1) || isSwap
}

/** Whether two normalized keys are the same, or `name` is long enough to be recognised one letter off. */
export const resembles = (given: string, name: string): boolean =>
  given === name || (name.length >= SHORTEST_FUZZY && isOneLetterOff(given, name))

/** The name that `key` was probably meant to be. */
export const intendedName = (key: string, names: ReadonlyArray<string>): string | undefined => {
  const given = normalize(key)
  return names.find((name) => resembles(given, normalize(name)))
}

/** What a call does to the disk. `write` changes a file that may exist; `make` only ever adds directories. */
export type CallKind = "read" | "make" | "write" | "copy" | "mirror" | "move" | "remove"

/** Keys with one meaning, and when they ask a call to hold back or to do something else. */
export interface Restraint {
  readonly keys: ReadonlyArray<string>
  readonly kinds: ReadonlyArray<CallKind>
  readonly isAsked: (value: unknown) => boolean
  /** Our option with that meaning, which is the advice for a call that has it. */
  readonly ours?: string
  /** The advice for any other call. */
  readonly advice: string
}

const isOn = (value: unknown): boolean => value !== false && value !== 0
const isOff = (value: unknown): boolean => value !== true && value !== 1
const isGiven = (): boolean => true
const isNotEmpty = (value: unknown): boolean => isOn(value) && !(Array.isArray(value) && value.length === 0)

const isNames = (value: unknown): boolean =>
  typeof value === "string" || value instanceof RegExp || (Array.isArray(value) && value.length > 0)

const OVERWRITING: ReadonlyArray<CallKind> = ["write", "copy", "mirror", "move"]
const DESTRUCTIVE: ReadonlyArray<CallKind> = [...OVERWRITING, "remove"]
const CHANGING: ReadonlyArray<CallKind> = [...DESTRUCTIVE, "make"]
const RECURSIVE: ReadonlyArray<CallKind> = ["copy", "mirror", "move", "remove"]

const CHOOSE = "pass only the paths that you mean"
const LEAVE_OUT = "leave it out of this call's options"
const NO_OVERWRITE = { ours: "overwrite: false", advice: LEAVE_OUT }

const RESTRAINTS: ReadonlyArray<Restraint> = [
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
  { keys: ["newerThan", "maxAge", "minAge"], kinds: ["remove"], isAsked: isGiven, ours: "olderThan", advice: CHOOSE },
  {
    keys: ["pattern", "patterns", "globs", "match", "only", "extensions"],
    kinds: RECURSIVE,
    isAsked: isNames,
    ours: "include",
    advice: CHOOSE
  },
  { keys: ["except", "keep", "skip"], kinds: RECURSIVE, isAsked: isNames, ours: "exclude", advice: CHOOSE },
  { keys: ["dot"], kinds: RECURSIVE, isAsked: isOff, ours: 'exclude: "**/.*"', advice: CHOOSE },
  { keys: ["delete"], kinds: ["mirror"], isAsked: isOff, advice: "to copy without removing, use copyTree" },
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
  { keys: ["recursive"], kinds: [...CHANGING, "read"], isAsked: isOff, ours: "maxDepth: 1", advice: LEAVE_OUT },
  { keys: ["safe", "interactive", "backup"], kinds: DESTRUCTIVE, isAsked: isOn, advice: LEAVE_OUT },
  { keys: ["oneFileSystem"], kinds: RECURSIVE, isAsked: isOn, ours: "exclude", advice: LEAVE_OUT },
  { keys: ["keepRoot"], kinds: ["move", "remove"], isAsked: isOn, ours: "stopAt", advice: LEAVE_OUT },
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

/** Finds the restraint that a key stands for in one kind of call, however it is spelled. */
export const restraintsOn = (kind: CallKind): ((key: string) => Restraint | undefined) => {
  const byKey = new Map(
    RESTRAINTS.filter(({ kinds }) => kinds.includes(kind)).flatMap((restraint) =>
      restraint.keys.map((key) => [normalize(key), restraint] as const)
    )
  )
  return (key) => {
    const given = normalize(key)
    return byKey.get(FUZZY.find((name) => resembles(given, name)) ?? given)
  }
}
