/** What a filesystem's answers depend on besides its entries. An overlay has to know it to give the same ones. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { FileSystem } from "../effect/index.js"
import type { Conditions, Driver } from "./driver.js"
import { actsAsAnother } from "./ownProcess.js"
import { isDisk } from "./portable/reading.js"

// No imports from Node: an overlay must also load in a browser.

/** `process.umask()` clears the mask for a moment, in which another thread may make a file. Linux tells it safely. */
const umaskOfProcess = (): number => {
  try {
    const status = process.getBuiltinModule("fs").readFileSync("/proc/self/status", "latin1")
    const digits = /^Umask:\s*(\d+)/m.exec(status)?.[1]
    if (digits !== undefined) return parseInt(digits, 8)
  } catch {
    // There is no such file, or it may not be read.
  }
  return process.umask()
}

const conditionsOfProcess = (): Conditions => {
  // Windows has no ids, and so its user passes every check of a mode.
  const [uid, gid] = [process.geteuid?.() ?? 0, process.getegid?.() ?? 0]
  return {
    user: { uid, gid, groups: process.getgroups?.() ?? [] },
    umask: umaskOfProcess(),
    caseSensitive: process.platform !== "win32" && process.platform !== "darwin",
    temporaryDirectory: process.getBuiltinModule("os").tmpdir(),
    accessIsExact: !actsAsAnother()
  }
}

/** A service that tells nothing is taken to act for the owner of its working directory. */
const likelyConditions = (fs: FileSystem, { style }: Driver): Effect.Effect<Conditions> =>
  Effect.map(Effect.option(fs.stat(".")), (info) => {
    const idOf = (field: "uid" | "gid"): number =>
      Option.getOrUndefined(Option.flatMap(info, (found) => found[field])) ?? 0
    return {
      user: { uid: idOf("uid"), gid: idOf("gid") },
      umask: 0o022,
      caseSensitive: style === "unix",
      temporaryDirectory: "/tmp",
      accessIsExact: true
    }
  })

/** The conditions of a `FileSystem`, whose driver this is. */
export const conditionsOf = (fs: FileSystem, driver: Driver): Effect.Effect<Conditions> =>
  driver.conditions ??
  Effect.flatMap(driver.anchored ? Effect.succeed(true) : Effect.suspend(() => isDisk(fs)), (disk) =>
    disk ? Effect.sync(conditionsOfProcess) : likelyConditions(fs, driver)
  )
