import * as Stream from "effect/Stream"

export * from "effect/Stream"

export const runFold = (stream, initial, step) => Stream.runFold(stream, () => initial, step)
