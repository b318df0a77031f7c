import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Logger from "effect/Logger"
import * as References from "effect/References"

export * from "effect/Logger"

export const replace = (_default, logger) => Logger.layer([logger])
export const withMinimumLogLevel = dual(2, (effect, level) =>
  Effect.provideService(effect, References.MinimumLogLevel, level)
)
