import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import { failOn } from "../../drivers/raise.js"
import { type FileSystem, streamFromPull, unwrapScoped } from "../../effect/index.js"
import { withCallbackFailures } from "../../engine/callbacks.js"
import { type Listener, notify } from "../../engine/progress.js"
import type { TreeEntry } from "../../engine/selection/candidate.js"
import type { Test } from "../../engine/selection/predicates.js"
import { checkPath } from "../../system/failure.js"
import { firstFailure, requireOptions } from "../gather.js"
import { optionsReader } from "../options/read.js"
import { callback, flag, oneOf, wholeNumber } from "../options/rules.js"
import {
  type EntryWith,
  gitignore,
  type GitignoreOption,
  onlyFiles,
  type OnlyFilesOption,
  type ReadSelection,
  selectionOf,
  type SelectionOptions,
  selectionRules
} from "../options/selection.js"
import { readingPlan } from "../options/shared.js"
import { type Report, walkLazily } from "./lazy.js"
import { walkAhead } from "./readAhead.js"

/** The options that only `walk` has. `Entry` is what it gives. */
export interface WalkingOptions<Entry> {
  /** The greatest depth to give; 1 is the root's children. By default there is no limit. */
  readonly maxDepth?: number | undefined
  /** Whether a directory comes before (the default) or after its entries. */
  readonly order?: "pre" | "post" | undefined
  /** Gives a link as what it leads to, and enters it if that is a directory. A loop is a `SymlinkLoop` failure. */
  readonly followLinks?: boolean | undefined
  /** Whether to enter a directory. It is given either way. */
  readonly descend?: Test<Entry> | undefined
  /** Takes each failure below the root, and the walk goes on. Without it, the first failure ends the stream. */
  readonly onFailure?: Listener<PathError> | undefined
  /** Reads directories before the stream reaches them, which is much faster. The entries and their order are the same. */
  readonly readAhead?: boolean | undefined
}

/** The options of `walk`. */
export interface WalkOptions<Details extends boolean = boolean>
  extends WalkingOptions<EntryWith<Details>>, SelectionOptions<Details>, GitignoreOption, OnlyFilesOption {}

const readOptions = optionsReader<WalkingOptions<TreeEntry> & ReadSelection & GitignoreOption & OnlyFilesOption>(
  { name: "walk", kind: "read", syscall: "scandir" },
  {
    maxDepth: wholeNumber(0),
    order: oneOf("pre", "post"),
    followLinks: flag,
    descend: callback(),
    onFailure: callback(),
    readAhead: flag,
    gitignore,
    onlyFiles,
    ...selectionRules
  }
)

/** Tells `onFailure` of each failure below the root. One at the root, or any without a listener, ends the call. */
export const reportTo =
  (onFailure: Listener<PathError> | undefined): Report =>
  (failure, relative) =>
    onFailure === undefined || relative === "" ? failOn(failure) : notify(onFailure, new PathError(failure))

const streamOf = (pull: Effect.Effect<Array<TreeEntry>, PathError>): Stream.Stream<TreeEntry, PathError> =>
  streamFromPull(withCallbackFailures(pull))

/** The entries below `root`, depth first and by name. They have details if the options ask for them. */
export const walk = (root: string, given: unknown): Stream.Stream<TreeEntry, PathError, FileSystem> =>
  Stream.unwrap(
    Effect.gen(function* () {
      yield* failOn(checkPath(root, "scandir"))
      const options = yield* requireOptions(readOptions, given, root, firstFailure)
      const { maxDepth = Infinity, order = "pre", followLinks = false, details = false, onFailure } = options
      const driver = yield* currentDriver
      const { style } = driver
      const selection = yield* selectionOf(options, { style, path: root, syscall: "scandir", toError: firstFailure })
      const asksToDescend = options.descend !== undefined
      const plan = readingPlan(style, root, { selection, followLinks, details, maxDepth, order, asksToDescend })
      const report = reportTo(onFailure)
      return options.readAhead
        ? unwrapScoped(Effect.map(walkAhead(driver, plan, options, report), streamOf))
        : streamOf(walkLazily(driver, plan, options, report))
    })
  )
