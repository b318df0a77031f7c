/** Effect 3's streams. */
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as Stream from "effect/Stream"

export { unsafeOffer as offerNow } from "effect/Queue"
export { unwrapScoped } from "effect/Stream"

/** Whether a value is a stream. */
export const isStream = (value: unknown): boolean => Predicate.hasProperty(value, Stream.StreamTypeId)

/** The items of the arrays that `pull` gives, until it gives an empty one. It runs only when more is wanted. */
export const streamFromPull = <A, E, R>(pull: Effect.Effect<ReadonlyArray<A>, E, R>): Stream.Stream<A, E, R> =>
  Stream.repeatEffectChunkOption(
    Effect.matchEffect(pull, {
      onFailure: (error) => Effect.fail(Option.some(error)),
      onSuccess: (items) =>
        items.length === 0 ? Effect.fail(Option.none()) : Effect.succeed(Chunk.unsafeFromArray(items))
    })
  )
