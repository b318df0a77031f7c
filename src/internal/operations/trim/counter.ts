/** Runs the surveys of one `trim`. */
import * as Arr from "effect/Array"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { Runner, type Take } from "../../engine/runner.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import { type Listing, pack } from "../../system/listing.js"
import { widthOf } from "../options/shared.js"
import { runningBuilds } from "../publish/building.js"
import type { RemovalOptions } from "../remove/remover.js"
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

type TrimCall = StrictRemoval<RemovalOptions & { readonly by?: string | undefined }>

/** Counts below one root. What cannot be read is reported and left out, which only ever makes fewer units go. */
export class Counter {
  readonly #root: string
  readonly #call: TrimCall
  readonly #report: (failures: ReadonlyArray<PlacedFailure>) => void
  readonly #runner: Runner<Survey>

  constructor(root: string, call: TrimCall, report: (failures: ReadonlyArray<PlacedFailure>) => void) {
    this.#root = root
    this.#call = call
    this.#report = report
    this.#runner = new Runner({
      driver: call.driver,
      visitor: surveying,
      reporting: {},
      tests: {},
      placement: () => "anyThreadBelowPins"
    })
  }

  /** The units of a kind. A write that is under way must neither push out a unit nor lose its files. */
  find(kind: "child" | "file"): Effect.Effect<Array<Unit>> {
    const units: Array<Unit> = []
    const written = new Set<string>()
    const surveyed = Effect.flatMap(Clock.currentTimeMillis, (now) =>
      this.#survey(kind, undefined, now, ({ output }) => {
        units.push(...output.units)
        for (const scratch of output.written) written.add(scratch)
      })
    )
    return Effect.flatMap(surveyed, () => {
      const old = new Set(units.flatMap(({ scratch }) => scratch ?? []))
      return Effect.map(runningBuilds(this.#call.driver, this.#root, [...old]), (running) =>
        units.filter(({ scratch }) => scratch === undefined || !(written.has(scratch) || running.has(scratch)))
      )
    })
  }

  /** Adds the measures of the directories among some units. */
  measure(units: ReadonlyArray<Unit>, { contents, unread }: Measures): Effect.Effect<void> {
    const measure = (some: ReadonlyArray<Unit>): Effect.Effect<void> =>
      this.#survey("contents", listingOf(some), 0, ({ output, failures }) => {
        for (const [name, part] of output.contents) addContents(contents, name, part)
        for (const { relative } of failures) {
          if (relative !== "") unread.add(childHolding(relative))
          else for (const unit of some) unread.add(unit.relative)
        }
      })
    const directories = units.filter(({ type }) => type === "Directory")
    return Effect.forEach(Arr.chunksOf(directories, MEASURED_AT_ONCE), measure, { discard: true })
  }

  #survey(
    finds: SurveyPlan["finds"],
    rootListing: Listing | undefined,
    now: number,
    take: Take<Survey>
  ): Effect.Effect<void> {
    const { driver, options, selection } = this.#call
    const plan: SurveyPlan = {
      style: driver.style,
      root: this.#root,
      width: widthOf(options.concurrency),
      record: false,
      typed: true,
      details: true,
      followLinks: false,
      subset: undefined,
      selection: finds === "contents" ? undefined : selection,
      finds,
      now,
      rootListing,
      exclude: selection?.exclude,
      needsTimes: options.by !== "name",
      oneFileSystem: options.oneFileSystem === true
    }
    return this.#runner.run(plan, { name: this.#root, type: "Directory", followed: true }, (tally) => {
      this.#report(tally.failures)
      take(tally)
    })
  }
}
