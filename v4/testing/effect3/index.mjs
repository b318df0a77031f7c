import { layer } from "effect/testing/TestClock"

export * from "effect"
export * as Cause from "./Cause.mjs"
export * as ConfigProvider from "./ConfigProvider.mjs"
export * as Context from "./Context.mjs"
export * as Effect from "./Effect.mjs"
export * as Either from "./Either.mjs"
export * as Exit from "./Exit.mjs"
export * as FastCheck from "./FastCheck.mjs"
export * as Fiber from "./Fiber.mjs"
export * as Logger from "./Logger.mjs"
export * as Schema from "./Schema.mjs"
export * as Scope from "./Scope.mjs"
export * as Stream from "./Stream.mjs"
export * as TestClock from "./TestClock.mjs"

export const TestContext = { TestContext: layer() }
export const LogLevel = { None: "None" }
