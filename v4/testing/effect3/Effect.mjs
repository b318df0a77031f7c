import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import "./Either.mjs"

export * from "effect/Effect"
export {
  andThen as zipRight,
  callback as async,
  catch as catchAll,
  catchCause as catchAllCause,
  catchDefect as catchAllDefect,
  forkChild as fork,
  result as either
} from "effect/Effect"
export { make as makeLatch } from "effect/Latch"

const asEffect = (value) => (Effect.isEffect(value) ? value : Effect.succeed(value))
const lenient = (combine) =>
  dual(2, (self, next) => combine(self, (a) => asEffect(typeof next === "function" ? next(a) : next)))

export const andThen = lenient(Effect.flatMap)
export const tap = lenient(Effect.tap)
export const merge = (effect) => Effect.catch(effect, Effect.succeed)
export const orElse = dual(2, (self, that) => Effect.catch(self, () => that()))
export const yieldNow = () => Effect.yieldNow
export const withConfigProvider = (provider) => Effect.provideService(ConfigProvider.ConfigProvider, provider)
