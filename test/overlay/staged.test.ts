/** What `staged` is beside other commits, and after its own. */
import { FileSystem } from "@effect/platform"
import { Effect, Fiber, Logger, LogLevel, Option } from "effect"
import { describe, expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { contents, onEachSetup } from "../support/setups.js"
import { inApp, on, watched } from "./support.js"

const using = (use) => Effect.flatMap(FileSystem.FileSystem, use)
const write = (path, text, flag = "w") => using((fs) => fs.writeFileString(path, text, { flag }))

onEachSetup(
  (test) => {
    test("of commits that append at once, each that succeeds stays", { log: "o" }, function* (fs) {
      const texts = ["A", "BB", "CCC", "DDDD"]
      // One goes through a wrapper, which leads to the same files.
      const commits = texts.map((text, index) =>
        on(index === 0 ? { ...fs } : fs, Overlay.staged(write("log", text, "a")))
      )
      const succeeded = yield* Effect.all(commits.map(Effect.isSuccess), { concurrency: "unbounded" })
      const runs = (yield* fs.readFileString("log")).match(/(.)\1*/gs)
      expect(succeeded).toContain(true)
      expect(runs.sort()).toEqual([...texts.filter((_, index) => succeeded[index]), "o"])
    })

    test("finalizers that run after the commit take effect", {}, function* () {
      const job = using((fs) =>
        Effect.gen(function* () {
          const directory = yield* fs.makeTempDirectoryScoped({ directory: "." })
          yield* write(`${directory}/part`, "part")
          yield* fs.makeTempFileScoped({ directory: "." })
          yield* FileTree.makePathScoped("work/deep")
          yield* write("marker", "")
          yield* Effect.addFinalizer(() => Effect.orDie(fs.remove("marker")))
          const log = yield* fs.open("log", { flag: "a" })
          yield* Effect.addFinalizer(() => Effect.orDie(log.writeAll(Buffer.from("closed"))))
        })
      )
      yield* Effect.scoped(Overlay.staged(job))
      expect(yield* contents()).toEqual({ log: "closed" })
    })
  },
  ({ name }) => ["tuned", "stock Node", "confined"].includes(name)
)

describe("once staged has committed", () => {
  const kept = Overlay.staged(using((fs) => Effect.as(fs.writeFileString("a", "staged"), fs)))

  it("its FileSystem reads, writes and locks beneath", () =>
    inApp({}, function* (fs) {
      const own = yield* kept
      yield* fs.writeFileString("a", "beneath")
      yield* own.writeFileString("b", yield* own.readFileString("a"))
      yield* on(own, FileTree.lock("lock"))
      expect(yield* contents()).toEqual({ a: "beneath", b: "beneath", lock: "" })
      expect((yield* Effect.flip(FileTree.lock("lock", { wait: false }))).reason).toBe("Busy")
    }))

  it("one over a confined root stays confined", () =>
    inApp({ "jail/a": "", secret: "" }, function* () {
      const own = yield* on(yield* Confined.make("jail"), kept)
      expect((yield* Effect.flip(on(own, FileTree.writeAtomic("../secret", "")))).reason).toBe("Refused")
    }))

  it("a write to an open file reports what the disk says", () =>
    inApp({}, function* () {
      const file = yield* Overlay.staged(using((fs) => fs.open("a", { flag: "w" })))
      yield* Memory.inject({ syscall: "write", code: "ENOSPC", times: 1 })
      expect(yield* Effect.isSuccess(file.writeAll(Buffer.from("lost")))).toBe(false)
      yield* file.writeAll(Buffer.from("kept"))
      expect((yield* contents()).a).toMatch(/kept$/)
    }))
})

it("the finalizers of a staged effect that failed change nothing", () =>
  inApp({ a: "a" }, function* () {
    const job = using((fs) =>
      Effect.andThen(
        Effect.addFinalizer(() => Effect.orDie(fs.remove("a"))),
        Effect.fail("no")
      )
    )
    yield* Effect.flip(Effect.scoped(Overlay.staged(job)))
    expect(yield* contents()).toEqual({ a: "a" })
  }))

it("a commit that is stuck holds up only those that meet it, and they can be interrupted", () =>
  inApp({ a: "old", b: "old" }, function* (fs) {
    const [arrived, gate] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const stalling = watched(fs, (method) =>
      method === "rename" ? Effect.andThen(arrived.open, gate.await) : Effect.void
    )
    const stuck = yield* Effect.fork(on(stalling, Overlay.staged(write("a", "first"))))
    yield* arrived.await
    const waiting = yield* Effect.fork(Overlay.staged(write("a", "second")))
    for (const text of ["one", "two"]) yield* Overlay.staged(write("b", text))
    expect(Option.isNone(yield* Fiber.poll(waiting))).toBe(true)
    yield* Fiber.interrupt(waiting)
    yield* Effect.andThen(gate.open, Fiber.join(stuck))
    yield* Overlay.staged(write("a", " and last", "a"))
    expect(yield* contents()).toEqual({ a: "first and last", b: "two" })
  }))

it("an old entry's name, or else a note beside it, tells whose it was", () => {
  const [long, longest] = ["é".repeat(112), "n".repeat(255)]
  const files = {
    [long]: "1",
    [longest]: "2",
    "theirs/a": Memory.file("3", { mode: 0o666, uid: 7 }),
    theirs: Memory.directory({ uid: 7 })
  }
  return inApp(files, function* () {
    yield* Memory.inject({ syscall: "unlink", code: "EIO" })
    const job = Effect.all([long, longest, "theirs/a"].map((path) => write(path, "new")))
    yield* Logger.withMinimumLogLevel(Overlay.staged(job), LogLevel.None)
    const left = yield* Memory.snapshot
    const owners = Object.keys(left).flatMap((path) => {
      const [mark, name] = path.split(".old.")
      return name === undefined ? [] : [[left[path].content ?? left[path], left[`${mark}.path`]?.content ?? name]]
    })
    expect(Object.fromEntries(owners)).toEqual({ 1: long, 2: `/app/${longest}`, 3: "/app/theirs/a" })
  })
})
