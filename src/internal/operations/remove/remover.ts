/** Runs a call's removals on the traversal engine, and keeps their record. */
import * as Effect from "effect/Effect"
import { type RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { Runner } from "../../engine/runner.js"
import { isSmall } from "../../engine/selection/relative.js"
import type { Tally } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import type { ItemFailures, ToError } from "../gather.js"
import type { ReadSelection } from "../options/selection.js"
import { type BulkOptions, widthOf } from "../options/shared.js"
import type { Removal, Rules } from "./plan.js"
import type { RemovalOptions } from "./removeTree.js"
import { type Roots, rootsTask } from "./roots.js"
import { removal } from "./visitor.js"

/** Which entries may go, beyond what the options say. */
export interface Scope extends Partial<Pick<Rules, "selection" | "subset" | "expected" | "address" | "sourceIds">> {
  /** Whether the roots may hold one another. */
  readonly mayOverlap?: boolean
}

type Options = RemovalOptions & Pick<ReadSelection, "filter" | "details"> & Omit<BulkOptions<never>, "retry">

/** The removals of one call. */
export class Remover {
  readonly #runner: Runner<Removal>
  readonly #rules: Rules
  /** Whether the rules hold something that threads cannot share. */
  readonly #isLocal: boolean
  #removed = 0
  readonly #paths: Array<string> = []
  readonly #skipped = new Set<string>()

  constructor(driver: Driver, options: Options, scope: Scope = {}) {
    const { safe = false, dryRun = false, oneFileSystem = false, pruneEmpty = false, filter } = options
    const { selection, subset, expected, address, sourceIds } = scope
    const collects = dryRun || options.collect === true
    this.#runner = new Runner({
      driver,
      visitor: removal,
      reporting: options,
      tests: { filter },
      keepsEvents: collects,
      placement: () => (this.#isLocal ? "local" : "anyThreadBelowPins")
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
      selection,
      subset,
      expected,
      address,
      sourceIds,
      counted: dryRun && scope.mayOverlap ? new Set() : undefined,
      modified: new Map()
    }
    this.#isLocal =
      this.#rules.counted !== undefined || expected !== undefined || !isSmall(subset) || !isSmall(sourceIds)
  }

  /** What has been done so far. */
  report(): RemoveReport {
    return { removed: this.#removed, skipped: [...this.#skipped].sort(), paths: [...this.#paths] }
  }

  /** The error for these failures, with what has been done so far. */
  readonly toError: ToError<RemoveTreeError> = (failures) =>
    new RemoveTreeError({ failures, report: this.report(), ...(this.#rules.dryRun && { dryRun: true }) })

  /** Goes once over the roots, in order. */
  readonly pass = (roots: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
    const failed: Array<readonly [string, Failure]> = []
    // Nothing has gone in a dry run, so a second pass over one root meets all of it again.
    if (this.#rules.dryRun && this.#rules.counted === undefined) this.#removed = this.#paths.length = 0
    let guarded: Roots["guarded"]
    let next = 0
    const proceed = (): Effect.Effect<ItemFailures<string>> => {
      if (next >= roots.length) return Effect.succeed(failed)
      const { budget } = this.#runner
      const some = roots.slice(next, next + budget)
      const traversal = this.#runner.runFrom(
        {
          task: rootsTask,
          input: { rules: this.#rules, roots: some, guarded, budget },
          roots: some,
          rootCount: roots.length,
          // A thread could not take a root that is not text, and would only refuse it.
          isLocal: this.#isLocal || some.some((root) => typeof root !== "string"),
          onBegun: (begun) => {
            next += begun?.taken ?? some.length
            guarded = begun?.guarded ?? guarded
          }
        },
        (tally) => this.#add(tally, failed)
      )
      return Effect.flatMap(traversal, proceed)
    }
    return proceed()
  }

  #add({ count, events, failures, output }: Tally<Removal>, failed: Array<readonly [string, Failure]>): void {
    this.#removed += count
    for (const { path } of events) this.#paths.push(path)
    for (const { root, failure } of failures) failed.push([root, failure])
    for (const path of output.skipped) this.#skipped.add(path)
    for (const [id, directory] of output.modified) this.#rules.modified.set(id, directory)
  }
}
