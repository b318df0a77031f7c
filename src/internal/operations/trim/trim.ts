/**
 * Keeps a directory within a number of units or of bytes. It counts the units, and then removes the oldest, each only
 * if it is still as it was counted.
 */
import * as Effect from "effect/Effect"
import type { RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { FileSystem } from "../../effect/index.js"
import type { Selection } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { subsetOf } from "../../engine/selection/relative.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import { Errno } from "../../system/errno.js"
import type { Failure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { gather } from "../gather.js"
import type { Rule } from "../options/read.js"
import { oneOf, wholeNumber } from "../options/rules.js"
import { selectionRules } from "../options/selection.js"
import { type Portion, type RemovalOptions, removalRules, Remover } from "../remove/remover.js"
import { strictChecks, type StrictRemoval } from "../remove/strict.js"
import { Counter, listingOf, type Measures, newMeasures } from "./counter.js"
import { orderTask } from "./order.js"
import { childHolding, ownBytes, type Unit } from "./survey.js"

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
}

type ReadTrimOptions = Omit<TrimOptions, "maxBytes"> & { readonly maxBytes?: number | undefined }

const byteCount: Rule<number> = (value, key, reject) =>
  (typeof value === "number" || typeof value === "bigint") && value > 0
    ? Number(value)
    : reject(`${key} must be a number above zero, not ${shown(value)}`)

const check = strictChecks<ReadTrimOptions>({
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

/** Fewer units are sorted in less time than a trip to a thread takes. */
const WORTH_A_THREAD = 2048

const byPath = (units: ReadonlyArray<Unit>): Map<string, Unit> => new Map(units.map((unit) => [unit.relative, unit]))

/** The units that must go for the rest to be within the limits, oldest first. */
const overLimits = (
  { driver, options }: StrictRemoval<ReadTrimOptions>,
  units: ReadonlyArray<Unit>,
  bytesOf: (unit: Unit) => number
): Effect.Effect<Array<Unit>> =>
  Effect.gen(function* () {
    const { maxCount = Infinity, maxBytes = Infinity, by } = options
    const ages = {
      times: new Float64Array(units.map(({ mtimeMs }) => (by === "name" ? 0 : mtimeMs))),
      paths: units.map(({ relative }) => relative).join("\0")
    }
    const sent = units.length >= WORTH_A_THREAD && driver.offload && (yield* driver.offload(orderTask, ages, false))
    const order = sent && !(sent instanceof Errno) ? sent : yield* driver.run(() => orderTask.program(ages))
    const due: Array<Unit> = []
    let [count, bytes] = [0, 0]
    for (const index of order) {
      const unit = units[index]
      if (unit !== undefined && (++count > maxCount || (bytes += bytesOf(unit)) > maxBytes)) due.push(unit)
    }
    return due.reverse()
  })

/** One call of `trim`. */
interface Trimming {
  readonly call: StrictRemoval<ReadTrimOptions>
  readonly counter: Counter
  readonly remover: Remover
  /** Removes some entries below the root. It reports their failures, and gives them too. */
  readonly remove: (portion: Portion) => Effect.Effect<ReadonlyArray<PlacedFailure>>
  /** By name, the ids of the children whose removal has failed. They may be half gone, so a retry finishes them. */
  readonly unfinished: Map<string, string>
}

const removeUnchanged = (trimming: Trimming, children: ReadonlyArray<Unit>, counted: Measures): Effect.Effect<void> =>
  Effect.gen(function* () {
    const now = newMeasures()
    yield* trimming.counter.measure(children, now)
    const units = children.filter(
      ({ relative }) =>
        !now.unread.has(relative) && now.contents.get(relative)?.digest === counted.contents.get(relative)?.digest
    )
    if (units.length === 0) return
    const expected = byPath(units)
    for (const { relative } of yield* trimming.remove({ expected, rootListing: listingOf(units) })) {
      const unit = expected.get(childHolding(relative))
      if (unit?.type === "Directory") trimming.unfinished.set(unit.relative, unit.id)
    }
  })

const trimFiles = (trimming: Trimming): Effect.Effect<void> =>
  Effect.gen(function* () {
    const expected = byPath(yield* overLimits(trimming.call, yield* trimming.counter.find("file"), ownBytes))
    if (expected.size > 0) yield* trimming.remove({ expected, subset: subsetOf(expected.keys(), [], "itself") })
  })

const trimChildren = (trimming: Trimming): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { options, selection } = trimming.call
    const exclude = selection?.exclude
    const counted = newMeasures()
    // Where neither sizes nor exclusions decide, what stays is never read.
    const decidesByContents = ({ relative }: Unit): boolean =>
      options.maxBytes !== undefined || (exclude !== undefined && mayMatchBelow(exclude, relative))
    const found = yield* trimming.counter.find("child")
    yield* trimming.counter.measure(found.filter(decidesByContents), counted)

    const units = found.filter(({ relative }) => !counted.contents.get(relative)?.holdsExcluded)
    const isUnfinished = ({ relative, id }: Unit): boolean => trimming.unfinished.get(relative) === id
    const bytesOf = (unit: Unit): number => counted.contents.get(unit.relative)?.bytes ?? ownBytes(unit)
    const whole = units.filter((unit) => !isUnfinished(unit))
    const due = units.filter(isUnfinished).concat(yield* overLimits(trimming.call, whole, bytesOf))
    yield* trimming.counter.measure(
      due.filter((unit) => !decidesByContents(unit)),
      counted
    )

    // A step's worth at a time, so that little can happen between the last look at a unit and its removal.
    let batch: Array<Unit> = []
    let entries = 0
    for (const unit of due.filter(({ relative }) => !counted.unread.has(relative))) {
      const own = counted.contents.get(unit.relative)?.entries ?? 1
      if (entries + own > trimming.remover.budget) {
        yield* removeUnchanged(trimming, batch, counted)
        ;[batch, entries] = [[], 0]
      }
      batch.push(unit)
      entries += own
    }
    yield* removeUnchanged(trimming, batch, counted)
  })

/** Removes the oldest units below a root until the rest are within the limits. */
export const trim = (root: string, given: unknown): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  Effect.gen(function* () {
    const call = yield* check(root, given)
    const { driver, options, rootLimits } = call
    const failed: Array<readonly [string, Failure]> = []
    const report = (failures: ReadonlyArray<PlacedFailure>): ReadonlyArray<PlacedFailure> => {
      for (const { failure } of failures) failed.push([root, failure])
      return failures
    }
    const remover = new Remover(driver, options, { ...rootLimits, selection: EVERYTHING, prunesThrough: true })
    const remove: Trimming["remove"] = (portion) => Effect.map(remover.removePortion(root, portion), report)
    const trimming: Trimming = {
      call,
      counter: new Counter(root, call, report),
      remover,
      remove,
      unfinished: new Map()
    }
    const pass = Effect.gen(function* () {
      remover.startPass()
      // Removing nothing puts the root to the guards before it is read.
      yield* remove({ rootListing: "" })
      if (failed.length === 0) yield* options.unit === "file" ? trimFiles(trimming) : trimChildren(trimming)
      return failed.splice(0)
    })
    yield* gather({ items: [root], pass: () => pass, toError: remover.toError, retry: options.retry })
    return remover.report()
  })
