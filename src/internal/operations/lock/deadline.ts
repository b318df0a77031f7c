/** Limits on a wait, by the `Clock`. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type { Restore } from "../../drivers/budget.js"
import { forkChild } from "../../effect/index.js"

/** The time at which a wait of so many milliseconds ends, if it starts now. */
export const deadlineAfter = (millis: number | undefined): Effect.Effect<number | undefined> =>
  millis === undefined ? Effect.succeed(undefined) : Effect.map(Clock.currentTimeMillis, (now) => now + millis)

/**
 * Runs a wait until it ends or the deadline comes, and gives its result if that came in time. For an uninterruptible
 * region. Unlike with `Effect.timeout`, the wait has always ended on return, and the caller need not be interruptible.
 */
export const waitUntil = <A>(
  deadline: number | undefined,
  restore: Restore,
  wait: (restore: Restore) => Effect.Effect<A>
): Effect.Effect<Option.Option<A>> =>
  deadline === undefined
    ? Effect.asSome(wait(restore))
    : Effect.gen(function* () {
        const left = deadline - (yield* Clock.currentTimeMillis)
        if (left <= 0) return Option.none()
        let isLate = false
        const waiter = yield* forkChild(Effect.interruptible(Effect.uninterruptibleMask(wait)))
        const end = Effect.flatMap(Effect.sleep(left), () => {
          isLate = true
          return Fiber.interrupt(waiter)
        })
        const timer = yield* forkChild(Effect.interruptible(end))
        const exit = yield* Effect.ensuring(restore(Fiber.await(waiter)), Fiber.interruptAll([waiter, timer]))
        return isLate ? Option.none() : Option.some(yield* exit)
      })
