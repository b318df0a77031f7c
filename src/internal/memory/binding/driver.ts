import * as Effect from "effect/Effect"
import type { Driver } from "../../driver/driver.js"
import { runSync } from "../../driver/program.js"
import { makeCalls } from "../calls.js"
import type { Volume } from "../volume.js"

/** The driver of a volume. It yields after each program, so that other fibers interleave as they do on a disk. */
export const makeDriver = (volume: Volume): Driver => {
  const calls = makeCalls(volume)
  return {
    style: volume.syntax.style,
    anchored: true,
    lanes: 1,
    // Uninterruptible through the yield, or a result that holds descriptors could be lost.
    run: (program) =>
      Effect.uninterruptible(
        Effect.clockWith((clock) => {
          volume.now = clock.unsafeCurrentTimeMillis()
          return Effect.as(Effect.yieldNow(), runSync(calls, program))
        })
      )
  }
}
