/** Effect 3's fibers, errors, scopes, time and configuration. */
import type * as Clock from "effect/Clock"
import * as Config from "effect/Config"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Latch } from "./contracts.js"

export type { Tag as ServiceKey } from "effect/Context"
export type { DurationInput } from "effect/Duration"
export {
  async as callback,
  catchAll,
  catchAllCause as catchCause,
  catchAllDefect as catchDefect,
  fork as forkChild,
  forkDaemon as forkDetach,
  merge,
  type Semaphore,
  unsafeMakeSemaphore as makeSemaphore
} from "effect/Effect"
export { scoped as scopedLayer } from "effect/Layer"
export { extend as provideScope } from "effect/Scope"

/** Lets other fibers run. */
export const yieldNow: Effect.Effect<void> = /* @__PURE__ */ Effect.yieldNow()

/** A latch that is closed at first. */
export const makeLatch = (): Latch => {
  const latch = Effect.unsafeMakeLatch(false)
  return {
    await: latch.await,
    open: latch.open,
    openNow: () => latch.unsafeOpen(),
    closeNow: () => latch.unsafeClose()
  }
}

/** The key of a service. */
export const serviceKey = <Service>(name: string): Context.Tag<Service, Service> => Context.GenericTag(name)

/** A clock's time, in milliseconds. */
export const timeOn = (clock: Clock.Clock): number => clock.unsafeCurrentTimeMillis()

/** A variable of the `ConfigProvider` in use, or "" if it has none. */
export const configVariable = (name: string): Effect.Effect<string> =>
  Effect.orElseSucceed(Config.string(name), () => "")

/** The keys of a duration that is written as an object. Effect 3 has no such form. */
export const DURATION_UNITS: ReadonlyArray<string> = []

/** A duration as Effect reads it. */
export const decodeDuration = (input: unknown): Duration.Duration | undefined =>
  Option.getOrUndefined(Duration.decodeUnknown(input))
