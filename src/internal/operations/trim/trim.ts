/**
 * Keeps a directory within a number of units or of bytes. It counts the units, and then removes the oldest, each only
 * if it is still as it was counted.
 */
import * as Effect from "effect/Effect"
import { FileSystem } from "../../effect/index.js"
import type { Selection } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { subsetOf } from "../../engine/selection/relative.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { gather } from "../gather.js"
import { LOCK_SUFFIX } from "../lock/lockFile.js"
import type { Rule } from "../options/read.js"
import { flag, oneOf, wholeNumber } from "../options/rules.js"
import { selectionRules } from "../options/selection.js"
import { type RemovalOptions, removalRules, Remover } from "../remove/remover.js"
import { type Removed, strictOperation } from "../remove/strict.js"
import { Counter, listingOf, type Measures, newMeasures } from "./counter.js"
import { excessOf } from "./excess.js"
import { inTurn, removeAside, removeUnused, removeWhole } from "./locked.js"
import { childHolding, ownBytes, type Unit } from "./survey.js"
import type { Trimming } from "./trimming.js"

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

type ReadTrimOptions = Omit<TrimOptions, "maxBytes"> & { readonly maxBytes?: number | undefined }

const byteCount: Rule<number> = (value, key, reject) =>
  (typeof value === "number" || typeof value === "bigint") && value > 0
    ? Number(value)
    : reject(`${key} must be a number above zero, not ${shown(value)}`)

const strictly = strictOperation<ReadTrimOptions>({
  name: "trim",
  rules: {
    maxCount: wholeNumber(1),
    maxBytes: byteCount,
    unit: oneOf("child", "file"),
    by: oneOf("mtime", "name"),
    respectLocks: flag,
    include: selectionRules.include,
    exclude: selectionRules.exclude,
    ...removalRules
  },
  limits: ["maxCount", "maxBytes", "include", "exclude"],
  required: ["maxCount", "maxBytes"]
})

/** The units are chosen by then. A selection makes the removal as careful as any other that takes part of a tree. */
const EVERYTHING: Selection = { include: undefined, exclude: undefined, modifiedBefore: undefined, filtered: false }

const byPath = (units: ReadonlyArray<Unit>): Map<string, Unit> => new Map(units.map((unit) => [unit.relative, unit]))

interface Counting extends Trimming<ReadTrimOptions> {
  readonly counter: Counter
}

/** Removes the oldest of what was `found`, by way of `remove`. */
const removeExcess = (
  trimming: Counting,
  found: ReadonlyArray<Unit>,
  bytesOf: (unit: Unit) => number,
  remove: (units: ReadonlyArray<Unit>) => Effect.Effect<void>
): Effect.Effect<void, never, FileSystem> => {
  const { driver, options } = trimming.call
  const isLockFile = ({ type, size, relative }: Unit): boolean =>
    options.respectLocks === true && type === "File" && size === 0 && relative.endsWith(LOCK_SUFFIX)
  const units = found.filter((unit) => !isLockFile(unit))
  return Effect.flatMap(excessOf(driver, options, units, bytesOf), (excess) =>
    options.respectLocks ? removeUnused(trimming, excess, found.filter(isLockFile), remove) : remove(excess.take())
  )
}

const removeUnchanged = (trimming: Counting, children: ReadonlyArray<Unit>, counted: Measures): Effect.Effect<void> =>
  Effect.gen(function* () {
    const now = newMeasures()
    yield* trimming.counter.measure(children, now)
    const unchanged = children.filter(
      ({ relative }) =>
        !now.unread.has(relative) && now.contents.get(relative)?.digest === counted.contents.get(relative)?.digest
    )
    const goesAside = ({ type }: Unit): boolean => type === "Directory" && trimming.call.options.respectLocks === true
    for (const unit of unchanged.filter(goesAside)) yield* removeWhole(trimming, unit)
    const units = unchanged.filter((unit) => !goesAside(unit))
    if (units.length === 0) return
    const expected = byPath(units)
    for (const { relative } of yield* trimming.remove({ expected, rootListing: listingOf(units) })) {
      const unit = expected.get(childHolding(relative))
      if (unit?.type === "Directory") trimming.unfinished.set(unit.relative, unit.id)
    }
  })

const trimFiles = (trimming: Counting): Effect.Effect<void, never, FileSystem> =>
  Effect.flatMap(trimming.counter.find("file"), (found) =>
    removeExcess(trimming, found, ownBytes, (units) => {
      if (units.length === 0) return Effect.void
      const expected = byPath(units)
      return Effect.asVoid(trimming.remove({ expected, subset: subsetOf(expected.keys(), [], "itself") }))
    })
  )

/** A step's worth at a time, so that little can happen between the last look at a unit and its removal. */
const removeChildren = (trimming: Counting, due: ReadonlyArray<Unit>, counted: Measures): Effect.Effect<void> =>
  Effect.gen(function* () {
    const isUnmeasured = ({ relative }: Unit): boolean =>
      !counted.contents.has(relative) && !counted.unread.has(relative)
    yield* trimming.counter.measure(due.filter(isUnmeasured), counted)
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

const trimChildren = (trimming: Counting): Effect.Effect<void, never, FileSystem> =>
  Effect.gen(function* () {
    const { options, selection } = trimming.call
    const exclude = selection?.exclude
    const counted = newMeasures()
    for (const [path, aside] of trimming.setAside) yield* removeAside(trimming, path, aside)
    // Where neither sizes nor exclusions decide, what stays is never read.
    const decidesByContents = ({ relative }: Unit): boolean =>
      options.maxBytes !== undefined || (exclude !== undefined && mayMatchBelow(exclude, relative))
    const found = yield* trimming.counter.find("child")
    yield* trimming.counter.measure(found.filter(decidesByContents), counted)

    const units = found.filter(({ relative }) => !counted.contents.get(relative)?.holdsExcluded)
    const isUnfinished = ({ relative, id }: Unit): boolean => trimming.unfinished.get(relative) === id
    const whole = units.filter((unit) => !isUnfinished(unit))
    const bytesOf = (unit: Unit): number => counted.contents.get(unit.relative)?.bytes ?? ownBytes(unit)
    yield* removeChildren(trimming, units.filter(isUnfinished), counted)
    yield* removeExcess(trimming, whole, bytesOf, (due) => removeChildren(trimming, due, counted))
  })

/** Removes the oldest units below a root until the rest are within the limits. */
export const trim = (root: string, given: unknown): Removed =>
  strictly(root, given, (call) =>
    Effect.gen(function* () {
      const { driver, options, rootLimits } = call
      const failed: Array<readonly [string, Failure]> = []
      const fail = (failure: Failure): void => void failed.push([root, failure])
      const report = (failures: ReadonlyArray<PlacedFailure>): ReadonlyArray<PlacedFailure> => {
        for (const { failure } of failures) fail(failure)
        return failures
      }
      const limits = { ...rootLimits, selection: EVERYTHING, prunesThrough: true }
      const remover = new Remover(driver, options, limits)
      const remove: Trimming["remove"] = (portion) => Effect.map(remover.removePortion(root, portion), report)
      const counter = new Counter(root, call, report)
      const trimming: Counting = {
        root,
        call,
        limits,
        counter,
        remover,
        fail,
        remove,
        unfinished: new Map(),
        setAside: new Map()
      }
      const pass = Effect.gen(function* () {
        remover.startPass()
        // Removing nothing puts the root to the guards before it is read.
        yield* remove({ rootListing: "" })
        const work = options.unit === "file" ? trimFiles(trimming) : trimChildren(trimming)
        if (failed.length === 0) yield* options.respectLocks ? inTurn(trimming, work) : work
        return failed.splice(0)
      }).pipe(Effect.provideService(FileSystem, yield* FileSystem))
      yield* gather(driver, { items: [root], pass: () => pass, toError: remover.toError, retry: options.retry })
      return remover.report()
    })
  )
