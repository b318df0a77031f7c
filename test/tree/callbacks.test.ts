/** A callback's errors and services are the call's own, and `onBytesCopied` tells the running total. */
import * as nodeFs from "node:fs"
import { Effect, Exit, Fiber, Schedule, Stream } from "effect"
import { expect } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { PathError } from "../../src/FileTreeError.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { FileSystem, serviceKey } from "../../src/internal/effect/index.js"
import { Errno } from "../../src/internal/system/errno.js"
import { call, given, intercept } from "../../src/internal/system/program.js"
import { copyfile } from "../../src/internal/system/wholeFiles.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { pathsIn } from "../support/calls.js"
import { manyFiles, onEachSetup } from "../support/setups.js"

const { copyFile, copyTree, makePath, mirror, move, removeMatching, removeTree, sizeOf, touchPath, trim, walk } =
  FileTree

const files = {
  "t/a": "123",
  "t/d/b": "45",
  "t/link": symlink("a"),
  "u/1": "",
  "u/2": "",
  "u/3": "",
  "v/shut": directory({ mode: 0 })
}
const Errors = serviceKey("Errors")

/** Changes some calls of the driver in use. */
const intercepting = (interceptors) =>
  Effect.updateService(FileSystem, (fs) => {
    const { offload: _, runBrief: __, ...driver } = attachedDriver(fs)
    return withDriver(fs, { ...driver, run: (start) => driver.run(() => intercept(interceptors, start())) })
  })

const ACROSS_DEVICES = {
  rename: (from, to) => (/^[tf]$/.test(from) ? given(new Errno("rename", "EXDEV")) : call("rename", from, to))
}

const totalsOf = (start) =>
  Effect.suspend(() => {
    const totals = []
    return Effect.as(start({ onBytesCopied: (total) => Effect.sync(() => totals.push(total)) }), totals)
  })

onEachSetup((test, { same, name }) => {
  test("onBytesCopied ends with the whole", files, function* () {
    const lastOf = (start) => Effect.map(totalsOf(start), (totals) => totals.at(-1))
    const calls = [
      (options) => copyFile("t/a", "c", options),
      (options) => copyFile("t/a", "c", options),
      (options) => copyTree("t", "copy", { ...options, dryRun: true }),
      (options) => copyTree("t", "copy", options),
      (options) => mirror("t", "u", options),
      (options) => mirror("t", "u", options),
      (options) => move("u", "moved", options)
    ]
    same(yield* Effect.forEach(calls, lastOf), [3, 3, 0, 5, 5, 0, 0])
  })

  if (name !== "tuned" && name !== "memory") return

  test("a callback's failure ends the call as it is, though it looks like one to retry", files, function* () {
    for (const code of ["EBUSY", "ENOENT"]) {
      const error = new PathError({
        path: "mine",
        syscall: "open",
        reason: code === "EBUSY" ? "Busy" : "NotFound",
        code
      })
      let count = 0
      const fails = () => Effect.flatMap(Errors, (own) => (count++, Effect.fail(own)))
      const retry = Schedule.recurs(2)
      const calls = [
        ...[false, true].flatMap((readAhead) =>
          ["filter", "descend", "onFailure"].map((key) => Stream.runDrain(walk("v", { readAhead, [key]: fails })))
        ),
        ...["filter", "onFailure"].map((key) => sizeOf("v", { [key]: fails })),
        ...["filter", "onEntry", "onBytesCopied"].flatMap((key) =>
          [copyTree, mirror].map((copy, index) =>
            copy("t", `${code}/${key}/${index}`, { [key]: fails, retry, parents: true })
          )
        ),
        copyFile("t/a", "c", { onBytesCopied: fails }),
        removeTree("t", { filter: fails, retry }),
        removeMatching("t", { filter: fails, retry }),
        makePath(`${code}/made`, { onEntry: fails, retry }),
        touchPath(`${code}/touched`, { onEntry: fails, retry }),
        trim("u", { maxCount: 1, onEntry: fails, retry })
      ]
      for (const [index, one] of calls.entries()) {
        const failed = yield* Effect.provideService(Effect.flip(one), Errors, error)
        expect([index, failed.path, failed.code, count]).toEqual([index, "mine", code, index + 1])
      }
      yield* touchPath(["u/1", "u/2", "u/3"])
    }
    same(yield* pathsIn("t"), ["a", "d", "d/b", "link"])
  })

  if (name !== "tuned") return

  test(
    "it counts a move to another device, and what threads copy",
    { ...files, ...manyFiles("many", 10, 70) },
    function* () {
      same((yield* totalsOf((options) => intercepting(ACROSS_DEVICES)(move("t", "moved", options)))).at(-1), 5)
      same((yield* totalsOf((options) => copyTree("many", "copy", options))).at(-1), 700)
    }
  )

  const SIZE = 3 * 2 ** 20
  /** A disk on which each of a copy's six chunks takes 50 ms. */
  const slowly = intercepting({
    copyfile: (...args) =>
      intercept(
        {
          *write(...rest) {
            for (const end = Date.now() + 50; Date.now() < end;) yield* call("lstat", "f")
            return yield* call("write", ...rest)
          }
        },
        copyfile(...args)
      )
  })

  test(
    "it moves within one file, and a failure or an interruption stops the copy",
    { f: "x".repeat(SIZE) },
    function* () {
      const totals = yield* totalsOf((options) => slowly(copyFile("f", "g", options)))
      same([totals.some((total) => total > 0 && total < SIZE), totals.at(-1)], [true, SIZE])
      same(
        totals,
        [...new Set(totals)].sort((a, b) => a - b)
      )

      same(yield* Effect.flip(slowly(copyFile("f", "h", { onBytesCopied: () => Effect.fail("enough") }))), "enough")
      const heard = yield* Effect.makeLatch()
      const moving = move("f", "h", { onBytesCopied: () => heard.open })
      const fiber = yield* Effect.fork(slowly(intercepting(ACROSS_DEVICES)(moving)))
      yield* heard.await
      same([Exit.isInterrupted(yield* Fiber.interrupt(fiber)), nodeFs.readdirSync(".")], [true, ["f", "g"]])
    }
  )
})
