/** Runs a call's copies on the traversal engine, and keeps their record. */
import * as Effect from "effect/Effect"
import { CopyTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import type { Placement } from "../../engine/lanes.js"
import { Runner } from "../../engine/runner.js"
import { isSmall, type Subset, subsetOf } from "../../engine/selection/relative.js"
import { stoppable } from "../../engine/stoppable.js"
import type { Visitor } from "../../engine/visitor.js"
import type { StopFlag } from "../../system/calls.js"
import { type Syncing, syncingFor, syncNames } from "../../system/durable.js"
import type { Failure } from "../../system/failure.js"
import type { ListedType } from "../../system/listing.js"
import type { Known } from "../../system/pins.js"
import { syncTree } from "../syncTree.js"
import { gather, type ItemFailures, type ToError } from "../gather.js"
import type { Sharing } from "../guards/sharing.js"
import type { ReadSelection } from "../options/selection.js"
import { type BulkOptions, type DurableOption, widthOf } from "../options/shared.js"
import type { Place } from "./attributes.js"
import { scratchSeedFor } from "./leaf.js"
import type { Copy, CopyPlan } from "./plan.js"

/** What to copy where, and how. */
export interface CopySettings
  extends
    Pick<CopyPlan, "existing" | "preserve">,
    Partial<Pick<CopyPlan, "selection" | "meter" | "scratchSeed" | "syncing">>,
    DurableOption,
    Pick<ReadSelection, "filter" | "details">,
    Omit<BulkOptions<never>, "retry"> {
  readonly source: Known
  readonly destination: Place
  readonly sharing?: Sharing | undefined
  readonly dryRun?: boolean | undefined
  readonly followLinks?: boolean | undefined
}

/** A visitor that copies, and what it needs beyond a copy's plan. */
export interface CopyKind<T extends Copy> {
  readonly visitor: Visitor<T>
  /** Makes the visitor's own plan of a copy's, which it may change. */
  readonly planOf: (plan: CopyPlan) => T["plan"]
  /** Where its steps may run, if not where a copy's may. */
  readonly placement?: Placement
}

const placementOf = ({ subset, followLinks, merges }: CopyPlan): Placement => {
  if (!isSmall(subset)) return "local"
  // A merge follows each link that it copies, to see that it does not replace what the link leads to.
  return followLinks || merges ? "anyThread" : "anyThreadBelowPins"
}

/** What a failed sync has for its entry, so that a retry copies nothing again. No path holds a NUL. */
const ONLY_SYNC = "\0"

/** The copies of one call from one source to one destination. */
export class Copier<T extends Copy> {
  /** How many entries it has made. */
  copied = 0
  /** What its steps have found, in the order of the tree. It is complete also after an interruption. */
  readonly outputs: Array<T["output"]> = []
  readonly #driver: Driver
  readonly #kind: CopyKind<T>
  readonly #settings: CopySettings
  readonly #runner: Runner<T>
  readonly #scratchSeed: string | undefined
  readonly #unfinished = new Set<string>()
  readonly #syncing: Syncing
  /** By path from the root. An entry stays here until a sync of them all has succeeded. */
  readonly #unsynced = new Map<string, ListedType>()

  constructor(driver: Driver, kind: CopyKind<T>, settings: CopySettings) {
    this.#driver = driver
    this.#kind = kind
    this.#settings = settings
    this.#runner = new Runner({
      driver,
      visitor: kind.visitor,
      reporting: settings,
      tests: { filter: settings.filter },
      placement: (plan) => kind.placement ?? placementOf(plan)
    })
    this.#scratchSeed = settings.scratchSeed ?? scratchSeedFor(driver)
    this.#syncing = settings.dryRun ? "no" : (settings.syncing ?? syncingFor(settings.durable))
  }

  /** Copies the whole source, and tries again as `retry` allows. The effect is good for one run. */
  copyAll(retry?: BulkOptions<CopyTreeError>["retry"]): Effect.Effect<void, CopyTreeError> {
    const { dryRun } = this.#settings
    const toError: ToError<CopyTreeError> = (failures) =>
      new CopyTreeError({ failures, copied: this.copied, ...(dryRun && { dryRun }) })
    return gather(this.#driver, { items: [""], pass: (entries) => this.#pass(entries), toError, retry })
  }

  /** Copies these entries of the source, named by their paths from its root. "" is all of it. */
  #pass(entries: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> {
    const uncopied = entries.filter((entry) => entry !== ONLY_SYNC)
    return uncopied.length === 0 ? this.#sync() : this.run(uncopied.includes("") ? undefined : subsetOf(uncopied))
  }

  /** Copies the source, or a subset of it, and syncs the copies. Each failure comes with its path from the root. */
  run(subset: Subset | undefined): Effect.Effect<ItemFailures<string>> {
    const copy = this.#copy(subset)
    return this.#syncing === "no" ? copy : Effect.zipWith(copy, this.#sync(), (first, second) => [...first, ...second])
  }

  #sync(): Effect.Effect<ItemFailures<string>> {
    const [driver, syncing, only] = [this.#driver, this.#syncing, this.#unsynced]
    const { destination } = this.#settings
    return Effect.gen(function* () {
      const type = only.get("")
      if (type === undefined) return []
      const failures = yield* syncTree(driver, { ...destination, type, syncing, only })
      const unnamed = yield* driver.run(() => syncNames(driver.style, [destination.address], syncing))
      if (unnamed !== undefined) failures.push(unnamed)
      if (failures.length === 0) only.clear()
      return failures.map((failure) => [ONLY_SYNC, failure] as const)
    })
  }

  #copy(subset: Subset | undefined): Effect.Effect<ItemFailures<string>> {
    return stoppable((stop) => {
      const { address, status } = this.#settings.source
      const failed: Array<readonly [string, Failure]> = []
      const plan = this.#kind.planOf(this.#planFor(subset, stop))
      const traversal = this.#runner.run(plan, { name: address, type: status.type }, ({ count, failures, output }) => {
        this.copied += count
        this.outputs.push(output)
        for (const id of output.unfinished) this.#unfinished.add(id)
        for (const [relative, type] of output.unsynced.splice(0)) this.#unsynced.set(relative, type)
        for (const { relative, failure } of failures) failed.push([relative, failure])
      })
      return Effect.as(traversal, failed)
    })
  }

  #planFor(subset: Subset | undefined, stop: StopFlag): CopyPlan {
    const { source, destination, existing, preserve, selection, details, filter, concurrency } = this.#settings
    const { dryRun = false, followLinks = false, sharing } = this.#settings
    return {
      style: this.#driver.style,
      root: source.path,
      destination: destination.path,
      destinationAddress: destination.address,
      width: widthOf(concurrency),
      record: this.#runner.progress.wanted,
      typed: true,
      details: details === true && filter !== undefined,
      followLinks,
      selection,
      subset,
      existing,
      preserve,
      dryRun,
      roots: {},
      sharedIds: sharing?.sharedIds ?? new Set(),
      merges: true,
      syncing: this.#syncing,
      scratchSeed: this.#scratchSeed,
      stop,
      meter: this.#settings.meter,
      unfinished: new Set(this.#unfinished)
    }
  }
}
