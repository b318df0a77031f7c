/** Moves that involve a directory in the lower layer of overlayfs, such as a Docker image's. It cannot be renamed. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import { failOn } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf, isFailure } from "../../system/failure.js"
import type { Meter } from "../../system/meter.js"
import type { Known } from "../../system/pins.js"
import { renameToFree, scratchBeside } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { copyTree } from "../copy/copyTree.js"
import type { Syncing } from "../durable/entries.js"
import { discard, moveAcross, type MoveError } from "./across.js"
import { durably, strandedAt } from "./rename.js"

type Move = Effect.Effect<void, MoveError, FileSystem>

/** Moves a directory to a free name, by a rename or else by a copy. */
const moveToFree = (driver: Driver, source: Known, to: Place, syncing: Syncing, meter?: Meter): Move => {
  const rename = { from: source.address, to, isReversible: true }
  return Effect.flatMap(
    driver.run(() => durably(driver.style, rename, syncing, renameToFree(source.address, to.address, true))),
    (outcome) => {
      if (failedWith(outcome, "EXDEV")) return moveAcross(driver, source, to, false, syncing, meter)
      return failOn(
        outcome instanceof Errno ? failureOf(source.path, outcome) : isFailure(outcome) ? outcome : undefined
      )
    }
  )
}

/** After `error`, brings back what has gone from a directory, out of its whole copy at `aside`. Then fails. */
const restore = (driver: Driver, aside: string, { path, address }: Place, error: MoveError, syncing: Syncing): Move =>
  Effect.gen(function* () {
    if ((yield* driver.run(() => renameToFree(aside, address, true))) instanceof Errno) {
      const { reason, code } = error._tag === "PathError" ? error : error.failures[0]
      const merge = copyTree(aside, address, { overwrite: false, preserveTimestamps: true, durable: syncing !== "no" })
      yield* catchAll(merge, () => failOn(strandedAt(aside, { path, syscall: "rename", reason, code })))
      yield* catchAll(discard(driver, [aside], syncing), ({ message }) => Effect.logWarning(message))
    }
    return yield* Effect.fail(error)
  })

/** Sets a directory aside by copying and removing it, and gives where. After a failure it is whole again. */
const setAside = (driver: Driver, directory: Known, syncing: Syncing): Effect.Effect<string, MoveError, FileSystem> =>
  Effect.suspend(() => {
    const aside = scratchBeside(driver.style, directory.address)
    return moveAcross(driver, directory, { path: directory.path, address: aside }, false, syncing).pipe(
      // Only a failed removal leaves the copy.
      catchAll((error) =>
        error._tag === "RemoveTreeError" ? restore(driver, aside, directory, error, syncing) : Effect.fail(error)
      ),
      Effect.as(aside)
    )
  })

/** Replaces the directory `old`, which cannot be renamed. Its copy is kept until the source is in place. */
export const replaceUnmovable = (driver: Driver, source: Known, old: Known, syncing: Syncing, meter?: Meter): Move =>
  Effect.flatMap(setAside(driver, old, syncing), (aside) =>
    Effect.matchEffect(moveToFree(driver, source, old, syncing, meter), {
      onSuccess: () => discard(driver, [aside], syncing),
      onFailure: (error) =>
        // A source that could not be removed has been copied whole.
        error._tag === "RemoveTreeError"
          ? Effect.andThen(discard(driver, [aside], syncing), Effect.fail(error))
          : restore(driver, aside, old, error, syncing)
    })
  )
