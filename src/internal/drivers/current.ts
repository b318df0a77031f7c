import * as Effect from "effect/Effect"
import { FileSystem } from "../effect/index.js"
import { attachedDriver, type Driver } from "./driver.js"
import { portableDriver } from "./portable/driver.js"
import { isDisk } from "./portable/reading.js"
import { portableOnWindows } from "./windows/driver.js"

const portables = new WeakMap<FileSystem, Driver>()

const lateDrivers = new WeakMap<FileSystem, Effect.Effect<Driver>>()

/** Gives `fs` a driver that is made only when it is needed. A wrapper of `fs` does not have it. */
export const withLateDriver = (fs: FileSystem, driver: Effect.Effect<Driver>): FileSystem => {
  lateDrivers.set(fs, driver)
  return fs
}

const makePortable = (fs: FileSystem): Effect.Effect<Driver> =>
  Effect.gen(function* () {
    const plain = yield* portableDriver(fs)
    // Memory may have Windows paths too, and has none of the rules of Windows.
    const isOnWindows = plain.style === "win32" && globalThis.process?.platform === "win32" && (yield* isDisk(fs))
    const driver = isOnWindows ? portableOnWindows(plain) : plain
    portables.set(fs, driver)
    return driver
  })

/** Goes on with the driver of the `FileSystem` in use: its own, or else the portable one. */
export const withCurrentDriver = <A, E, R>(
  use: (driver: Driver) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R | FileSystem> =>
  Effect.flatMap(FileSystem, (fs) => {
    const known = attachedDriver(fs) ?? portables.get(fs)
    return known === undefined ? Effect.flatMap(lateDrivers.get(fs) ?? makePortable(fs), use) : use(known)
  })

/** The driver of the `FileSystem` in use. */
export const currentDriver: Effect.Effect<Driver, never, FileSystem> = withCurrentDriver(Effect.succeed)

/** Gives `fs` the methods and the driver of `target`. It changes the object, so that whoever has kept it follows. */
export const redirect = (fs: FileSystem, target: FileSystem): FileSystem =>
  withLateDriver(Object.assign(fs, target), Effect.provideService(currentDriver, FileSystem, target))
