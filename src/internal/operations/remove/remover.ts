/** Runs a call's removals on the traversal engine, and keeps their record. */
import * as Effect from "effect/Effect"
import { type RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { budgetAfter, lostTally, traverse, WORTH_THREADS } from "../../engine/lanes.js"
import { type Progress, progressOf } from "../../engine/progress.js"
import { isSmall } from "../../engine/selection/relative.js"
import { Sequence } from "../../engine/sequence.js"
import type { Tally } from "../../engine/visitor.js"
import { Errno } from "../../system/errno.js"
import type { Failure } from "../../system/failure.js"
import type { ItemFailures, ToError } from "../gather.js"
import type { ReadSelection, Tests } from "../options/selection.js"
import { type BulkOptions, widthOf } from "../options/shared.js"
import type { Removal, Rules } from "./plan.js"
import type { RemovalOptions } from "./removeTree.js"
import { type Roots, type RootsBegun, rootsTask } from "./roots.js"
import { removal } from "./visitor.js"

/** Which entries may go, beyond what the options say. */
export interface Scope extends Partial<Pick<Rules, "selection" | "subset" | "expected" | "address" | "sourceIds">> {
  /** Whether the roots may hold one another. */
  readonly mayOverlap?: boolean
}

type Options = RemovalOptions & Pick<ReadSelection, "filter" | "details"> & Omit<BulkOptions<never>, "retry">

/** The removals of one call. */
export class Remover {
  readonly #driver: Driver
  readonly #rules: Rules
  readonly #progress: Progress
  readonly #tests: Tests
  readonly #collects: boolean
  /** Whether the rules hold something that threads cannot share. */
  readonly #isLocal: boolean
  #removed = 0
  #seen = 0
  readonly #paths: Array<string> = []
  readonly #skipped = new Set<string>()

  constructor(driver: Driver, options: Options, scope: Scope = {}) {
    const { safe = false, dryRun = false, oneFileSystem = false, pruneEmpty = false, filter } = options
    const { selection, subset, expected, address, sourceIds } = scope
    this.#driver = driver
    this.#progress = progressOf(options)
    this.#tests = { filter }
    this.#collects = dryRun || options.collect === true
    this.#rules = {
      style: driver.style,
      anchored: driver.anchored,
      width: widthOf(options.concurrency),
      record: this.#collects || this.#progress.wanted,
      // With types, the order of the paths does not depend on where batches end.
      typed: this.#collects,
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
      const budget = budgetAfter(this.#seen, this.#progress)
      const some: Roots = { rules: this.#rules, roots: roots.slice(next, next + budget), guarded, budget }
      const first = Effect.map(this.#begin(some, roots.length), (begun) => {
        next += begun.taken
        guarded = begun.guarded
        return begun
      })
      return Effect.flatMap(this.#traverse(first, failed), proceed)
    }
    return proceed()
  }

  #begin(some: Roots, rootCount: number): Effect.Effect<RootsBegun> {
    const { run, offload } = this.#driver
    const { roots, guarded } = some
    // A thread could not take a root that is not text, and would only refuse it.
    if (offload === undefined || this.#isLocal || roots.some((root) => typeof root !== "string")) {
      return run(rootsTask.program(some))
    }
    return Effect.map(offload(rootsTask, some, Math.max(this.#seen, rootCount) >= WORTH_THREADS), (begun) =>
      begun instanceof Errno ? { tally: lostTally(removal, roots, begun), taken: roots.length, guarded } : begun
    )
  }

  #traverse(first: Effect.Effect<RootsBegun>, failed: Array<readonly [string, Failure]>): Effect.Effect<void> {
    const results = new Sequence<Tally<Removal>>()
    const traversal = traverse(
      {
        driver: this.#driver,
        visitor: removal,
        progress: this.#progress,
        tests: this.#tests,
        results,
        keepsEvents: this.#collects,
        placement: () => (this.#isLocal ? "local" : "anyThreadBelowPins")
      },
      first
    )
    return Effect.map(traversal, () => {
      for (const { count, seen, events, failures, output } of results.toArray()) {
        this.#removed += count
        this.#seen += seen
        for (const { path } of events) this.#paths.push(path)
        for (const { root, failure } of failures) failed.push([root, failure])
        for (const path of output.skipped) this.#skipped.add(path)
        for (const [id, directory] of output.modified) this.#rules.modified.set(id, directory)
      }
    })
  }
}
