import { FileSystem } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import { Effect, Either, Fiber, Logger } from "effect"
import * as nodeFs from "node:fs"
import { isBuiltin } from "node:module"
import { dirname } from "node:path"
import * as FileTree from "../../src/FileTree.js"
import { directCalls } from "../../src/internal/drivers/node/direct/calls.js"
import { syncCalls } from "../../src/internal/drivers/node/syncCalls.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, modeOf, onEachSetup, runOn, setups } from "../support/setups.js"

const { publishDirectory } = FileTree

const filled = (text: string) => (directory: string) =>
  Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.as(fs.writeFileString(`${directory}/${text}`, text), text))
const neverRuns = () => Effect.die("it was built")
const overwrite = true

onEachSetup((test) => {
  test("builds beside the path, and gives the result", {}, function* (fs) {
    const build = (directory) =>
      Effect.gen(function* () {
        expect(dirname(directory.replaceAll("\\", "/"))).toBe("a")
        expect([yield* fs.readDirectory(directory), yield* fs.exists("a/b")]).toEqual([[], false])
        return yield* filled("x")(directory)
      })
    expect(yield* publishDirectory("a/b/", build, { parents: true, mode: 0o577 })).toBe("x")
    expect([yield* contents(), yield* modeOf("a/b")]).toEqual([{ a: "/", "a/b": "/", "a/b/x": "x" }, 0o577])
  })

  const taken = { "d/old": "old", e: Memory.directory(), f: "f", l: Memory.symlink("d") }
  test("refuses before it builds", taken, function* () {
    const reasonOf = (path, options?) =>
      Effect.map(Effect.flip(publishDirectory(path, neverRuns, options)), ({ reason }) => reason)
    for (const path of ["d", "e", "f", "l"]) expect(yield* reasonOf(path)).toBe("AlreadyExists")
    for (const path of ["f", "l/"]) expect(yield* reasonOf(path, { overwrite })).toBe("NotADirectory")
    expect(yield* reasonOf("no/d")).toBe("NotFound")
    expect(yield* reasonOf("n", { dryRun: true })).toBe("InvalidArgument")
  })

  test("a failure, a defect or an interruption leaves only the old tree", { "d/old": "old" }, function* () {
    const started = yield* Effect.makeLatch()
    const publish = (end) => publishDirectory("d", (into) => Effect.andThen(filled("x")(into), end), { overwrite })
    expect(yield* Effect.flip(publish(Effect.fail("own")))).toBe("own")
    yield* Effect.exit(publish(Effect.die("own")))
    const fiber = yield* Effect.fork(publish(Effect.andThen(started.open, Effect.never)))
    yield* Effect.andThen(started.await, Fiber.interrupt(fiber))
    expect(yield* contents()).toEqual({ d: "/", "d/old": "old" })
  })

  test("of racers exactly one wins, or with overwrite all do", {}, function* () {
    const race = (path, build, options?) =>
      Effect.forEach([..."abcd"], (name) => Effect.either(publishDirectory(path, build(name), options)), {
        concurrency: "unbounded"
      })
    const [winner, ...others] = (yield* race("d", filled)).filter(Either.isRight).map(({ right }) => right)
    expect([others, yield* contents()]).toEqual([[], { d: "/", [`d/${winner}`]: winner }])
    expect((yield* race("e", () => () => Effect.void)).filter(Either.isRight)).toHaveLength(1)
    expect((yield* race("d", filled, { overwrite })).filter(Either.isLeft)).toEqual([])
    expect(Object.keys(yield* contents()).sort()).toEqual(["d", expect.stringMatching(/^d\/.$/), "e"])
  })

  test(
    "no clean-up takes a running build, however old it looks",
    { "s/a": "a", "t/a": "a", "t/b": "" },
    function* (fs) {
      const build = (into) =>
        Effect.gen(function* () {
          yield* filled("x")(into)
          for (const path of [`${into}/x`, into]) yield* fs.utimes(path, new Date(0), new Date(0))
          const cleanUps = Effect.all([
            FileTree.trim("t", { maxCount: 1, by: "name" }),
            FileTree.trim("t", { maxCount: 1, unit: "file" }),
            FileTree.mirror("s", "t")
          ])
          yield* Effect.andThen(Overlay.staged(cleanUps), cleanUps)
        })
      yield* publishDirectory("t/new", build)
      expect(yield* contents("t")).toEqual({ a: "a", new: "/", "new/x": "x" })
    }
  )
})

onMemoryDrivers((test) => {
  test("refuses to replace what removeTree refuses", { files: { a: "" } }, function* () {
    for (const path of [".", "/", "/w", "../w"]) {
      expect(causes(yield* Effect.flip(publishDirectory(path, neverRuns, { overwrite })))).toEqual([[path, "Refused"]])
    }
  })

  test("an old tree that stays is a warning", { files: { "d/old": "old" } }, function* () {
    const logged = []
    yield* Memory.inject({ syscall: "unlink", code: "EIO" })
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.make(({ message }) => logged.push(String(message)))
    )
    yield* Effect.provide(publishDirectory("d", filled("x"), { overwrite }), logger)
    expect([yield* contents("d"), logged]).toEqual([{ x: "x" }, [expect.stringContaining(".filetree-")]])
  })

  test("a failure names the tree's final path", {}, function* () {
    yield* Memory.inject({ syscall: "fsync", path: "d/x", code: "ENOSPC" })
    expect(causes(yield* Effect.flip(publishDirectory("d", filled("x"))))).toEqual([["d/x", "NoSpace"]])
  })
})

it("a clean-up takes an old build that no longer runs", async () => {
  const layer = Memory.layerWith({ files: { "/t": Memory.directory() } })
  const { during } = await Effect.runPromise(
    Effect.provide(Memory.powerCuts(publishDirectory("/t/d", filled("x"))), layer)
  )
  const leftover = dirname(during.flatMap(Object.keys).find((path) => /filetree.*x$/.test(path))).slice(1)
  const old = { mtime: new Date(0) }
  const files = { "s/a": "a", "t/a": "a", [`${leftover}/x`]: Memory.file("x", old), [leftover]: Memory.directory(old) }
  for (const setup of setups.filter(({ name }) => name === "tuned" || name === "memory")) {
    for (const cleanUp of [FileTree.mirror("s", "t"), FileTree.trim("t", { maxCount: 1 })]) {
      await runOn(setup, files, function* (fs) {
        for (const path of [`${leftover}/x`, leftover]) yield* fs.utimes(path, old.mtime, old.mtime)
        yield* cleanUp
        expect(yield* contents("t")).toEqual({ a: "a" })
      })
    }
  }
})

for (const setup of setups.filter(({ name }) => /^(tuned|confined$)/.test(name))) {
  it.runIf(isBuiltin("node:ffi"))(`${setup.name}: with direct calls, the name is never missing`, () =>
    runOn(setup, { "d/old": "old" }, function* (fs) {
      let [misses, isOver] = [0, false]
      const look = () => {
        if (isOver) return
        if (!nodeFs.existsSync("d")) misses++
        setImmediate(look)
      }
      look()
      for (let round = 0; round < 10; round++) {
        yield* publishDirectory("d", filled("x"), { overwrite, durable: false })
        yield* Effect.andThen(fs.makeDirectory("n/y", { recursive: true }), FileTree.move("n", "d", { overwrite }))
      }
      isOver = true
      expect([misses, yield* contents()]).toEqual([0, { d: "/", "d/y": "/" }])
    })
  )
}

// A worker thread's two renames would follow each other too quickly for a look to fall between them.
it.runIf(isBuiltin("node:ffi"))("a worker thread's table has the exchange too", () =>
  runOn(setups[0], { "a/x": "x", "b/y": "y" }, function* () {
    directCalls(syncCalls(true), true)().exchange("a", "b")
    expect(yield* contents()).toEqual({ a: "/", "a/y": "y", b: "/", "b/x": "x" })
  })
)
