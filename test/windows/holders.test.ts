import { FileSystem } from "@effect/platform"
import { Effect, Exit, Fiber, Layer } from "effect"
import { afterEach, describe, expect, it, vi } from "vitest"
import * as ConfinedFileSystem from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import { isTransient } from "../../src/FileTreeError.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { contents, mapFileSystem } from "../support/setups.js"
import { onMachine } from "./fake.js"

const files = { "a/b/file": "a", "old/file": "old", "D:\\far\\file": "far" }

afterEach(() => {
  vi.restoreAllMocks()
})

/** Runs a test with the system's timers sped up. `waited` gives the time that they think has passed. */
const inFastTime = async (test: (waited: () => number) => Promise<unknown>) => {
  let now = 0
  vi.spyOn(performance, "now").mockImplementation(() => now)
  const { setTimeout } = globalThis
  vi.spyOn(globalThis, "setTimeout").mockImplementation((wake, millis = 0) =>
    setTimeout(() => {
      now += millis
      wake()
    })
  )
  await test(() => now)
}

/** Starts an operation, and gives its fiber once it has waited so long or has ended. */
const startAndWait = (millis, waited, operation) =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fork(operation)
    let isDone = false
    fiber.addObserver(() => (isDone = true))
    while (!isDone && waited() < millis) yield* Effect.promise(() => new Promise(setImmediate))
    return fiber
  })

/** Runs an operation, and closes every held file once it has waited so long. */
const withHolderUntil = (millis, waited, closeAll, operation) =>
  Effect.flatMap(startAndWait(millis, waited, operation), (fiber) => Effect.andThen(closeAll(), Fiber.join(fiber)))

describe.each(["1.46", "1.51"] as const)("with libuv %s", (libuv) => {
  const test = (name, body) =>
    it(name, () => inFastTime((waited) => onMachine({ libuv, files }, (outside) => body({ ...outside, waited }))))

  for (const sharesDelete of [true, false]) {
    describe(`a holder of one second that ${sharesDelete ? "shares" : "does not share"} the file`, () => {
      const outlasts = (name, held, operation, check) =>
        test(name, function* ({ hold, closeAll, waited }) {
          yield* hold(held, sharesDelete)
          check(yield* withHolderUntil(1000, waited, closeAll, operation), yield* contents())
        })

      outlasts("removeTree", "a/b/file", FileTree.removeTree("a"), ({ removed }, left) => {
        expect([removed, left]).toEqual([3, { old: "/", "old/file": "old" }])
      })
      const selective = FileTree.removeTree("a", { include: "**/file", pruneEmpty: true })
      outlasts("removeTree with pruneEmpty", "a/b/file", selective, ({ removed }, left) => {
        expect([removed, left]).toEqual([2, { a: "/", old: "/", "old/file": "old" }])
      })
      outlasts("mirror", "old/file", FileTree.mirror("a", "old"), (report, left) => {
        expect(report).toMatchObject({ copied: 2, removed: 1 })
        expect(Object.keys(left)).toEqual(["a", "a/b", "a/b/file", "old", "old/b", "old/b/file"])
      })
      outlasts("writeAtomic", "old/file", FileTree.writeAtomic("old/file", "new"), (_, left) => {
        expect(left).toEqual({ a: "/", "a/b": "/", "a/b/file": "a", old: "/", "old/file": "new" })
      })
      outlasts("copyTree", "old/file", FileTree.copyTree("a/b", "old"), (_, left) => {
        expect(left).toEqual({ a: "/", "a/b": "/", "a/b/file": "a", old: "/", "old/file": "a" })
      })
      outlasts("move of a directory", "a/b/file", FileTree.move("a", "free", { overwrite: true }), (_, left) => {
        expect(left).toEqual({ free: "/", "free/b": "/", "free/b/file": "a", old: "/", "old/file": "old" })
      })
      for (const held of ["a/b/file", "old/file"]) {
        outlasts(`move over a directory, in ${held}`, held, FileTree.move("a", "old", { overwrite: true }), (_, left) =>
          expect(left).toEqual({ old: "/", "old/b": "/", "old/b/file": "a" })
        )
      }
      const across = FileTree.move("D:\\far\\file", "old/file", { overwrite: true })
      for (const held of ["D:\\far\\file", "old/file"]) {
        outlasts(`move to another drive, in ${held}`, held, across, (_, left) => {
          expect(left).toEqual({ a: "/", "a/b": "/", "a/b/file": "a", old: "/", "old/file": "far" })
        })
      }
    })
  }

  describe("the name of a deleted file that is still open", () => {
    for (const [name, operation, expected] of [
      ["makePath", FileTree.makePath("old/file"), "/"],
      ["touch", FileTree.touch("old/file"), ""],
      ["writeAtomic", FileTree.writeAtomic("old/file", "new"), "new"],
      ["copyFile", FileTree.copyFile("a/b/file", "old/file"), "a"],
      ["move", FileTree.move("a/b/file", "old/file"), "a"],
      ["prunePath", FileTree.prunePath("old"), undefined]
    ]) {
      test(`is waited for by ${name}`, function* ({ hold, closeAll, waited }) {
        yield* hold("old/file")
        yield* FileTree.removeTree("old/file")
        yield* withHolderUntil(500, waited, closeAll, operation)
        const left = yield* contents()
        expect(left[name === "prunePath" ? "old" : "old/file"]).toBe(expected)
      })
    }
  })

  for (const [name, operation] of Object.entries({
    copyFile: FileTree.copyFile("a/b/file", "old/file"),
    copyTree: FileTree.copyTree("a/b", "old"),
    mirror: FileTree.mirror("a/b", "old"),
    move: FileTree.move("D:\\far\\file", "old/file", { overwrite: true })
  })) {
    test(`${name} outlasts a scanner of each new file`, function* ({ startScanner, closeAll, waited }) {
      yield* startScanner()
      yield* withHolderUntil(300, waited, closeAll, operation)
      expect(yield* contents("old")).toEqual({ file: name === "move" ? "far" : "a" })
    })
  }

  test("a copy that waited for a scanner has the source's newest content", function* (outside) {
    yield* outside.startScanner()
    const copy = yield* startAndWait(100, outside.waited, FileTree.copyFile("a/b/file", "old/file"))
    yield* (yield* FileSystem.FileSystem).writeFileString("a/b/file", "b")
    yield* outside.closeAll()
    yield* withHolderUntil(600, outside.waited, outside.closeAll, Fiber.join(copy))
    expect(yield* contents("old")).toEqual({ file: "b" })
  })

  test("a scoped path is taken away once its deleted file is closed", function* ({ hold, closeAll, waited }) {
    const useAndEmpty = Effect.gen(function* () {
      yield* FileTree.makePathScoped("scratch")
      yield* FileTree.touch("scratch/file")
      yield* hold("scratch/file")
      yield* FileTree.removeTree("scratch/file")
    })
    yield* withHolderUntil(500, waited, closeAll, Effect.scoped(useAndEmpty))
    expect(yield* contents()).not.toHaveProperty("scratch")
  })

  test("holders that stay give one bounded wait, and a transient failure", function* ({ hold, waited }) {
    for (const path of ["a/b/file", "old/file"]) yield* hold(path, false)
    const error = yield* Effect.flip(FileTree.removeTree(["a", "old"]))
    expect(error.failures.map(isTransient)).toEqual([true, true])
    expect(waited()).toBeGreaterThan(1000)
    expect(waited()).toBeLessThan(1500)
  })

  test("the steps of one call share the wait", function* ({ hold, close, startScanner, waited }) {
    const source = "D:\\far\\file"
    yield* hold(source, false)
    yield* startScanner()
    const move = FileTree.move(source, "old/file", { overwrite: true })
    const error = yield* Effect.flip(withHolderUntil(900, waited, () => close(source), move))
    expect([error.path, error.reason]).toEqual(["old/file", "Busy"])
    expect(waited()).toBeLessThan(1500)
  })

  test("a move onto an open file names both paths, since either may be the held one", function* ({ hold }) {
    yield* hold("old/file")
    const { message } = yield* Effect.flip(FileTree.move("a/b/file", "old/file", { overwrite: true }))
    expect(message).toContain('"a/b/file": it or "old/file" is open in another program')
  })

  test("the failure keeps the system's code, and names both causes", function* ({ hold }) {
    yield* hold("old/file")
    const error = yield* Effect.flip(FileTree.writeAtomic("old/file", "new"))
    expect(error).toMatchObject({ reason: "Busy", code: "EPERM", path: "old/file" })
    expect(error.message).toContain("open in another program, or access is denied")
  })

  for (const [name, operation] of Object.entries({
    writeAtomic: FileTree.writeAtomic("old/file", "new"),
    move: FileTree.move("a", "old", { overwrite: true }),
    copyTree: FileTree.copyTree("a/b", "old"),
    removeTree: FileTree.removeTree("old")
  })) {
    test(`the wait of ${name} can be interrupted`, function* ({ hold, waited }) {
      yield* hold("old/file", false)
      const before = yield* contents()
      const fiber = yield* startAndWait(100, waited, operation)
      expect(Exit.isInterrupted(yield* Fiber.interrupt(fiber))).toBe(true)
      expect(waited()).toBeLessThan(500)
      expect(yield* contents()).toEqual(before)
    })
  }
})

describe("memory never waits, even on Windows", () => {
  const memory = Memory.layerWith({ pathSpec: PathSpec.win32, files: { file: "old" } })
  it.each([
    ["as it is", memory],
    ["wrapped", mapFileSystem(memory, (fs) => ({ ...fs }))],
    ["confined", Layer.provideMerge(ConfinedFileSystem.layer("."), memory)]
  ])("%s", async (_, layer) => {
    vi.spyOn(process, "platform", "get").mockReturnValue("win32")
    const program = Effect.gen(function* () {
      yield* Memory.inject({ syscall: "rename", code: "EBUSY", times: 1 })
      expect((yield* Effect.flip(FileTree.writeAtomic("file", "new"))).reason).toBe("Busy")
      yield* Memory.inject({ syscall: "unlink", code: "EBUSY", times: 1 })
      expect(isTransient(yield* Effect.flip(FileTree.removeTree("file")))).toBe(true)
      expect(yield* (yield* FileSystem.FileSystem).readFileString("file")).toBe("old")
    })
    await Effect.runPromise(Effect.provide(program, layer))
  })
})
