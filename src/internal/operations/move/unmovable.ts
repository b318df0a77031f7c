/** Moves that involve a directory in the lower layer of overlayfs, such as a Docker image's. It cannot be renamed. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import { failOn } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { Errno } from "../../system/errno.js"
import { failureOf } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { renameToFree, scratchBeside } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { copyTree } from "../copy/copyTree.js"
import { discard, moveAcross, type MoveError } from "./across.js"
import { strandedAt } from "./rename.js"

type Move = Effect.Effect<void, MoveError, FileSystem>

/** Moves a directory to a free name, by a rename or else by a copy. */
const moveToFree = (driver: Driver, source: Known, to: Place): Move =>
  Effect.flatMap(
    driver.run(() => renameToFree(source.address, to.address, true)),
    (outcome) => {
      if (!(outcome instanceof Errno)) return Effect.void
      return outcome.code === "EXDEV" ? moveAcross(driver, source, to, false) : failOn(failureOf(source.path, outcome))
    }
  )

/** After `error`, brings back what has gone from a directory, out of its whole copy at `aside`. Then fails. */
const restore = ({ run }: Driver, aside: string, { path, address }: Place, error: MoveError): Move =>
  Effect.gen(function* () {
    if ((yield* run(() => renameToFree(aside, address, true))) instanceof Errno) {
      const { reason, code } = error._tag === "PathError" ? error : error.failures[0]
      const merge = copyTree(aside, address, { overwrite: false, preserveTimestamps: true })
      yield* catchAll(merge, () => failOn(strandedAt(aside, { path, syscall: "rename", reason, code })))
      yield* catchAll(discard(aside), ({ message }) => Effect.logWarning(message))
    }
    return yield* Effect.fail(error)
  })

/** Sets a directory aside by copying and removing it, and gives where. After a failure it is whole again. */
const setAside = (driver: Driver, directory: Known): Effect.Effect<string, MoveError, FileSystem> =>
  Effect.suspend(() => {
    const aside = scratchBeside(driver.style, directory.address)
    return moveAcross(driver, directory, { path: directory.path, address: aside }, false).pipe(
      // Only a failed removal leaves the copy.
      catchAll((error) =>
        error._tag === "RemoveTreeError" ? restore(driver, aside, directory, error) : Effect.fail(error)
      ),
      Effect.as(aside)
    )
  })

/** Replaces the directory `old`, which cannot be renamed. Its copy is kept until the source is in place. */
export const replaceUnmovable = (driver: Driver, source: Known, old: Known): Move =>
  Effect.flatMap(setAside(driver, old), (aside) =>
    Effect.matchEffect(moveToFree(driver, source, old), {
      onSuccess: () => Effect.asVoid(discard(aside)),
      onFailure: (error) =>
        // A source that could not be removed has been copied whole.
        error._tag === "RemoveTreeError"
          ? Effect.andThen(discard(aside), Effect.fail(error))
          : restore(driver, aside, old, error)
    })
  )
