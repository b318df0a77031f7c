/** Runs a call's removals on the traversal engine, and keeps their record. */
import * as Effect from "effect/Effect"
import { type RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { Runner } from "../../engine/runner.js"
import { isSmall } from "../../engine/selection/relative.js"
import type { PlacedFailure, Tally } from "../../engine/visitor.js"
import { syncingFor, syncNames } from "../../system/durable.js"
import { checkPath } from "../../system/failure.js"
import { gather, type ItemFailures, type ToError } from "../gather.js"
import type { Rules } from "../options/read.js"
import { flag } from "../options/rules.js"
import type { ReadSelection } from "../options/selection.js"
import { type BulkOptions, bulkRules, durable, type DurableOption, widthOf } from "../options/shared.js"
import { remember } from "./modified.js"
import type { Removal, RemovalRules } from "./plan.js"
import { type Roots, rootsTask } from "./roots.js"
import { removal } from "./visitor.js"

/** The options of every removal. */
export interface RemovalOptions extends BulkOptions<RemoveTreeError>, DurableOption {
  /** Never changes permissions to get at an entry. Write-protected entries stay, with the directories above them, and are listed in `skipped`. */
  readonly safe?: boolean | undefined
  /** Lists the removed entries in the report's `paths`. */
  readonly collect?: boolean | undefined
  /** Changes nothing, and reports what would be removed. */
  readonly dryRun?: boolean | undefined
  /** Skips directories on another device than their root's. */
  readonly oneFileSystem?: boolean | undefined
  /** Also removes the directories below the root that this call has emptied. `removeTree` takes it only with a selection. */
  readonly pruneEmpty?: boolean | undefined
}

/** The rules for {@link RemovalOptions}, to spread into a call's own. */
export const removalRules: Rules<RemovalOptions> = {
  dryRun: flag,
  safe: flag,
  collect: flag,
  oneFileSystem: flag,
  pruneEmpty: flag,
  durable,
  ...bulkRules()
}

/** The error of a removal that has not begun. */
export const nothingRemoved: ToError<RemoveTreeError> = (failures) =>
  new RemoveTreeError({ failures, report: { removed: 0, skipped: [], paths: [] } })

/** Some entries below a root. */
export type Portion = Partial<Pick<RemovalRules, "subset" | "expected" | "rootListing">>

type Limit = "selection" | "address" | "sourceIds" | "followsRoot" | "allowsTop" | "prunesThrough" | "syncing"

/** Which entries may go, beyond what the options say. */
export interface RemovalLimits extends Portion, Partial<Pick<RemovalRules, Limit>> {
  /** Whether the roots may hold one another. */
  readonly mayOverlap?: boolean
}

type Retry = RemovalOptions["retry"]

type Options = Omit<RemovalOptions, "retry"> &
  Pick<ReadSelection, "filter" | "details"> & { readonly keepRoot?: boolean | undefined }

/** Whether the rules hold something that threads cannot share. */
const isLocal = ({ counted, expected, subset, sourceIds }: RemovalRules): boolean =>
  counted !== undefined || !isSmall(expected) || !isSmall(subset) || !isSmall(sourceIds)

/** The removals of one call. */
export class Remover {
  readonly #driver: Driver
  readonly #runner: Runner<Removal>
  readonly #rules: RemovalRules
  #removed = 0
  readonly #paths: Array<string> = []
  readonly #skipped = new Set<string>()

  constructor(driver: Driver, options: Options, limits: RemovalLimits = {}) {
    const { safe = false, dryRun = false, oneFileSystem = false, pruneEmpty = false, filter } = options
    const { selection, subset, expected, rootListing, address, sourceIds } = limits
    const collects = dryRun || options.collect === true
    this.#driver = driver
    this.#runner = new Runner({
      driver,
      visitor: removal,
      reporting: options,
      tests: { filter },
      keepsEvents: collects,
      placement: (plan) => (isLocal(plan) ? "local" : "anyThreadBelowPins")
    })
    this.#rules = {
      style: driver.style,
      anchored: driver.anchored,
      width: widthOf(options.concurrency),
      record: collects || this.#runner.progress.wanted,
      // With types, the order of the paths does not depend on where batches end.
      typed: collects,
      details: options.details === true && filter !== undefined,
      followLinks: false,
      keepRoot: options.keepRoot === true || selection !== undefined,
      safe,
      dryRun,
      oneFileSystem,
      pruneEmpty,
      syncing: dryRun ? "no" : (limits.syncing ?? syncingFor(options.durable)),
      selection,
      subset,
      expected,
      address,
      rootListing,
      prunesThrough: limits.prunesThrough === true,
      followsRoot: limits.followsRoot === true,
      allowsTop: limits.allowsTop === true,
      sourceIds,
      counted: dryRun && limits.mayOverlap ? new Set() : undefined,
      modified:
        pruneEmpty || selection?.modifiedBefore !== undefined
          ? { latest: new Map(), table: undefined, inTable: 0 }
          : undefined
    }
  }

  /** How many entries are worth one step. It is 1 while `onEntry` is to run between one entry and the next. */
  get budget(): number {
    return this.#runner.budget
  }

  /** What has been done so far. */
  report(): RemoveReport {
    return { removed: this.#removed, skipped: [...this.#skipped].sort(), paths: [...this.#paths] }
  }

  /** The error for these failures, with what has been done so far. */
  readonly toError: ToError<RemoveTreeError> = (failures) =>
    new RemoveTreeError({ failures, report: this.report(), ...(this.#rules.dryRun && { dryRun: true }) })

  /** Removes the roots, and tries again as `retry` allows. The effect is good for one run. */
  removeAll(roots: ReadonlyArray<string>, retry?: Retry): Effect.Effect<RemoveReport, RemoveTreeError> {
    const { pass, toError } = this
    return Effect.map(gather(this.#driver, { items: roots, pass, toError, retry }), () => this.report())
  }

  /** Goes once over the roots, in order. */
  readonly pass = (roots: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
    this.startPass()
    return Effect.map(this.#remove(roots, this.#rules), (failed) => failed.map(({ root, failure }) => [root, failure]))
  }

  /** Starts a pass that is made of portions. Nothing has gone in a dry run, so a second pass meets all of it again. */
  startPass(): void {
    if (this.#rules.dryRun && this.#rules.counted === undefined) this.#removed = this.#paths.length = 0
  }

  /** Records that an entry is left on purpose. */
  skip(path: string): void {
    this.#skipped.add(path)
  }

  /** Removes some entries below a root, or the root itself by other rules. */
  removePortion(root: string, portion: Partial<RemovalRules>): Effect.Effect<Array<PlacedFailure>> {
    return this.#remove([root], Object.assign({}, this.#rules, portion))
  }

  #remove(roots: ReadonlyArray<string>, rules: RemovalRules): Effect.Effect<Array<PlacedFailure>> {
    const failed: Array<PlacedFailure> = []
    let guarded: Roots["guarded"]
    let next = 0
    const proceed = (): Effect.Effect<Array<PlacedFailure>> => {
      if (next >= roots.length) return Effect.succeed(failed)
      const { budget } = this
      const some = roots.slice(next, next + budget)
      const traversal = this.#runner.runFrom(
        {
          task: rootsTask,
          input: { rules, roots: some, guarded, budget },
          roots: some,
          rootCount: roots.length,
          // A thread could not take a root that is not text, and would only refuse it.
          isLocal: isLocal(rules) || some.some((root) => typeof root !== "string"),
          onBegun: (begun) => {
            next += begun?.taken ?? some.length
            guarded = begun?.guarded ?? guarded
          }
        },
        (tally) => this.#add(tally, failed)
      )
      return Effect.flatMap(traversal, proceed)
    }
    const { style, address, syncing, keepRoot } = rules
    if (syncing === "no" || keepRoot) return proceed()
    // The traversals have synced all below the roots. A failure is every root's, so that a retry syncs them all.
    const addresses = roots.filter((root) => checkPath(root, "unlink") === undefined).map((root) => address ?? root)
    const synced = this.#driver.run(() => syncNames(style, addresses, syncing))
    return Effect.zipWith(proceed(), synced, (_, failure) =>
      failed.concat(failure ? roots.map((root) => ({ failure, root, relative: "", after: 0 })) : [])
    )
  }

  #add({ count, events, failures, output }: Tally<Removal>, failed: Array<PlacedFailure>): void {
    this.#removed += count
    for (const { path } of events) this.#paths.push(path)
    for (const failure of failures) failed.push(failure)
    for (const path of output.skipped) this.#skipped.add(path)
    if (this.#rules.modified !== undefined) remember(this.#rules.modified, output.modified)
  }
}
