/**
 * Keeps a directory within a number of units or of bytes. It counts the units, and then removes the oldest, each only
 * if it is still as it was counted.
 */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { FileSystem } from "../../effect/index.js"
import { Runner, type Take } from "../../engine/runner.js"
import type { Selection } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { subsetOf } from "../../engine/selection/relative.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import { type Listing, pack } from "../../system/listing.js"
import { shown } from "../../system/message.js"
import { gather, type ItemFailures } from "../gather.js"
import type { Rule } from "../options/read.js"
import { oneOf, wholeNumber } from "../options/rules.js"
import { selectionRules } from "../options/selection.js"
import { widthOf } from "../options/shared.js"
import { type Portion, type RemovalOptions, removalRules, Remover } from "../remove/remover.js"
import { strictChecks, type StrictRemoval } from "../remove/strict.js"
import { overQuota, type Quota } from "./order.js"
import {
  addContents,
  childHolding,
  type Contents,
  ownBytes,
  type Survey,
  surveying,
  type SurveyPlan,
  type Unit
} from "./survey.js"

/** The options of `trim`. It needs at least one of `maxCount` and `maxBytes`. */
export interface TrimOptions extends RemovalOptions {
  /** The most units that may stay. */
  readonly maxCount?: number | undefined
  /** The most bytes that may stay: the sum of the sizes of the units' files. */
  readonly maxBytes?: number | bigint | undefined
  /** `"child"`, the default, is an entry directly in the root, which goes whole. `"file"` is a file or link at any depth. */
  readonly unit?: "child" | "file" | undefined
  /** `"mtime"`, the default, goes by a unit's own time and then its name. With `"name"`, 9 is older than 10. */
  readonly by?: "mtime" | "name" | undefined
  /** Globs for the path from the root. Only the units that match are counted or removed. */
  readonly include?: string | ReadonlyArray<string> | undefined
  /** Globs for the path from the root. A unit that matches, or holds an entry that does, is neither counted nor removed. */
  readonly exclude?: string | ReadonlyArray<string> | undefined
}

type ReadOptions = Omit<TrimOptions, "maxBytes"> & Quota

const byteCount: Rule<number> = (value, key, reject) =>
  (typeof value === "number" || typeof value === "bigint") && value > 0
    ? Number(value)
    : reject(`${key} must be a number above zero, not ${shown(value)}`)

const check = strictChecks<ReadOptions>({
  name: "trim",
  rules: {
    maxCount: wholeNumber(1),
    maxBytes: byteCount,
    unit: oneOf("child", "file"),
    by: oneOf("mtime", "name"),
    include: selectionRules.include,
    exclude: selectionRules.exclude,
    ...removalRules
  },
  limits: ["maxCount", "maxBytes", "include", "exclude"],
  required: ["maxCount", "maxBytes"]
})

/** The units are chosen by then. A selection makes the removal as careful as any other that takes part of a tree. */
const EVERYTHING: Selection = { include: undefined, exclude: undefined, modifiedBefore: undefined, filtered: false }

/** Each step of a survey is sent the names of the units that it measures. */
const MEASURED_AT_ONCE = 1024

const isDirectory = ({ type }: Unit): boolean => type === "Directory"

const listingOf = (units: ReadonlyArray<Unit>): Listing =>
  pack(units.map(({ relative, type }) => ({ name: relative, type })))

const byPath = (units: ReadonlyArray<Unit>): Map<string, Unit> => new Map(units.map((unit) => [unit.relative, unit]))

/** One call of `trim`. */
class Trimmer {
  readonly remover: Remover
  readonly #root: string
  readonly #call: StrictRemoval<ReadOptions>
  readonly #surveyor: Runner<Survey>
  /** By name, the ids of the children whose removal has failed. They may be half gone, so a retry finishes them. */
  readonly #unfinished = new Map<string, string>()
  #failures: Array<PlacedFailure> = []

  constructor(root: string, call: StrictRemoval<ReadOptions>) {
    const { driver, options, rootLimits } = call
    this.#root = root
    this.#call = call
    this.remover = new Remover(driver, options, { ...rootLimits, selection: EVERYTHING, prunesThrough: true })
    this.#surveyor = new Runner({
      driver,
      visitor: surveying,
      reporting: {},
      tests: {},
      placement: () => "anyThreadBelowPins"
    })
  }

  /** Counts and removes once. What could not be counted only makes fewer units go, so a failure stops nothing. */
  readonly pass = (): Effect.Effect<ItemFailures<string>> => {
    this.#failures = []
    this.remover.startPass()
    // Removing nothing puts the root to the guards, before it is read.
    const work = Effect.flatMap(this.#remove({ rootListing: "" }), (refusals) => {
      if (refusals.length > 0) return Effect.void
      return this.#call.options.unit === "file" ? this.#trimFiles() : this.#trimChildren()
    })
    return Effect.map(work, () => this.#failures.map(({ failure }) => [this.#root, failure]))
  }

  #trimFiles(): Effect.Effect<unknown> {
    return Effect.flatMap(this.#find("file"), (units) => {
      const expected = byPath(overQuota(units, this.#call.options, ownBytes))
      return expected.size === 0
        ? Effect.void
        : this.#remove({ expected, subset: subsetOf(expected.keys(), [], "itself") })
    })
  }

  #trimChildren(): Effect.Effect<void> {
    const { options, selection } = this.#call
    const exclude = selection?.exclude
    const contents = new Map<string, Contents>()
    const unread = new Set<string>()
    // Where neither sizes nor exclusions decide, what stays is never read.
    const decidesByContents = ({ relative }: Unit): boolean =>
      options.maxBytes !== undefined || (exclude !== undefined && mayMatchBelow(exclude, relative))
    const isUnfinished = ({ relative, id }: Unit): boolean => this.#unfinished.get(relative) === id
    const bytesOf = (unit: Unit): number => contents.get(unit.relative)?.bytes ?? ownBytes(unit)
    const choose = (found: ReadonlyArray<Unit>): Array<Unit> => {
      const units = found.filter(({ relative }) => !contents.get(relative)?.holdsExcluded)
      const whole = units.filter((unit) => !isUnfinished(unit))
      return [...units.filter(isUnfinished), ...overQuota(whole, options, bytesOf)]
    }
    const measure = (units: ReadonlyArray<Unit>): Effect.Effect<void> => this.#measure(units, contents, unread)
    const removeAll = (units: ReadonlyArray<Unit>): Effect.Effect<void> => this.#removeChildren(units, contents)
    const find = this.#find("child")
    return Effect.gen(function* () {
      const found = yield* find
      yield* measure(found.filter(decidesByContents))
      const due = choose(found)
      yield* measure(due.filter((unit) => !decidesByContents(unit)))
      yield* removeAll(due.filter(({ relative }) => !unread.has(relative)))
    })
  }

  /** Removes children in order, a step's worth at a time, so that little can happen between the last look and the removal. */
  #removeChildren(
    due: ReadonlyArray<Unit>,
    counted: ReadonlyMap<string, Contents>,
    start: number = 0
  ): Effect.Effect<void> {
    let end = start
    for (let room = this.remover.budget; end < due.length; end++) {
      room -= counted.get(due[end]?.relative ?? "")?.entries ?? 1
      if (room < 0 && end > start) break
    }
    if (end === start) return Effect.void
    const batch = due.slice(start, end)
    const [now, unread] = [new Map<string, Contents>(), new Set<string>()]
    const isAsCounted = ({ relative }: Unit): boolean =>
      !unread.has(relative) && now.get(relative)?.digest === counted.get(relative)?.digest
    return this.#measure(batch, now, unread).pipe(
      Effect.flatMap(() => this.#removeWhole(batch.filter(isAsCounted))),
      Effect.flatMap(() => this.#removeChildren(due, counted, end))
    )
  }

  #removeWhole(units: ReadonlyArray<Unit>): Effect.Effect<void> {
    const expected = byPath(units)
    return Effect.map(this.#remove({ expected, rootListing: listingOf(units) }), (failures) => {
      for (const { relative } of failures) {
        const unit = expected.get(childHolding(relative))
        if (unit !== undefined && isDirectory(unit)) this.#unfinished.set(unit.relative, unit.id)
      }
    })
  }

  #remove(portion: Portion): Effect.Effect<ReadonlyArray<PlacedFailure>> {
    return Effect.map(this.remover.removePortion(this.#root, portion), (failures) => {
      for (const failure of failures) this.#failures.push(failure)
      return failures
    })
  }

  #find(kind: "child" | "file"): Effect.Effect<Array<Unit>> {
    const units: Array<Unit> = []
    return Effect.as(
      this.#survey(kind, undefined, ({ output }) => void units.push(...output.units)),
      units
    )
  }

  /** Adds what the directories among some units hold to `contents`, and the names of those not wholly read to `unread`. */
  #measure(units: ReadonlyArray<Unit>, contents: Map<string, Contents>, unread: Set<string>): Effect.Effect<void> {
    const measure = (some: ReadonlyArray<Unit>): Effect.Effect<void> =>
      this.#survey("contents", listingOf(some), ({ output, failures }) => {
        for (const [name, part] of output.contents) addContents(contents, name, part)
        for (const { relative } of failures) {
          if (relative !== "") unread.add(childHolding(relative))
          else for (const unit of some) unread.add(unit.relative)
        }
      })
    return Effect.forEach(Arr.chunksOf(units.filter(isDirectory), MEASURED_AT_ONCE), measure, { discard: true })
  }

  #survey(finds: SurveyPlan["finds"], rootListing: Listing | undefined, take: Take<Survey>): Effect.Effect<void> {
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
      rootListing,
      exclude: selection?.exclude,
      needsTimes: options.by !== "name",
      oneFileSystem: options.oneFileSystem === true
    }
    return this.#surveyor.run(plan, { name: this.#root, type: "Directory", followed: true }, (tally) => {
      for (const failure of tally.failures) this.#failures.push(failure)
      take(tally)
    })
  }
}

/** Removes the oldest units below a root until the rest are within the limits. */
export const trim = (root: string, given: unknown): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  Effect.gen(function* () {
    const call = yield* check(root, given)
    const { remover, pass } = new Trimmer(root, call)
    yield* gather({ items: [root], pass, toError: remover.toError, retry: call.options.retry })
    return remover.report()
  })
