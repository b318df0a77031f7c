/** A program cannot be interrupted, but one call in it may read a huge file. This tells such a call to give up. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { forkChild } from "../effect/index.js"
import type { StopFlag } from "../system/calls.js"

// A browser may have no shared memory, and has no threads of ours either.
const newFlag = (): StopFlag => new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4))

/**
 * Runs work with a flag that an interruption raises at once. The work has a fiber of its own, since a fiber does not
 * notice an interruption while it waits for a program.
 */
export const stoppable = <A, E, R>(work: (stop: StopFlag) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) => {
    const stop = newFlag()
    return Effect.flatMap(forkChild(restore(Effect.suspend(() => work(stop)))), (fiber) =>
      Effect.onInterrupt(restore(Fiber.join(fiber)), () => {
        Atomics.store(stop, 0, 1)
        return Effect.asVoid(Fiber.interrupt(fiber))
      })
    )
  })
