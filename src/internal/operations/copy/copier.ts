/** Runs a call's copies on the traversal engine, and keeps their record. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import type { Placement } from "../../engine/lanes.js"
import { Runner } from "../../engine/runner.js"
import { isSmall, type Subset, subsetOf } from "../../engine/selection/relative.js"
import type { Tally } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import type { ItemFailures } from "../gather.js"
import type { ReadSelection } from "../options/selection.js"
import { type BulkOptions, widthOf } from "../options/shared.js"
import type { Place } from "./attributes.js"
import { scratchSeedFor } from "./leaf.js"
import type { Copy, CopyPlan, Findings, MirrorRules } from "./plan.js"
import { copying } from "./visitor.js"

/** How to copy. */
export interface CopyRules
  extends
    Pick<CopyPlan, "existing" | "preserve">,
    Partial<Pick<CopyPlan, "selection" | "firstCopies" | "scratchSeed">>,
    Pick<ReadSelection, "filter" | "details">,
    Omit<BulkOptions<never>, "retry"> {
  readonly dryRun?: boolean | undefined
  readonly followLinks?: boolean | undefined
}

const placement = ({ firstCopies, subset, followLinks, merges }: CopyPlan): Placement => {
  if (firstCopies !== undefined) return "oneLane"
  if (!isSmall(subset)) return "local"
  // A merge follows each link that it copies, to see that it does not replace what the link leads to.
  return followLinks || merges ? "anyThread" : "anyThreadBelowPins"
}

/** The copies of one call to one destination. */
export class Copier {
  /** How many entries it has made. */
  copied = 0
  /** What all its steps have found. It is complete also after an interruption. */
  readonly findings: Findings = copying.newOutput()
  readonly #driver: Driver
  readonly #to: Place
  readonly #rules: CopyRules
  readonly #runner: Runner<Copy>
  readonly #scratchSeed: string | undefined

  constructor(driver: Driver, to: Place, rules: CopyRules) {
    this.#driver = driver
    this.#to = to
    this.#rules = rules
    this.#runner = new Runner({
      driver,
      visitor: copying,
      reporting: rules,
      tests: { filter: rules.filter },
      placement
    })
    this.#scratchSeed = rules.scratchSeed ?? scratchSeedFor(driver)
  }

  /** Copies these entries of the source, named by their paths from its root. "" is all of it. */
  pass(source: Known, entries: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> {
    return this.run(source, entries.includes("") ? undefined : subsetOf(entries))
  }

  /** Copies the source, or a subset of it. Each failure comes with its path from the root. */
  run(source: Known, subset: Subset | undefined, mirror?: MirrorRules): Effect.Effect<ItemFailures<string>> {
    return Effect.suspend(() => {
      const failed: Array<readonly [string, Failure]> = []
      const root = { name: source.address, type: source.status.type }
      const plan = this.#planFor(source, subset, mirror)
      return Effect.as(
        this.#runner.run(plan, root, (tally) => this.#add(tally, failed)),
        failed
      )
    })
  }

  #planFor(source: Known, subset: Subset | undefined, mirror: MirrorRules | undefined): CopyPlan {
    const { existing, preserve, selection, firstCopies, dryRun = false, followLinks = false } = this.#rules
    return {
      style: this.#driver.style,
      root: source.path,
      destination: this.#to.path,
      destinationAddress: this.#to.address,
      width: widthOf(this.#rules.concurrency),
      record: this.#runner.progress.wanted,
      typed: true,
      details: this.#rules.details === true && this.#rules.filter !== undefined,
      followLinks,
      selection,
      subset,
      existing,
      preserve,
      dryRun,
      mirror,
      firstCopies,
      roots: {},
      merges: true,
      scratchSeed: this.#scratchSeed,
      unfinished: new Set(this.findings.unfinished)
    }
  }

  #add({ count, failures, output }: Tally<Copy>, failed: Array<readonly [string, Failure]>): void {
    const { findings } = this
    this.copied += count
    findings.unchanged += output.unchanged
    for (const { relative, failure } of failures) failed.push([relative, failure])
    for (const id of output.unfinished) findings.unfinished.push(id)
    for (const relative of output.obsolete) findings.obsolete.push(relative)
    for (const relative of output.postponed) findings.postponed.push(relative)
    for (const id of output.sources) findings.sources.push(id)
    for (const entry of output.copied) findings.copied.push(entry)
  }
}
