/**
 * Carries a callback's failure out of a call. On the way it is a defect, so that nothing retries it or takes it for a
 * failure of ours, even if it is a `PathError`. Directories are left and closed as after any defect.
 */
import * as Effect from "effect/Effect"
import { catchAll, catchDefect } from "../effect/index.js"

class CallbackFailure {
  constructor(readonly error: unknown) {}
}

// The public signatures add the callbacks' errors and services to a call's type. The casts here leave them out below that.

/** Runs an effect that a callback gave. It finds its services in the fiber that made the call. */
export const runCallback = <A>(effect: Effect.Effect<A, unknown, unknown>): Effect.Effect<A> =>
  catchAll(effect, (error) => Effect.die(new CallbackFailure(error))) as Effect.Effect<A>

/** Makes a callback's failure a failure again. */
export const withCallbackFailures = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  catchDefect(effect, (defect) =>
    defect instanceof CallbackFailure ? Effect.fail(defect.error as E) : Effect.die(defect)
  )
