import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"

export * from "effect/Fiber"

export const interrupt = (fiber) => Effect.andThen(Fiber.interrupt(fiber), Fiber.await(fiber))
export const poll = (fiber) => Effect.sync(() => Option.fromNullishOr(fiber.pollUnsafe()))
