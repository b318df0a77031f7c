import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { FileSystem } from "../effect/index.js"

/**
 * Runs a caller's effect on another `FileSystem`. The effect gets an empty memo map: Effect 4 would otherwise answer
 * a layer that it provides with the service that the app has already built, on the `FileSystem` outside.
 */
export const provideFileSystem = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  fs: FileSystem
): Effect.Effect<A, E, Exclude<R, FileSystem>> =>
  Effect.flatMap(Layer.makeMemoMap, (memoMap) =>
    Effect.provideService(Effect.provideService(effect, FileSystem, fs), Layer.CurrentMemoMap, memoMap)
  )
