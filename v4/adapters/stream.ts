/** Effect 4's streams. */
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"

export { offerUnsafe as offerNow } from "effect/Queue"
export { unwrap as unwrapScoped } from "effect/Stream"

/** Whether a value is a stream. */
export const isStream = (value: unknown): boolean => Stream.isStream(value)

/** The items of the arrays that `pull` gives, until it gives an empty one. It runs only when more is wanted. */
export const streamFromPull = <A, E, R>(pull: Effect.Effect<ReadonlyArray<A>, E, R>): Stream.Stream<A, E, R> =>
  Stream.fromPull(
    Effect.succeed(
      Effect.flatMap(pull, (items) => (Arr.isReadonlyArrayNonEmpty(items) ? Effect.succeed(items) : Cause.done()))
    )
  )
