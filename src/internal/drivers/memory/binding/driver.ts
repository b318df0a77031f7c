import * as Effect from "effect/Effect"
import { timeOn, yieldNow } from "../../../effect/index.js"
import { addressText } from "../../../service/arguments.js"
import { runSync } from "../../../system/program.js"
import type { Driver } from "../../driver.js"
import { makeCalls } from "../calls.js"
import type { Volume } from "../volume.js"
import { fileSystemOver } from "./fileSystem.js"

/** The driver of a volume. It yields after each program, so that other fibers interleave as they do on a disk. */
export const makeDriver = (volume: Volume): Driver => {
  const calls = makeCalls(volume)
  return {
    style: volume.syntax.style,
    anchored: true,
    addressing: { fileSystem: fileSystemOver(volume, addressText), pathOf: (address) => address, watchesExactly: true },
    lanes: 1,
    // Uninterruptible through the yield, or a result that holds descriptors could be lost.
    run: (program) =>
      Effect.uninterruptible(
        Effect.clockWith((clock) => {
          volume.now = timeOn(clock)
          return Effect.as(yieldNow, runSync(calls, program))
        })
      )
  }
}
