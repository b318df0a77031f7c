import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Result from "effect/Result"

export * from "effect/Effect"
export {
  andThen as zipRight,
  callback as async,
  catch as catchAll,
  catchCause as catchAllCause,
  catchDefect as catchAllDefect,
  forkChild as fork
} from "effect/Effect"
export { make as makeLatch } from "effect/Latch"

const asEffect = (value) => (Effect.isEffect(value) ? value : Effect.succeed(value))
const lenient = (combine) =>
  dual(2, (self, next) => combine(self, (a) => asEffect(typeof next === "function" ? next(a) : next)))

export const andThen = lenient(Effect.flatMap)
export const tap = lenient(Effect.tap)
// Only the test's own value gets Effect 3's field. On the prototype, the code under test could read it too.
export const either = (effect) =>
  Effect.map(Effect.result(effect), (result) =>
    Object.defineProperty(result, Result.isSuccess(result) ? "right" : "left", { value: Result.merge(result) })
  )
export const merge = (effect) => Effect.catch(effect, Effect.succeed)
export const orElse = dual(2, (self, that) => Effect.catch(self, () => that()))
export const yieldNow = () => Effect.yieldNow
export const withConfigProvider = (provider) => Effect.provideService(ConfigProvider.ConfigProvider, provider)
