import { FileSystem } from "@effect/platform"
import { Effect, Exit, Fiber, Logger, LogLevel, Option } from "effect"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { platformError } from "../../src/internal/effect/index.js"
import { Errno } from "../../src/internal/system/errno.js"
import { intercept } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { shareOf } from "../support/size.js"
import { changeEverything, inApp, on, TREE, watched } from "./support.js"

const BEFORE = await inApp(TREE, function* () {
  return yield* Memory.snapshot
})

const AFTER = await inApp(TREE, function* (fs) {
  yield* changeEverything(fs)
  return yield* Memory.snapshot
})

const EIO = platformError({ kind: "Unknown", method: "test", cause: { code: "EIO" } })

/** Memory, with `meet` ahead of each call of its methods and, if it `keepsDriver`, of its driver. True fails the call. */
const rigged = (fs, keepsDriver: boolean, meet: () => boolean) => {
  // Each method waits, as on a disk, or an interruption might find no moment to arrive.
  const methods = watched(fs, () => (meet() ? Effect.fail(EIO) : Effect.promise(async () => {})))
  if (!keepsDriver) return methods
  const driver = attachedDriver(fs)
  const standIn = (name) =>
    function* (...args) {
      return name !== "unpin" && meet() ? new Errno(name, "EIO") : yield { name, args }
    }
  const calls = new Proxy({}, { get: (_, name) => standIn(name) })
  return withDriver(methods, { ...driver, run: (program) => driver.run(() => intercept(calls, program())) })
}

/** Stages every change, and gives `body` a commit whose calls go through `meet`, with their numbers. */
const committing = (keepsDriver: boolean, meet: (call: number) => boolean, body: (commit, fs) => Generator) =>
  inApp(TREE, function* (fs) {
    let calls = -Infinity
    const overlay = yield* on(
      rigged(fs, keepsDriver, () => ++calls > 0 && meet(calls)),
      Overlay.make
    )
    yield* changeEverything(overlay.fileSystem)
    calls = 0
    yield* Effect.gen(() => body(Logger.withMinimumLogLevel(overlay.commit, LogLevel.None), fs))
    return calls
  })

describe.each([
  ["memory's driver", true, 12],
  ["the methods alone", false, 24]
])("a commit through %s", async (_, keepsDriver, every) => {
  const count = await committing(
    keepsDriver,
    () => false,
    function* (commit) {
      yield* commit
    }
  )
  const calls = Array.from({ length: count }, (_, index) => index + 1)

  it("does all or nothing, whichever call fails, and can then be made again", async () => {
    const outcomes = new Set()
    for (const faulty of shareOf(calls, 0, every)) {
      await committing(
        keepsDriver,
        (call) => call === faulty,
        function* (commit) {
          const exit = yield* Effect.exit(Effect.mapError(commit, (error) => expect(error._tag).toBe("PathError")))
          outcomes.add(exit._tag)
          expect(yield* Memory.snapshot, `call ${faulty}`).toEqual(Exit.isSuccess(exit) ? AFTER : BEFORE)
          yield* commit
          expect(yield* Memory.snapshot, `again after call ${faulty}`).toEqual(AFTER)
        }
      )
    }
    expect(outcomes).toContain("Failure")
  })

  it("does all or nothing, wherever it is interrupted", async () => {
    const outcomes = new Set()
    for (const last of shareOf(calls, 0, 2 * every)) {
      let fiber
      const interruptAt = (call) => (
        call === last && void queueMicrotask(() => Effect.runFork(Fiber.interrupt(fiber))),
        false
      )
      await committing(keepsDriver, interruptAt, function* (commit) {
        fiber = yield* Effect.fork(
          Effect.andThen(
            Effect.promise(async () => {}),
            commit
          )
        )
        yield* Fiber.await(fiber)
        const snapshot = yield* Memory.snapshot
        outcomes.add("/app/added" in snapshot)
        expect(snapshot, `call ${last}`).toEqual("/app/added" in snapshot ? AFTER : BEFORE)
      })
    }
    expect(outcomes).toContain(false)
  })
})

it("holds all old content at every moment of a commit, so that a kill loses none", async () => {
  const texts = (files) =>
    Object.values(files)
      .map((seed) => seed?.content ?? seed)
      .filter((text) => typeof text === "string")
  await inApp(TREE, function* (fs) {
    let moments = 0
    const look = Effect.zipWith(Memory.snapshot, fs.readFileString("config"), (files, config) => {
      // Old entries go only once all that is new is in place.
      const isComplete = Object.entries(AFTER).every(
        ([path, seed]) => typeof seed !== "string" || files[path] !== undefined
      )
      const missing = texts(BEFORE).filter((old) => !texts(files).some((text) => text.startsWith(old)))
      if (!isComplete || config !== "new config") expect(missing).toEqual([])
      // A file that is replaced is never missing.
      expect(["old config", "new config"]).toContain(config)
      moments++
    })
    const overlay = yield* on(
      watched(fs, () => look),
      Overlay.make
    )
    yield* changeEverything(overlay.fileSystem)
    moments = 0
    yield* overlay.commit
    expect(moments).toBeGreaterThan(100)
  })
})

describe("another's work", () => {
  const meddlings = {
    "an edit of the same size": (fs) => fs.writeFileString("config", "our config"),
    "a file put in its place": (fs) => Effect.andThen(fs.remove("config"), fs.writeFileString("config", "old config")),
    "a removed file": (fs) => fs.remove("config"),
    "another mode": (fs) => fs.chmod("secret", 0o644),
    "a longer log": (fs) => fs.writeFileString("log", "theirs\n", { flag: "a" }),
    "a new file in a directory that goes": (fs) => fs.writeFileString("obsolete/deep/theirs", "theirs"),
    "an edit in a directory that goes": (fs) => fs.writeFileString("obsolete/deep/file", "theirs"),
    "a taken name": (fs) => fs.writeFileString("added", "theirs"),
    "a taken name of a directory": (fs) => fs.makeDirectory("fresh"),
    "an edit of a renamed file": (fs) => fs.writeFileString("newer", "theirs"),
    "another target": (fs) => Effect.andThen(fs.remove("link"), fs.symlink("log", "link")),
    "a link in a directory's place": (fs) =>
      Effect.andThen(fs.rename("locked", "/tmp/locked"), fs.symlink("/tmp/locked", "locked")).pipe((swap) =>
        Effect.andThen(fs.chmod("locked", 0o755), swap)
      )
  }

  it.each(Object.keys(meddlings))("%s fails the commit, and all stays", (name) =>
    inApp(TREE, function* (fs) {
      const overlay = yield* Overlay.make
      yield* changeEverything(overlay.fileSystem)
      const changes = yield* overlay.changes
      yield* meddlings[name](fs)
      const theirs = yield* Memory.snapshot
      for (const _ of ["first", "second"]) {
        expect((yield* Effect.flip(overlay.commit)).reason).toBe("Changed")
        expect(yield* Memory.snapshot).toEqual(theirs)
      }
      expect((yield* overlay.changes).filter(({ action }) => action === "create")).toEqual(
        changes.filter(({ action }) => action === "create")
      )
    })
  )

  it.each(["an edit of the same size", "a new file in a directory that goes", "a taken name", "a longer log"])(
    "%s stays too if it comes after the check",
    (name) =>
      inApp(TREE, function* (fs) {
        let theirs
        const meddle = (method) =>
          method !== "chmod" || theirs !== undefined
            ? Effect.void
            : Effect.andThen(meddlings[name](fs), () =>
                Effect.andThen(
                  fs.utimes("config", 5, name.includes("edit") ? 5 : 1),
                  Effect.map(Memory.snapshot, (files) => (theirs = files))
                )
              )
        yield* fs.utimes("config", 1, 1)
        const overlay = yield* on(watched(fs, meddle), Overlay.make)
        yield* changeEverything(overlay.fileSystem)
        expect((yield* Effect.flip(overlay.commit)).reason).toBe("Changed")
        expect(yield* Memory.snapshot).toEqual(theirs)
      })
  )

  it("is no obstacle where the commit changes nothing", () =>
    inApp({ read: "old", "moved/a": "a" }, function* (fs) {
      const { fileSystem, commit } = yield* Overlay.make
      yield* fileSystem.writeFileString("out", yield* fileSystem.readFileString("read"))
      yield* fileSystem.rename("moved", "there")
      yield* Effect.all([
        fs.writeFileString("read", "new"),
        fs.writeFileString("moved/b", "b"),
        fs.writeFileString("c", "c")
      ])
      yield* commit
      expect(yield* Memory.snapshot).toEqual({
        "/app/c": "c",
        "/app/out": "old",
        "/app/read": "new",
        "/app/there/a": "a",
        "/app/there/b": "b"
      })
    }))
})

describe("a commit puts all back", () => {
  it("when the filesystem fills up, whatever its size", async () => {
    const outcomes = new Set()
    for (let capacity = 118; capacity < 230; capacity += 7) {
      await inApp(
        TREE,
        function* () {
          const outcome = yield* Effect.match(Overlay.staged(Effect.flatMap(FileSystem.FileSystem, changeEverything)), {
            onFailure: ({ reason }) => reason,
            onSuccess: () => "done"
          })
          outcomes.add(outcome)
          expect(yield* Memory.snapshot).toEqual(outcome === "done" ? AFTER : BEFORE)
        },
        { capacity: capacity + 12 }
      )
    }
    expect([...outcomes]).toEqual(["NoSpace", "done"])
  })

  it.each([
    ["write", "config"],
    ["write", "shared"],
    ["rename", "config"],
    ["rename", "obsolete"],
    ["chmod", "script"],
    ["chmod", "becomes"],
    ["mkdir", "fresh/deep"]
  ])("when every %s of %s is refused", (syscall, path) =>
    inApp(TREE, function* () {
      yield* Memory.inject({ syscall, path, code: "EACCES" })
      const error = yield* Effect.flip(Overlay.staged(Effect.flatMap(FileSystem.FileSystem, changeEverything)))
      expect(error).toMatchObject({ reason: "PermissionDenied", path: `/app/${path}` })
      expect(yield* Memory.snapshot).toEqual(BEFORE)
    })
  )
})

it("commits the times that were set, and fails if it cannot sync", () =>
  inApp({ old: "" }, function* (fs) {
    const time = new Date("2001-02-03")
    yield* Overlay.staged(FileTree.touchPath(["old", "new/file", "new"], { time }))
    for (const path of ["old", "new/file", "new"]) expect(Option.getOrThrow((yield* fs.stat(path)).mtime)).toEqual(time)
    yield* Memory.inject({ syscall: "fsync", code: "EIO" })
    const quick = FileTree.writeAtomic("quick", "", { durable: false })
    expect((yield* Effect.flip(Overlay.staged(quick))).code).toBe("EIO")
    expect(yield* fs.readDirectory(".")).toEqual(["new", "old"])
  }))
