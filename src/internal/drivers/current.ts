import * as Effect from "effect/Effect"
import { FileSystem } from "../effect/index.js"
import { attachedDriver, type Driver } from "./driver.js"
import { portableDriver } from "./portable/driver.js"
import { isDisk } from "./portable/reading.js"
import { portableOnWindows } from "./windows/driver.js"

const portables = new WeakMap<FileSystem, Driver>()

const makePortable = (fs: FileSystem): Effect.Effect<Driver> =>
  Effect.gen(function* () {
    const plain = yield* portableDriver(fs)
    // Memory may have Windows paths too, and has none of the rules of Windows.
    const isOnWindows = plain.style === "win32" && globalThis.process?.platform === "win32" && (yield* isDisk(fs))
    const driver = isOnWindows ? portableOnWindows(plain) : plain
    portables.set(fs, driver)
    return driver
  })

/** The driver of the `FileSystem` in use: its own, or else the portable one. */
export const currentDriver: Effect.Effect<Driver, never, FileSystem> = Effect.flatMap(FileSystem, (fs) => {
  const known = attachedDriver(fs) ?? portables.get(fs)
  return known === undefined ? makePortable(fs) : Effect.succeed(known)
})
