/** Effect 4's fibers, errors, scopes, time and configuration. */
import type * as Clock from "effect/Clock"
import * as Config from "effect/Config"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as EffectLatch from "effect/Latch"
import * as Option from "effect/Option"
import type { Latch } from "./contracts.js"

export type { Service as ServiceKey } from "effect/Context"
export type { Input as DurationInput } from "effect/Duration"
export { callback, catch as catchAll, catchCause, catchDefect, forkChild, forkDetach, yieldNow } from "effect/Effect"
export { effect as scopedLayer } from "effect/Layer"
export { provide as provideScope } from "effect/Scope"
export { makeUnsafe as makeSemaphore, type Semaphore } from "effect/Semaphore"

/** Moves the error to the success channel. */
export const merge = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A | E, never, R> =>
  Effect.catch(effect, Effect.succeed)

/** A latch that is closed at first. */
export const makeLatch = (): Latch => {
  const latch = EffectLatch.makeUnsafe(false)
  return {
    await: latch.await,
    open: latch.open,
    openNow: () => latch.openUnsafe(),
    closeNow: () => latch.closeUnsafe()
  }
}

/** The key of a service. */
export const serviceKey = <Service>(name: string): Context.Service<Service, Service> => Context.Service(name)

/** A clock's time, in milliseconds. */
export const timeOn = (clock: Clock.Clock): number => clock.currentTimeMillisUnsafe()

/** A variable of the `ConfigProvider` in use, or "" if it has none. */
export const configVariable = (name: string): Effect.Effect<string> =>
  Effect.contextWith((context: Context.Context<never>) => {
    const provider = Context.get(context, ConfigProvider.ConfigProvider)
    // The default provider holds a copy of the environment from its first use, and would miss a later change.
    const isDefault = provider === Context.get(Context.empty(), ConfigProvider.ConfigProvider)
    return Effect.orElseSucceed(Config.String(name).parse(isDefault ? ConfigProvider.fromEnv() : provider), () => "")
  })

/** The keys of a duration that is written as an object. */
export const DURATION_UNITS: ReadonlyArray<string> = [
  "weeks",
  "days",
  "hours",
  "minutes",
  "seconds",
  "milliseconds",
  "microseconds",
  "nanoseconds"
] satisfies ReadonlyArray<keyof Duration.DurationObject>

/** A duration as Effect reads it. `fromInput` checks at run time what its type demands. */
export const decodeDuration = (input: unknown): Duration.Duration | undefined =>
  Option.getOrUndefined(Duration.fromInput(input as Duration.Input))
