/** A neighbour prunes a call's new parents before the call has put anything in them. */
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { call as systemCall, intercept } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"

const parents = true
const bytes = Stream.make(new TextEncoder().encode("x"))

const CALLS = {
  touchPath: FileTree.touchPath("cache/a/b/x"),
  "touchPath with a mode": FileTree.touchPath("cache/a/b/x", { parents: { chmod: 0o750 } }),
  writeAtomic: FileTree.writeAtomic("cache/a/b/x", "x", { parents }),
  "writeAtomic of a stream": FileTree.writeAtomic("cache/a/b/x", bytes, { parents, overwrite: false }),
  copyFile: FileTree.copyFile("f", "cache/a/b/x", { parents }),
  copyTree: FileTree.copyTree("tree", "cache/a/b/x", { parents }),
  mirror: FileTree.mirror("tree", "cache/a/b/x", { parents }),
  move: FileTree.move("f", "cache/a/b/x", { parents }),
  "move of a tree": FileTree.move("tree", "cache/a/b/x", { parents })
}

/** Runs a call, and prunes its parents straight after each of the first `times` programs that leave them empty. */
const amidPruning = (call, times) =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const driver = attachedDriver(fs)!
    let pruned = 0
    const prune = Effect.gen(function* () {
      const names = yield* fs.readDirectory("cache/a/b")
      if (names.length > 0 || pruned === times) return
      pruned++
      yield* fs.remove("cache/a", { recursive: true })
    })
    // `touchPath` is one program, so the neighbour comes between two of its calls.
    function* utime(...args) {
      if (pruned < times && (yield* systemCall("rmdir", "cache/a/b", "nothing")) === undefined) pruned++
      return yield* systemCall("utime", ...args)
    }
    const run = (program) =>
      Effect.tap(
        driver.run(() => intercept({ utime }, program())),
        () => Effect.ignore(prune)
      )
    const outcome = yield* Effect.match(
      Effect.provideService(call, FileSystem.FileSystem, withDriver(fs, { ...driver, run })),
      {
        onSuccess: () => "done",
        onFailure: (error) => (error.failures?.[0] ?? error).reason
      }
    )
    return { outcome, pruned, exists: yield* fs.exists("cache/a/b/x") }
  }).pipe(Effect.provide(Memory.layerWith({ files: { "cache/keep": "", f: "x", "tree/f": "x" } })), Effect.runPromise)

describe.each(Object.entries(CALLS))("%s", (_, call) => {
  it("makes them again", async () =>
    expect(await amidPruning(call, 3)).toEqual({ outcome: "done", pruned: 3, exists: true }))

  it("gives up in the end", async () =>
    expect(await amidPruning(call, Infinity)).toEqual({ outcome: "NotFound", pruned: 9, exists: false }))
})

it("writeAtomic does not run a stream again for a failure of the stream's own", () => {
  let runs = 0
  const failing = Stream.unwrap(Effect.suspend(() => (runs++, Effect.as(FileTree.writeAtomic("no/f", ""), bytes))))
  return Effect.flip(FileTree.writeAtomic("a/x", failing, { parents })).pipe(
    Effect.map(({ path }) => expect([path, runs]).toEqual(["no/f", 1])),
    Effect.provide(Memory.layer),
    Effect.runPromise
  )
})
