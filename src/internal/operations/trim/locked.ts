/** `respectLocks`: a unit goes only while `trim` holds its lock, and a directory loses its name before it is emptied. */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { nested } from "../../drivers/descriptors.js"
import { type FileSystem, merge } from "../../effect/index.js"
import { matches } from "../../engine/selection/globs.js"
import { pathFromRoot, relativeChild, relativeParent } from "../../engine/selection/relative.js"
import { splitLast } from "../../path/spelling.js"
import { syncingFor, syncNames } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf, isFailure } from "../../system/failure.js"
import { call, given, type Program } from "../../system/program.js"
import { renameToFree, temporaryFor } from "../../system/scratch.js"
import { acquire, type HeldLock, type LockRequest } from "../lock/lock.js"
import {
  type Create,
  createFor,
  LOCK_SUFFIX,
  lockPathFor,
  removeLockFile,
  statusIfRemovable
} from "../lock/lockFile.js"
import { isUnchanged } from "../remove/plan.js"
import { Remover } from "../remove/remover.js"
import type { Excess } from "./excess.js"
import type { Unit } from "./survey.js"
import { listingOf, type Trimming } from "./trimming.js"

const LOCKED_AT_ONCE = 32

const pathOf = ({ root, call: { driver } }: Trimming, relative: string): string =>
  pathFromRoot(driver.style, root, relative)

/** A part of a `trim`, which reports its own failures. */
export type Part<A = void> = Effect.Effect<A, never, FileSystem>

/** Takes a lock. A missing file is made only for a `guarded` entry, and never behind a link. Otherwise it is `NotFound`. */
const lockAt = (
  { call: { driver, options } }: Trimming,
  path: string,
  guarded: string | undefined,
  request: LockRequest = { wait: false },
  restore: Restore = identity
): Part<HeldLock | PathError> => {
  const create: Create = (end) =>
    guarded === undefined || options.dryRun || end !== path
      ? given(new Errno("open", "ENOENT"))
      : createFor(driver, guarded)(end)
  return merge(acquire(driver, path, { ...request, create }, restore))
}

/** Trims of one root take turns. Each would take the units that another has locked for ones in use, and remove more. */
export const inTurn = (trimming: Trimming, pass: Part): Part =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { driver, options } = trimming.call
      if (options.dryRun) return yield* restore(pass)
      const path = pathOf(trimming, `.filetree-trim${LOCK_SUFFIX}`)
      const turn = yield* lockAt(trimming, path, trimming.root, { keepLockFile: false }, restore)
      if (!isFailure(turn)) yield* Effect.ensuring(restore(nested(driver, pass)), turn.release)
      else if (turn.reason !== "NotFound") trimming.failures.push(turn)
    })
  )

type Remove = (units: ReadonlyArray<Unit>) => Effect.Effect<void>

/** Locks some units and lock files, and removes those that nobody else holds. Gives the units that are in use. */
const removeLocked = (
  trimming: Trimming,
  units: ReadonlyArray<Unit>,
  orphans: ReadonlyArray<Unit>,
  remove: Remove
): Part<Array<Unit>> => {
  const { driver, selection } = trimming.call
  const held = new Map<string, HeldLock>()
  /** Gives what stands in the way. Nobody holds a file that is missing. */
  const take = (relative: string, guarded?: string): Part<PathError | undefined> =>
    held.has(relative)
      ? Effect.succeed(undefined)
      : Effect.uninterruptible(
          Effect.map(lockAt(trimming, pathOf(trimming, relative), guarded), (lock) => {
            if (!isFailure(lock)) return void held.set(relative, lock)
            return lock.reason === "NotFound" ? undefined : lock
          })
        )
  const letGo = ({ file, release }: HeldLock): Effect.Effect<void> =>
    Effect.andThen(file.isNew ? driver.run(() => removeLockFile(driver, file)) : Effect.void, release)

  return Effect.gen(function* () {
    const [free, inUse, lockFiles]: [Array<Unit>, Array<Unit>, Array<Unit>] = [[], [], []]
    for (const unit of units) {
      const { relative, type } = unit
      const path = pathOf(trimming, relative)
      const { name } = splitLast(driver.style, yield* driver.run(() => lockPathFor(driver.style, path)))
      // A file with content may be a lock itself.
      const own = type === "File" && relative.endsWith(LOCK_SUFFIX) ? yield* take(relative) : undefined
      const obstacle = own ?? (yield* take(relativeChild(relativeParent(relative), name), path))
      if (obstacle === undefined) free.push(unit)
      else if (obstacle.reason === "Busy") inUse.push(unit)
      else trimming.failures.push(obstacle)
    }
    for (const { relative } of orphans) yield* take(relative)
    yield* remove(free)
    for (const [relative, { file }] of held) {
      const isExcluded = selection?.exclude !== undefined && matches(selection.exclude, relative)
      const status = isExcluded ? undefined : yield* driver.run(() => statusIfRemovable(driver, file))
      if (status !== undefined) lockFiles.push({ ...status, relative, isUnreported: file.isNew })
    }
    return yield* Effect.as(remove(lockFiles), inUse)
  }).pipe(Effect.ensuring(Effect.suspend(() => Effect.forEach(held.values(), letGo))))
}

/** Removes the units that nobody is using, oldest first, and the lock files that have no unit. */
export const removeUnused = (
  trimming: Trimming,
  excess: Excess,
  lockFiles: ReadonlyArray<Unit>,
  remove: Remove
): Part =>
  Effect.gen(function* () {
    const { driver, options } = trimming.call
    // Only as one portion can a dry run tell which directories would be pruned.
    const planned: Array<Unit> = []
    const plan: Remove = (units) => Effect.sync(() => void planned.push(...units))
    const dispose = options.dryRun && options.pruneEmpty ? plan : remove
    // Before any unit goes, so that a dry run finds the same ones.
    const orphans = yield* Effect.filter(lockFiles, ({ relative }) =>
      driver.run(function* () {
        return failedWith(yield* call("lstat", pathOf(trimming, relative.slice(0, -LOCK_SUFFIX.length))), "ENOENT")
      })
    )
    for (let due = excess.take(LOCKED_AT_ONCE); due.length > 0; due = excess.take(LOCKED_AT_ONCE)) {
      for (const unit of yield* removeLocked(trimming, due, [], dispose)) {
        trimming.remover.skip(pathOf(trimming, unit.relative))
        excess.putBack(unit)
      }
    }
    for (const some of Arr.chunksOf(orphans, LOCKED_AT_ONCE)) yield* removeLocked(trimming, [], some, dispose)
    yield* remove(planned)
  })

/** Renames a directory, unless another has just taken its name. Gives whether it did. */
function* setAside(unit: Unit, path: string, aside: string): Program<boolean | Errno> {
  const renamed = yield* call("rename", path, aside)
  if (renamed instanceof Errno) return failedWith(renamed, "ENOENT") ? false : renamed
  const status = yield* call("lstat", aside)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? false : status
  return isUnchanged(unit, status) || ((yield* renameToFree(aside, path, status.type === "Directory")) ?? false)
}

/** Removes a directory that has been set aside. What fails is finished by a retry, or else becomes a leftover. */
export const removeAside = (trimming: Trimming, path: string, aside: string): Effect.Effect<void> =>
  Effect.map(
    trimming.remover.removePortion(path, { address: aside, selection: undefined, keepRoot: false, followsRoot: false }),
    (failures) => {
      trimming.report(failures)
      if (failures.length > 0) trimming.setAside.set(path, aside)
      else trimming.setAside.delete(path)
    }
  )

/** Removes a child so that under its name it is whole or gone. So a dry run first shows that all of it may go. */
export const removeWhole = (trimming: Trimming, unit: Unit): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { driver, options } = trimming.call
    const { safe, oneFileSystem } = options
    const path = pathOf(trimming, unit.relative)
    const trial = new Remover(driver, { safe, oneFileSystem, dryRun: true }, trimming.limits)
    const portion = { expected: new Map([[unit.relative, unit]]), rootListing: listingOf([unit]) }
    const failures = yield* trial.removePortion(trimming.root, portion)
    const { removed, skipped } = trial.report()
    trimming.report(failures)
    if (skipped.length > 0) return trimming.remover.skip(path)
    if (failures.length > 0 || removed === 0) return
    if (options.dryRun) return void (yield* trimming.remove(portion))
    const aside = temporaryFor(driver.style, path)
    const isAside = yield* driver.run(() => setAside(unit, path, aside))
    if (isAside instanceof Errno) trimming.failures.push(failureOf(path, isAside))
    if (isAside !== true) return
    const unsynced = yield* driver.run(() => syncNames(driver.style, [aside], syncingFor(options.durable)))
    if (unsynced === undefined) yield* removeAside(trimming, path, aside)
    else trimming.failures.push(unsynced)
  })
