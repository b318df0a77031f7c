/** A value or an error as plain data: Effect 3's `Either`. Only public results need it. */
import type * as Effect from "effect/Effect"
import type { Either } from "effect/Either"

export { type Either as Result, left as resultFailure, right as resultSuccess } from "effect/Either"

/** Succeeds or fails as a result says. */
export const fromResult = <A, E>(result: Either<A, E>): Effect.Effect<A, E> => result
