/**
 * Keeps a directory within a number of units or of bytes. It counts the units, and then removes the oldest, each only
 * if it is still as it was counted.
 */
import * as Effect from "effect/Effect"
import { FileSystem } from "../../effect/index.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { subsetOf } from "../../engine/selection/relative.js"
import { shown } from "../../system/message.js"
import { gather } from "../gather.js"
import { LOCK_SUFFIX } from "../lock/lockFile.js"
import type { Rule } from "../options/read.js"
import { flag, oneOf, wholeNumber } from "../options/rules.js"
import { selectionRules } from "../options/selection.js"
import { removalRules } from "../remove/remover.js"
import { type Removed, strictOperation } from "../remove/strict.js"
import { excessOf } from "./excess.js"
import { inTurn, type Part, removeAside, removeUnused, removeWhole } from "./locked.js"
import { childHolding, ownBytes, type Unit } from "./survey.js"
import { listingOf, type Measures, newMeasures, type ReadTrimOptions, Trimming, type TrimOptions } from "./trimming.js"

export type { TrimOptions }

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

const byPath = (units: ReadonlyArray<Unit>): Map<string, Unit> => new Map(units.map((unit) => [unit.relative, unit]))

/** Removes the oldest of what was `found`, by way of `remove`. */
const removeExcess = (
  trimming: Trimming,
  found: ReadonlyArray<Unit>,
  bytesOf: (unit: Unit) => number,
  remove: (units: ReadonlyArray<Unit>) => Effect.Effect<void>
): Part => {
  const { options } = trimming.call
  const isLockFile = ({ type, size, relative }: Unit): boolean =>
    options.respectLocks === true && type === "File" && size === 0 && relative.endsWith(LOCK_SUFFIX)
  const units = found.filter((unit) => !isLockFile(unit))
  return Effect.flatMap(excessOf(trimming, units, bytesOf), (excess) =>
    options.respectLocks ? removeUnused(trimming, excess, found.filter(isLockFile), remove) : remove(excess.take())
  )
}

const removeUnchanged = (trimming: Trimming, children: ReadonlyArray<Unit>, counted: Measures): Effect.Effect<void> =>
  Effect.gen(function* () {
    const now = newMeasures()
    yield* trimming.measure(children, now)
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

const trimFiles = (trimming: Trimming): Part =>
  Effect.flatMap(trimming.find("file"), (found) =>
    removeExcess(trimming, found, ownBytes, (units) => {
      if (units.length === 0) return Effect.void
      const expected = byPath(units)
      return Effect.asVoid(trimming.remove({ expected, subset: subsetOf(expected.keys(), [], "itself") }))
    })
  )

/** A step's worth at a time, so that little can happen between the last look at a unit and its removal. */
const removeChildren = (trimming: Trimming, due: ReadonlyArray<Unit>, counted: Measures): Effect.Effect<void> =>
  Effect.gen(function* () {
    const isUnmeasured = ({ relative }: Unit): boolean =>
      !counted.contents.has(relative) && !counted.unread.has(relative)
    yield* trimming.measure(due.filter(isUnmeasured), counted)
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

const trimChildren = (trimming: Trimming): Part =>
  Effect.gen(function* () {
    const { options, selection } = trimming.call
    const exclude = selection?.exclude
    const counted = newMeasures()
    for (const [path, aside] of trimming.setAside) yield* removeAside(trimming, path, aside)
    // Where neither sizes nor exclusions decide, what stays is never read.
    const decidesByContents = ({ relative }: Unit): boolean =>
      options.maxBytes !== undefined || (exclude !== undefined && mayMatchBelow(exclude, relative))
    const found = yield* trimming.find("child")
    yield* trimming.measure(found.filter(decidesByContents), counted)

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
      const { driver, options } = call
      const trimming = new Trimming(root, call)
      const { remover, failures } = trimming
      const pass = Effect.gen(function* () {
        remover.startPass()
        // Removing nothing puts the root to the guards before it is read.
        yield* trimming.remove({ rootListing: "" })
        const work = options.unit === "file" ? trimFiles(trimming) : trimChildren(trimming)
        if (failures.length === 0) yield* options.respectLocks ? inTurn(trimming, work) : work
        return failures.splice(0).map((failure) => [root, failure] as const)
      }).pipe(Effect.provideService(FileSystem, yield* FileSystem))
      yield* gather(driver, { items: [root], pass: () => pass, toError: remover.toError, retry: options.retry })
      return remover.report()
    })
  )
