/** The options that choose entries, and how they become a selection. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { type DurationInput, durationMillis } from "../../effect/index.js"
import type { DetailedTreeEntry, Selection, TreeEntry } from "../../engine/selection/candidate.js"
import type { Globs } from "../../engine/selection/globs.js"
import { compileGlobs } from "../../engine/selection/globsCompile.js"
import type { Test } from "../../engine/selection/predicates.js"
import type { Style } from "../../path/spelling.js"
import { type Failure, isFailure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { failWithAll, type ToError } from "../gather.js"
import { invalidArgument, onceIgnored, type Rule, type Rules } from "./read.js"
import { callback, flag, satisfying } from "./rules.js"

/** The entries of a call whose `details` option has this type. */
export type EntryWith<Details extends boolean> = Details extends true ? DetailedTreeEntry : TreeEntry

/** The options that choose entries below a root. An entry must satisfy all that are given. */
export interface SelectionOptions<Details extends boolean = boolean> {
  /** Globs for the path from the root. An entry is chosen only if it, or a directory above it, matches one. */
  readonly include?: string | ReadonlyArray<string> | undefined
  /** Globs for the path from the root. An entry that matches one is left out, with all that it holds. */
  readonly exclude?: string | ReadonlyArray<string> | undefined
  /** An entry that fails this test is left out, with all that it holds. */
  readonly filter?: Test<EntryWith<Details>> | undefined
  /** An entry is chosen only if it was last modified longer ago than this, by the `Clock`. */
  readonly olderThan?: DurationInput | undefined
  /** Adds `relative`, `size`, `mtime`, `mode`, `uid` and `gid` to the entries that you see. */
  readonly details?: Details | undefined
}

/** The selection option of `walk`, `copyTree` and `mirror`. Removals refuse it, since it could be read two ways. */
export interface GitignoreOption {
  /**
   * Leaves out `.git`, and what the `.gitignore` files at and below the root tell git to ignore. `"repository"` adds
   * those from the repository's top down to the root, and `.git/info/exclude`; a nested repository has only its own.
   */
  readonly gitignore?: boolean | "repository" | undefined
}

/** The selection option of `walk`, `sizeOf`, `copyTree` and `removeMatching`. */
export interface OnlyFilesOption {
  /** Chooses no directory, and shows none to `filter`. `include` must match the file's own path. A link counts as a file. */
  readonly onlyFiles?: boolean | undefined
}

/** The same options once they have been read. `details` then decides what a test is given. */
export interface ReadSelection extends Omit<SelectionOptions, "details" | "olderThan"> {
  readonly details?: boolean | undefined
  readonly olderThan?: number | undefined
}

const globs: Rule<string | ReadonlyArray<string>> = satisfying(
  "a glob or an array of globs",
  (value): value is string | ReadonlyArray<string> =>
    typeof value === "string" || (Array.isArray(value) && Array.from(value).every((one) => typeof one === "string"))
)

const age: Rule<number> = (value, key, reject) =>
  durationMillis(value) ?? reject(`${key} must be a duration such as "7 days", not ${shown(value)}`)

/** The rules for {@link SelectionOptions}, to spread into a call's own. */
export const selectionRules: Rules<ReadSelection> = {
  include: globs,
  exclude: globs,
  filter: callback(),
  olderThan: age,
  details: flag
}

/** The rule for {@link GitignoreOption}. */
export const gitignore: Rule<boolean | "repository"> = (value, key, reject) =>
  value === "repository"
    ? value
    : flag(value, key, () => reject(`${key} must be true or false, or "repository", not ${shown(value)}`))

/** The rule for {@link OnlyFilesOption}, in a call that ignores unknown keys. */
export const onlyFiles: Rule<boolean> = onceIgnored(flag)

/** The call that a selection is for. Its failures are reported for `path`. */
interface Caller<E> {
  readonly style: Style
  readonly path: string | undefined
  readonly syscall: string
  readonly toError: ToError<E>
}

/** The selection that the options ask for, if any. It fails on a glob that is not valid. */
export const selectionOf = <E>(
  options: ReadSelection & GitignoreOption & OnlyFilesOption,
  { style, path, syscall, toError }: Caller<E>
): Effect.Effect<Selection | undefined, E> => {
  const { filter, olderThan } = options
  const ignoreSource = options.gitignore === true ? "own" : options.gitignore || undefined
  const compile = (option: "include" | "exclude"): Globs | Failure | undefined => {
    const compiled =
      options[option] === undefined ? undefined : compileGlobs(options[option], style === "win32", option)
    return typeof compiled === "string" ? invalidArgument(path, syscall, `${option} ${compiled}`) : compiled
  }
  const [include, exclude] = [compile("include"), compile("exclude")]
  if (isFailure(include) || isFailure(exclude)) {
    return Effect.as(failWithAll([include, exclude].filter(isFailure), toError), undefined)
  }
  if (!options.onlyFiles && (include ?? exclude ?? ignoreSource ?? filter ?? olderThan) === undefined) {
    return Effect.succeed(undefined)
  }
  return Effect.map(Clock.currentTimeMillis, (now) => ({
    include,
    exclude,
    gitignore: ignoreSource,
    onlyFiles: options.onlyFiles,
    modifiedBefore: olderThan === undefined ? undefined : now - olderThan,
    filtered: filter !== undefined
  }))
}
