/** A program cannot be interrupted, but one call in it may read a huge file. This tells such a call to give up. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { forkChild } from "../effect/index.js"
import type { StopFlag } from "../system/calls.js"

/** Bytes that threads share. A browser may have none, and has no threads of ours either. */
export const sharedMemory = (size: number): ArrayBufferLike => new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(size)

/**
 * Runs work with a flag that an interruption raises at once. The work has a fiber of its own, since a fiber does not
 * notice an interruption while it waits for a program.
 */
export const stoppable = <A, E, R>(work: (stop: StopFlag) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) => {
    const stop = new Int32Array(sharedMemory(Int32Array.BYTES_PER_ELEMENT))
    return Effect.flatMap(forkChild(restore(Effect.suspend(() => work(stop)))), (fiber) =>
      Effect.onInterrupt(restore(Fiber.join(fiber)), () => {
        Atomics.store(stop, 0, 1)
        return Effect.asVoid(Fiber.interrupt(fiber))
      })
    )
  })
