/** `removeMatching`, and what it shares with `trim`: the checks that keep a call from turning into a whole removal. */
import * as Effect from "effect/Effect"
import type { RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import type { FileSystem } from "../../effect/index.js"
import type { Selection } from "../../engine/selection/candidate.js"
import { keyOf } from "../../engine/selection/globs.js"
import { parseGlob } from "../../engine/selection/globsSyntax.js"
import { childOf, namesIn, splitLast, type Style } from "../../path/spelling.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { checkPath } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { call, type Program } from "../../system/program.js"
import { failWithAll } from "../gather.js"
import { operation } from "../operation.js"
import { invalidArgument, isOptionsObject, optionsReader, type Rule, type Rules } from "../options/read.js"
import { flag } from "../options/rules.js"
import {
  type OnlyFilesOption,
  type ReadSelection,
  selectionOf,
  type SelectionOptions,
  selectionRules
} from "../options/selection.js"
import { nothingRemoved, type RemovalLimits, type RemovalOptions, removalRules, Remover } from "./remover.js"

type Patterns = ReadSelection["include"]

const listOf = (patterns: Patterns): ReadonlyArray<string> => [patterns ?? []].flat()

/** The names in each alternative of a valid glob, as they are written but for escapes. */
const alternativesOf = (pattern: string): Array<Array<string>> => {
  const parsed = parseGlob(pattern)
  if (typeof parsed === "string") return []
  return parsed.map((segments) => segments.map((tokens) => tokens.join("").replaceAll("\\", "")))
}

/** A glob loses a last slash when it is read. A letter after it shows where one was, also inside braces. */
const problemsWithInclude = (include: Patterns): Array<string> =>
  listOf(include)
    .filter((pattern) => alternativesOf(`${pattern}x`).some((names) => names.at(-1) === "x"))
    .map(
      (pattern) => `include ${shown(pattern)} ends in a slash, but would match files too: tell them apart with filter`
    )

/** The names on the way to the root, as the caller spelled it. `.` has those of its real path. */
function* namesOf(style: Style, root: string): Program<Array<string>> {
  const path = splitLast(style, root).name === "." ? yield* call("realpath", root) : root
  return path instanceof Errno ? [] : namesIn(style, path)
}

/** An `exclude` that repeats the end of the root's path, as `cache/keep` does for `var/cache`, protects nothing. */
function* problemsWithExclude(style: Style, root: string, exclude: Patterns): Program<Array<string>> {
  const keyFor = (names: ReadonlyArray<string>): string => keyOf(`${names.join("/")}/`, style === "win32")
  const own = exclude === undefined ? [] : yield* namesOf(style, root)
  const endings = own.map((name, index) => ({ name, key: keyFor(own.slice(index)) }))
  const problems: Array<string> = []
  for (const pattern of listOf(exclude)) {
    const keys = alternativesOf(pattern).map(keyFor)
    const { name } = endings.find(({ key }) => keys.some((whole) => whole.startsWith(key))) ?? {}
    if (name !== undefined && failedWith(yield* call("lstat", childOf(style, root, name)), "ENOENT")) {
      problems.push(`exclude ${shown(pattern)} starts with the root's own name: write the path from inside the root`)
    }
  }
  return problems
}

/** A strict call, ready to start. */
export interface StrictRemoval<Options> {
  readonly driver: Driver
  readonly options: Options
  readonly selection: Selection | undefined
  readonly rootLimits: RemovalLimits
}

/** What sets a strict call apart. */
export interface StrictCall<Options> {
  readonly name: string
  readonly rules: Rules<Options>
  /** The options that hold it back. One that is there must have a value. */
  readonly limits: ReadonlyArray<keyof Options & string>
  /** Those of which it needs at least one. */
  readonly required: ReadonlyArray<keyof Options & string>
}

/** A strict call, or its body. */
export type Removed = Effect.Effect<RemoveReport, RemoveTreeError, FileSystem>

/** Runs the `body` only once all the arguments have passed. */
type Strictly<Options> = (root: string, given: unknown, body: (call: StrictRemoval<Options>) => Removed) => Removed

/** Gives the wrapper of a strict call. */
export const strictOperation = <Options extends ReadSelection>(strict: StrictCall<Options>): Strictly<Options> => {
  const { name, rules, limits, required } = strict
  const read = optionsReader({ name, kind: "remove", syscall: "unlink", isStrict: true }, rules)

  const problemsWithLimits = (given: unknown, options: Options): Array<string> => {
    const blank = limits.filter((key) => isOptionsObject(given) && key in given && options[key] === undefined)
    if (blank.length > 0) return blank.map((key) => `${key} has no value: give it one, or leave the key out`)
    const holdsBack = (key: keyof Options): boolean =>
      key === "exclude" ? listOf(options.exclude).length > 0 : options[key] !== undefined
    return required.some(holdsBack) ? [] : [`${name} needs one of ${required.join(", ")}, or everything would go`]
  }

  return (root, given, body) =>
    operation({ name, about: { path: root }, read, given, toError: nothingRemoved }, (driver, options) =>
      Effect.gen(function* () {
        const { style, run } = driver
        const selection = yield* selectionOf(options, { style, path: root, syscall: "unlink", toError: nothingRemoved })
        const invalid = checkPath(root, "unlink")
        if (invalid !== undefined) yield* failWithAll([invalid], nothingRemoved)
        const problems = [...problemsWithLimits(given, options), ...problemsWithInclude(options.include)]
        if (problems.length === 0)
          problems.push(...(yield* run(() => problemsWithExclude(style, root, options.exclude))))
        if (problems.length > 0)
          yield* failWithAll([invalidArgument(root, "unlink", problems.join("; "))], nothingRemoved)
        // Only a confined root has a parent that is out of bounds.
        const allowsTop = style === "unix" && failedWith(yield* run(() => call("stat", "/..")), OUTSIDE_ROOT)
        return yield* body({ driver, options, selection, rootLimits: { followsRoot: true, allowsTop } })
      })
    )
}

/** The options of `removeMatching`. It needs at least one of `include`, `exclude`, `filter` and `olderThan`. */
export interface RemoveMatchingOptions<Details extends boolean = boolean>
  extends RemovalOptions, SelectionOptions<Details>, OnlyFilesOption {}

const ageAboveZero: Rule<number> = (value, key, reject) => {
  const age = selectionRules.olderThan(value, key, reject)
  return age === 0 ? reject(`${key} must be above zero, or everything would be old enough`) : age
}

const SELECTING = ["include", "exclude", "filter", "olderThan"] as const

const strictly = strictOperation<RemovalOptions & ReadSelection & OnlyFilesOption>({
  name: "removeMatching",
  rules: { ...selectionRules, olderThan: ageAboveZero, onlyFiles: flag, ...removalRules },
  limits: SELECTING,
  required: SELECTING
})

/** Removes the chosen entries below a root. */
export const removeMatching = (root: string, given: unknown): Removed =>
  strictly(root, given, ({ driver, options, selection, rootLimits }) =>
    new Remover(driver, options, { ...rootLimits, selection }).removeAll([root], options.retry)
  )
