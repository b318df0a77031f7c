import { Effect, Exit, Scope } from "effect"
import { lock } from "../../src/FileTree.js"

/** Whether a set-up has locks. */
export const hasLocks = ({ portable }) => !portable

/** Takes a lock, and gives the effect that releases it. */
export const holding = (path: string, options?) =>
  Effect.flatMap(Scope.make(), (scope) =>
    Effect.as(Scope.extend(lock(path, options), scope), Scope.close(scope, Exit.void))
  )

/** Whether a lock can be had at once. */
export const isFree = (path: string, options = {}) =>
  Effect.scoped(lock(path, { ...options, wait: false })).pipe(
    Effect.as(true),
    Effect.catchAll((error) => (error.reason === "Busy" ? Effect.succeed(false) : Effect.fail(error)))
  )

/** Waits until the fibers that have just been forked stand in line for a lock that is held. They were there first. */
export const settle = (path: string) => Effect.forEach([1, 2], () => Effect.andThen(Effect.yieldNow(), isFree(path)))
