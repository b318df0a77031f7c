/** One call of `trim`: its options, its surveys, its removals and their failures. */
import * as Arr from "effect/Array"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { Runner, type Take } from "../../engine/runner.js"
import type { Selection } from "../../engine/selection/candidate.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import { type Listing, pack } from "../../system/listing.js"
import { readingPlan, widthOf } from "../options/shared.js"
import { runningBuilds } from "../publish/building.js"
import { type Portion, type RemovalLimits, type RemovalOptions, Remover } from "../remove/remover.js"
import type { StrictRemoval } from "../remove/strict.js"
import {
  addContents,
  childHolding,
  type Contents,
  type Survey,
  surveying,
  type SurveyPlan,
  type Unit
} from "./survey.js"

/** The options of `trim`. It needs at least one of `maxCount` and `maxBytes`. */
export interface TrimOptions extends RemovalOptions {
  /** The most units that may stay. */
  readonly maxCount?: number | undefined
  /** The most bytes that may stay: the sum of the sizes of the units' files. Each hard link counts. */
  readonly maxBytes?: number | bigint | undefined
  /** `"child"`, the default, is an entry directly in the root, which goes whole. `"file"` is a file or link at any depth. */
  readonly unit?: "child" | "file" | undefined
  /** `"mtime"`, the default, goes by a unit's own time and then its name. With `"name"`, 9 is older than 10, and 1.0 than 1.0-rc. */
  readonly by?: "mtime" | "name" | undefined
  /** Globs for the path from the root. Only the units that match are counted or removed. */
  readonly include?: string | ReadonlyArray<string> | undefined
  /** Globs for the path from the root. A unit that matches, or holds an entry that does, is neither counted nor removed. */
  readonly exclude?: string | ReadonlyArray<string> | undefined
  /**
   * Skips a unit `x` while anybody holds `x.lock`, and takes the next oldest. A directory is renamed before it is
   * emptied. An empty `.lock` file is no unit: it goes with its unit, or once it has none and is free, unless it is excluded.
   */
  readonly respectLocks?: boolean | undefined
}

/** The same once they have been read. */
export type ReadTrimOptions = Omit<TrimOptions, "maxBytes"> & { readonly maxBytes?: number | undefined }

/** The units are chosen by then. A selection makes the removal as careful as any other that takes part of a tree. */
const EVERYTHING: Selection = { include: undefined, exclude: undefined, modifiedBefore: undefined, filtered: false }

/** Each step of a survey is sent the names of the units that it measures. */
const MEASURED_AT_ONCE = 1024

/** What is known of children that are directories, by name. */
export interface Measures {
  readonly contents: Map<string, Contents>
  /** Those that could not be read to the end. */
  readonly unread: Set<string>
}

/** The measures of nothing. */
export const newMeasures = (): Measures => ({ contents: new Map(), unread: new Set() })

/** Children as a listing of the root. */
export const listingOf = (units: ReadonlyArray<Unit>): Listing =>
  pack(units.map(({ relative, type }) => ({ name: relative, type })))

/** One call of `trim`. What it cannot read is reported and left out, which only ever makes fewer units go. */
export class Trimming {
  readonly failures: Array<Failure> = []
  /** By name, the ids of the children whose removal has failed. They may be half gone, so a retry finishes them. */
  readonly unfinished: Map<string, string> = new Map()
  /** The same for those that were set aside: by their paths, where they are now. */
  readonly setAside: Map<string, string> = new Map()
  readonly limits: RemovalLimits
  readonly remover: Remover
  readonly #runner: Runner<Survey>

  constructor(
    readonly root: string,
    readonly call: StrictRemoval<ReadTrimOptions>
  ) {
    const { driver, options, rootLimits } = call
    this.limits = { ...rootLimits, selection: EVERYTHING, prunesThrough: true }
    this.remover = new Remover(driver, options, this.limits)
    this.#runner = new Runner({ driver, visitor: surveying, tests: {}, placement: () => "anyThreadBelowPins" })
  }

  /** Adds to the call's failures, and gives them back. */
  report(failures: ReadonlyArray<PlacedFailure>): ReadonlyArray<PlacedFailure> {
    for (const { failure } of failures) this.failures.push(failure)
    return failures
  }

  /** Removes some entries below the root. It reports their failures, and gives them too. */
  remove(portion: Portion): Effect.Effect<ReadonlyArray<PlacedFailure>> {
    return Effect.map(this.remover.removePortion(this.root, portion), (failures) => this.report(failures))
  }

  /** The units of a kind. A write that is under way must neither push out a unit nor lose its files. */
  find(kind: "child" | "file"): Effect.Effect<Array<Unit>> {
    const units: Array<Unit> = []
    const written = new Set<string>()
    const surveyed = Effect.flatMap(Clock.currentTimeMillis, (now) =>
      this.#survey({ finds: kind, rootListing: undefined, now }, ({ output }) => {
        units.push(...output.units)
        for (const scratch of output.written) written.add(scratch)
      })
    )
    return Effect.flatMap(surveyed, () => {
      const old = new Set(units.flatMap(({ scratch }) => scratch ?? []))
      return Effect.map(runningBuilds(this.call.driver, this.root, [...old]), (running) =>
        units.filter(({ scratch }) => scratch === undefined || !(written.has(scratch) || running.has(scratch)))
      )
    })
  }

  /** Adds the measures of the directories among some units. */
  measure(units: ReadonlyArray<Unit>, { contents, unread }: Measures): Effect.Effect<void> {
    const measure = (some: ReadonlyArray<Unit>): Effect.Effect<void> =>
      this.#survey({ finds: "contents", rootListing: listingOf(some), now: 0 }, ({ output, failures }) => {
        for (const [name, part] of output.contents) addContents(contents, name, part)
        for (const { relative } of failures) {
          if (relative !== "") unread.add(childHolding(relative))
          else for (const unit of some) unread.add(unit.relative)
        }
      })
    const directories = units.filter(({ type }) => type === "Directory")
    return Effect.forEach(Arr.chunksOf(directories, MEASURED_AT_ONCE), measure, { discard: true })
  }

  #survey(own: Pick<SurveyPlan, "finds" | "rootListing" | "now">, take: Take<Survey>): Effect.Effect<void> {
    const { driver, options, selection } = this.call
    const plan: SurveyPlan = readingPlan(driver.style, this.root, {
      ...own,
      width: widthOf(options.concurrency),
      details: true,
      selection: own.finds === "contents" ? undefined : selection,
      exclude: selection?.exclude,
      needsTimes: options.by !== "name",
      oneFileSystem: options.oneFileSystem === true
    })
    return this.#runner.run(plan, { name: this.root, type: "Directory", followed: true }, (tally) => {
      this.report(tally.failures)
      take(tally)
    })
  }
}
