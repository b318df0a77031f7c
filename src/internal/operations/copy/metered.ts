/** The option `onBytesCopied`. Copies on any thread add to a shared meter, and the call's own fiber reads it. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type { Driver } from "../../drivers/driver.js"
import { forkChild } from "../../effect/index.js"
import { type Listener, notify } from "../../engine/progress.js"
import { sharedMemory } from "../../engine/stoppable.js"
import type { CopyLimits } from "../../system/calls.js"
import { bytesOn } from "../../system/meter.js"
import { onceIgnored, type Rule } from "../options/read.js"
import { callback } from "../options/rules.js"

/** The option of every call that copies. */
export interface BytesCopiedOption {
  /**
   * Takes the running total of bytes about ten times a second while it grows, also within one file, and last the whole.
   * The copy goes on meanwhile. A hole counts; a rename and a dry run copy nothing. On Windows a file counts at its end.
   */
  readonly onBytesCopied?: Listener<number> | undefined
}

/** The rule for {@link BytesCopiedOption}. */
export const onBytesCopied: Rule<Listener<number>> = onceIgnored(callback())

const INTERVAL_MILLIS = 100

/** Gives an operation's body a `meter` among its options, if the caller wants to hear of bytes. */
export const metered =
  <Options extends BytesCopiedOption, A, E, R>(
    body: (driver: Driver, options: Options & Pick<CopyLimits, "meter">) => Effect.Effect<A, E, R>
  ) =>
  (driver: Driver, options: Options): Effect.Effect<A, E, R> => {
    const listener = options.onBytesCopied
    if (listener === undefined) return body(driver, options)
    const meter = new BigInt64Array(sharedMemory(2 * BigInt64Array.BYTES_PER_ELEMENT))
    let told = -1
    const watch = (fiber: Fiber.Fiber<A, E>): Effect.Effect<A, E> =>
      Effect.flatMap(Effect.timeoutOption(Effect.interruptible(Fiber.await(fiber)), INTERVAL_MILLIS), (exit) => {
        const total = bytesOn(meter)
        const telling = total > told ? notify(listener, (told = total)) : Effect.void
        if (Option.isNone(exit)) return Effect.flatMap(telling, () => watch(fiber))
        return Effect.tap(exit.value, () => telling)
      })
    return Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(forkChild(restore(body(driver, { ...options, meter }))), (fiber) =>
        Effect.ensuring(restore(watch(fiber)), Fiber.interrupt(fiber))
      )
    )
  }
