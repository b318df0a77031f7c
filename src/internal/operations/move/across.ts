/** The moves that have to copy: to another device, or of a directory that cannot be renamed. */
import * as Effect from "effect/Effect"
import { type CopyTreeError, failuresOf, type PathError, type RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, orFail, raised } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { subsetOf } from "../../engine/selection/relative.js"
import type { Syncing } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf, isFailure } from "../../system/failure.js"
import type { Meter } from "../../system/meter.js"
import type { Known } from "../../system/pins.js"
import { renameToFree, scratchBeside, temporaryFor } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { Copier } from "../copy/copier.js"
import { copyTree } from "../copy/copyTree.js"
import { retryWhileHeld } from "../holders.js"
import { type RemovalLimits, Remover } from "../remove/remover.js"
import { durably, renameOver, strandedAt } from "./rename.js"
import { type CopiedEntry, newTransfer } from "./visitor.js"

/** What a move can fail with. */
export type MoveError = PathError | CopyTreeError | RemoveTreeError

/** What the copy of a move works with. */
export interface Mover {
  readonly driver: Driver
  readonly syncing: Syncing
  readonly meter?: Meter | undefined
}

type Move = Effect.Effect<void, MoveError, FileSystem>
type Removing = Effect.Effect<unknown, RemoveTreeError>

const remove = (driver: Driver, paths: ReadonlyArray<string>, limits: RemovalLimits): Removing =>
  Effect.suspend(() => (paths.length === 0 ? Effect.void : new Remover(driver, {}, limits).removeAll(paths)))

/** For a clean-up after a failure, which its own failure must not hide. */
export const orWarn = (removing: Removing): Effect.Effect<unknown> =>
  catchAll(removing, ({ message }) => Effect.logWarning(message))

/** Removes the directories that have been set aside, if there are any. */
export const discard = (driver: Driver, asides: ReadonlyArray<string> | void, syncing: Syncing): Removing =>
  asides === undefined ? Effect.void : remove(driver, asides, { syncing })

/** Removes the entries that were copied, and no others, from the source or from the copy. */
const removeCopied = (
  driver: Driver,
  { path, address }: Place,
  copied: ReadonlyArray<CopiedEntry>,
  limits?: Pick<RemovalLimits, "expected" | "syncing">
): Removing => {
  const relatives = copied.map(([relative]) => relative)
  const subset = subsetOf(relatives, [], "itself")
  return remove(driver, relatives.length === 0 ? [] : [path], { ...limits, address, subset })
}

/**
 * Copies and syncs all, and only then removes what it copied: an entry that reaches the source or changes meanwhile stays there.
 * To replace something, the copy is made under another name.
 */
export const moveAcross = ({ driver, syncing, meter }: Mover, source: Known, to: Place, isReplacing: boolean): Move =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { style, run } = driver
      const address = isReplacing ? temporaryFor(style, to.address) : to.address
      const copier = new Copier(driver, newTransfer(), {
        source,
        destination: { path: to.path, address },
        existing: "fail",
        syncing,
        meter,
        preserve: { owners: "ifAllowed", times: "ifAllowed" }
      })
      const copied = (): Array<CopiedEntry> => copier.outputs.flatMap((output) => output.copied)
      const isDirectory = source.status.type === "Directory"
      const rename = { from: address, to, isReversible: isDirectory }
      const renamed = run(() => durably(style, rename, syncing, renameOver(style, address, to, isDirectory)))
      const publish = raised(orFail(to.path, renamed))
      const asides = yield* Effect.onError(
        Effect.andThen(restore(copier.copyAll()), isReplacing ? retryWhileHeld(driver, publish, restore) : Effect.void),
        () => orWarn(removeCopied(driver, { path: address, address }, copied()))
      )
      const discarded = yield* Effect.exit(discard(driver, asides, syncing))
      yield* restore(removeCopied(driver, source, copied(), { expected: new Map(copied()), syncing }))
      yield* discarded
    })
  )

// A directory in the lower layer of overlayfs, such as a Docker image's, cannot be renamed.

/** Moves a directory to a free name, by a rename or else by a copy. */
const moveToFree = (mover: Mover, source: Known, to: Place): Move => {
  const { driver, syncing } = mover
  const rename = { from: source.address, to, isReversible: true }
  const renamed = driver.run(() => durably(driver.style, rename, syncing, renameToFree(rename.from, to.address, true)))
  return Effect.flatMap(renamed, (outcome) => {
    if (failedWith(outcome, "EXDEV")) return moveAcross(mover, source, to, false)
    return failOn(outcome instanceof Errno ? failureOf(source.path, outcome) : isFailure(outcome) ? outcome : undefined)
  })
}

/** After `error`, brings back what has gone from a directory, out of its whole copy at `aside`. Then fails. */
const bringBack = ({ driver, syncing }: Mover, aside: string, { path, address }: Place, error: MoveError): Move =>
  Effect.gen(function* () {
    if ((yield* driver.run(() => renameToFree(aside, address, true))) instanceof Errno) {
      const { reason, code } = failuresOf(error)[0]
      const merge = copyTree(aside, address, { overwrite: false, preserveTimestamps: true, durable: syncing !== "no" })
      yield* catchAll(merge, () => failOn(strandedAt(aside, { path, syscall: "rename", reason, code })))
      yield* orWarn(discard(driver, [aside], syncing))
    }
    return yield* Effect.fail(error)
  })

/** Replaces the directory `old`, which cannot be renamed. It is copied aside, and kept until the source is in place. */
export const replaceUnmovable = (mover: Mover, source: Known, old: Known): Move =>
  Effect.suspend(() => {
    const { driver, syncing } = mover
    const aside = scratchBeside(driver.style, old.address)
    // Only a failed removal leaves the copy.
    const setAside = catchAll(moveAcross({ driver, syncing }, old, { ...old, address: aside }, false), (error) =>
      error._tag === "RemoveTreeError" ? bringBack(mover, aside, old, error) : Effect.fail(error)
    )
    const replace = Effect.matchEffect(moveToFree(mover, source, old), {
      onSuccess: () => discard(driver, [aside], syncing),
      onFailure: (error) =>
        // A source that could not be removed has been copied whole.
        error._tag === "RemoveTreeError"
          ? Effect.andThen(discard(driver, [aside], syncing), Effect.fail(error))
          : bringBack(mover, aside, old, error)
    })
    return Effect.andThen(setAside, replace)
  })
