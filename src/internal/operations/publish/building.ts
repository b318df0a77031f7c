/**
 * Tells a running build from the leftover of a killed one. Its time cannot: a build may write nothing for hours, or
 * give its directory an old time. So it holds a lock on the directory, which ends with its process.
 */
import * as Effect from "effect/Effect"
import type { Restore } from "../../drivers/budget.js"
import type { Driver } from "../../drivers/driver.js"
import { pathFromRoot, relativeName, type Subset, subsetOf } from "../../engine/selection/relative.js"
import { Errno } from "../../system/errno.js"
import { call } from "../../system/program.js"
import { isBuildName } from "../../system/scratch.js"
import { claimFor, giveUp, hold } from "../lock/holding.js"

/** Locks a directory without waiting. Gives the release, or nothing if there is no lock to be had. */
export const lockDirectory = (
  driver: Driver,
  address: string,
  shared: boolean,
  restore: Restore
): Effect.Effect<Effect.Effect<void> | undefined> =>
  Effect.gen(function* () {
    const { locks } = driver
    const status = yield* driver.run(() => call("lstat", address))
    if (locks === undefined || status instanceof Errno) return undefined
    const claim = claimFor(driver, locks, { address, id: status.id }, { shared, wait: false })
    const failure = yield* Effect.onError(hold(claim, restore), () => giveUp(claim))
    return failure === undefined ? giveUp(claim) : yield* Effect.as(giveUp(claim), undefined)
  })

/** Whether the directory of a build is certainly a leftover. The locks of an overlay know nothing of those beneath. */
const isAbandoned = (driver: Driver, address: string): Effect.Effect<boolean> =>
  driver.isOverlay
    ? Effect.succeed(false)
    : Effect.uninterruptibleMask((restore) =>
        Effect.flatMap(lockDirectory(driver, address, false, restore), (release) =>
          Effect.as(release ?? Effect.void, release !== undefined)
        )
      )

/** Those of some old entries below `root` in which a build may be running, and the directories that lead to them. */
export const runningBuilds = (driver: Driver, root: string, relatives: ReadonlyArray<string>): Effect.Effect<Subset> =>
  Effect.map(
    Effect.filter(
      relatives.filter((relative) => isBuildName(relativeName(relative))),
      (relative) => Effect.map(isAbandoned(driver, pathFromRoot(driver.style, root, relative)), (isLeft) => !isLeft)
    ),
    (running) => subsetOf(running)
  )
