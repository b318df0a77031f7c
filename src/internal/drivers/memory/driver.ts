/** The `FileSystem` and the driver of a volume that holds all that it shows. Each method is one uninterrupted step. */
import * as Effect from "effect/Effect"
import { type FileSystem, timeOn, yieldNow } from "../../effect/index.js"
import { addressText } from "../../service/arguments.js"
import { ErrnoError, outcomeOf } from "../../service/errors.js"
import type { ServiceQuirks } from "../../service/methods.js"
import { type MethodEffect, reported } from "../../service/systemError.js"
import { Errno } from "../../system/errno.js"
import { given, runSync } from "../../system/program.js"
import { type Driver, withDriver } from "../driver.js"
import { localLocks } from "../locks.js"
import { makeCalls } from "./calls.js"
import { fileSystemOver, quirksOf, type VolumeAccess } from "./fileSystem.js"
import { onPath } from "./gate.js"
import { entryOf } from "./resolver.js"
import { mkdir } from "./syscalls/entries.js"
import type { Volume } from "./volume.js"
import { copyFile } from "./wholeFiles.js"

/** Temporary names count up, so that a test gives the same snapshot on every run. Faults meet the calls that Node makes. */
const testQuirks = (volume: Volume): ServiceQuirks => {
  let temporaries = 0
  return {
    ...quirksOf(volume),
    temporaryName: (length) => String(++temporaries).padStart(length, "0"),
    mkdtemp: (path) => {
      const isFree = outcomeOf(() => entryOf(volume, path, false)) instanceof ErrnoError
      if (isFree) onPath(volume, { syscall: "mkdtemp", path }, () => mkdir(volume, path, 0o700))
      return given(isFree ? undefined : new Errno("mkdtemp", "EEXIST"))
    },
    copyFile: (from, to) => given(copyFile(volume, from, to))
  }
}

/** The service, with its driver. */
export const memoryFileSystem = (volume: Volume): FileSystem => {
  const calls = makeCalls(volume)
  const { user, umask, temporaryDirectory } = volume
  const { style, caseSensitive } = volume.syntax
  const quirks = testQuirks(volume)
  const attempt = <A>(method: string, subject: string | number, body: (volume: Volume) => A): MethodEffect<A> =>
    Effect.clockWith((clock) => {
      volume.now = timeOn(clock)
      try {
        return Effect.succeed(body(volume))
      } catch (thrown) {
        return reported(method, subject, thrown)
      }
    })
  const access: VolumeAccess = {
    attempt,
    steps: (method, subject, start) => attempt(method, subject, () => runSync(calls, start(quirks)))
  }
  const driver: Driver = {
    style,
    anchored: true,
    addressing: { fileSystem: fileSystemOver(access, addressText), pathOf: (address) => address, watchesExactly: true },
    lanes: 1,
    conditions: Effect.succeed({ user, umask, caseSensitive, temporaryDirectory, accessIsExact: true }),
    locks: localLocks(),
    // It yields, so that other fibers interleave as they do on a disk. Uninterruptibly, or held descriptors could be lost.
    run: (program) =>
      Effect.uninterruptible(
        Effect.clockWith((clock) => {
          volume.now = timeOn(clock)
          return Effect.as(yieldNow, runSync(calls, program()))
        })
      )
  }
  return withDriver(fileSystemOver(access), driver)
}
