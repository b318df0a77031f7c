import * as Effect from "effect/Effect"
import { callback } from "../../effect/index.js"
import type { Errno } from "../../system/errno.js"
import { errnoOfThrown } from "../../system/program.js"
import { startSteps, type Steps } from "./steps.js"

/** Runs steps to their end on Node's thread pool. It is not in `steps.ts`, which worker threads load. */
export const runOnPool = <A>(syscall: string, steps: () => Steps<A>): Effect.Effect<A | Errno> =>
  Effect.uninterruptible(
    callback<A | Errno>((resume) =>
      startSteps(steps())((error, value) => {
        // Without an error, the value is that of the steps.
        resume(Effect.succeed(error ? errnoOfThrown(syscall, error) : (value as A)))
      })
    )
  )
