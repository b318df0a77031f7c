import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import { attachedDriver, type Driver } from "./driver.js"
import { portableDriver } from "./portable/driver.js"

const portables = new WeakMap<FileSystem, Driver>()

/** The driver of the `FileSystem` in use: its own, or else the portable one. */
export const currentDriver: Effect.Effect<Driver, never, FileSystem> = Effect.flatMap(FileSystem, (fs) => {
  const known = attachedDriver(fs) ?? portables.get(fs)
  return known === undefined
    ? Effect.tap(portableDriver(fs), (driver) => portables.set(fs, driver))
    : Effect.succeed(known)
})
