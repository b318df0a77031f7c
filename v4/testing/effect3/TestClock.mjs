import * as Effect from "effect/Effect"
import * as TestClock from "effect/testing/TestClock"

export * from "effect/testing/TestClock"

// Effect 3's clock waits for the other fibers to block before it moves. Effect 4's does not, so they are given turns.
const othersBlocked = Effect.replicateEffect(Effect.yieldNow, 200, { discard: true })

export const adjust = (duration) =>
  othersBlocked.pipe(Effect.andThen(TestClock.adjust(duration)), Effect.andThen(othersBlocked))
