import { FileSystem, KeyValueStore, Path } from "@effect/platform"
import { Effect, Fiber, Layer, Option, Stream } from "effect"
import { describe, expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import { fieldsOf } from "../../src/internal/effect/index.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { contents, manyFiles } from "../support/setups.js"
import { changeEverything, differenceOf, inApp, on, TREE, watched } from "./support.js"

const using = (use) => Effect.flatMap(FileSystem.FileSystem, use)
const brief = (changes) => changes.map(({ action, path }) => `${action} ${path}`)
const codeOf = (effect) => Effect.map(Effect.flip(effect), (error) => fieldsOf(error).cause.code)

describe("changes", () => {
  it("are the net difference, and a dry run makes none", () =>
    inApp(TREE, function* (fs) {
      const before = yield* Memory.snapshot
      const program = using((own) => Effect.as(Effect.andThen(own.stat("twin"), changeEverything(own)), "result"))
      const { result, changes } = yield* Overlay.dryRun(program)
      expect([result, yield* Memory.snapshot]).toEqual(["result", before])
      yield* changeEverything(fs)
      expect(changes).toEqual(differenceOf(before, yield* Memory.snapshot))
    }))

  it("leave out what ends as it was", () =>
    inApp({ same: "text", "dir/a": "a", again: "again", link: Memory.symlink("same") }, function* () {
      const program = using((fs) =>
        Effect.all([
          FileTree.writeAtomic("same", "text"),
          fs.rename("dir", "elsewhere"),
          fs.copy("elsewhere", "dir"),
          fs.remove("elsewhere", { recursive: true }),
          fs.writeFileString("again", "other"),
          fs.writeFileString("again", "again"),
          FileTree.symlinkAtomic("same", "link"),
          FileTree.touchPath("dir"),
          Effect.scoped(fs.makeTempFileScoped())
        ])
      )
      expect((yield* Overlay.dryRun(program)).changes).toEqual([])
    }))

  it("have real paths, in the syntax and the spelling beneath", () =>
    inApp(
      { "Real/File": "old", via: Memory.symlink("real") },
      function* (fs) {
        const { fileSystem, changes, commit } = yield* Overlay.make
        yield* fileSystem.writeFileString("VIA/file", "new")
        yield* fileSystem.rename("real", "REAL")
        yield* fileSystem.rename("REAL", "Real")
        expect(brief(yield* changes)).toEqual(["update C:\\app\\Real\\File"])
        yield* fileSystem.rename("real/file", "real/FILE")
        yield* commit
        expect(yield* on(fs, contents("Real"))).toEqual({ FILE: "new" })
      },
      { pathSpec: PathSpec.win32 }
    ))
})

it("staged commits only if the effect succeeds, and layer never", () =>
  inApp({}, function* (fs) {
    const write = (name) => using((own) => own.writeFileString(name, ""))
    expect(yield* Effect.flip(Overlay.staged(Effect.andThen(write("failed"), Effect.fail("no"))))).toBe("no")
    yield* Effect.provide(write("discarded"), Overlay.layer)
    expect(yield* Overlay.staged(Effect.as(write("kept"), 7))).toBe(7)
    expect(yield* fs.readDirectory(".")).toEqual(["kept"])
  }))

describe("laziness", () => {
  const recording = (fs, calls) => watched(fs, (method, [path]) => Effect.sync(() => calls.push(`${method} ${path}`)))

  it("an overlay that is not used reads nothing", () =>
    inApp({}, function* (fs) {
      const calls = []
      yield* on(recording(fs, calls), Effect.all([Overlay.dryRun(Effect.void), Overlay.staged(Effect.void)]))
      expect(calls).toEqual([])
    }))

  it("renaming, copying and appending read no content, and list no directory", () =>
    inApp({ ...manyFiles("tree", 2, 2), big: "old", log: "old" }, function* (fs) {
      const calls = []
      const { fileSystem, commit } = yield* on(recording(fs, calls), Overlay.make)
      yield* fileSystem.rename("tree", "moved")
      yield* fileSystem.rename("big", "moved/big")
      yield* fileSystem.copyFile("moved/big", "copy")
      yield* fileSystem.writeFileString("log", "new", { flag: "a" })
      expect(calls.filter((call) => /^(open|readFile|readDirectory)|tree\//.test(call))).toEqual([
        ...new Set(calls.filter((call) => call.endsWith("tree/big")))
      ])
      const { ino } = yield* fs.stat("big")
      yield* commit
      expect((yield* fs.stat("moved/big")).ino).toEqual(ino)
      expect(yield* contents()).toMatchObject({ copy: "old", log: "oldnew", "moved/d1/f1": "x" })
    }))

  it("a sparse file of 8 GiB can be patched and read", () =>
    inApp({ huge: "head" }, function* (fs) {
      yield* fs.truncate("huge", 2 ** 33)
      const { fileSystem } = yield* Overlay.make
      yield* fileSystem.writeFileString("huge", "tail", { flag: "a" })
      const read = (offset) => Stream.mkString(Stream.decodeText(fileSystem.stream("huge", { offset, bytesToRead: 5 })))
      expect([yield* read(0), yield* read(2 ** 33 - 1)]).toEqual(["head\0", "\0tail"])
    }))
})

it("refuses to remove the working directory, or what holds it", () =>
  inApp(
    {},
    function* () {
      for (const path of ["/", "/app", "/app/work", "../work"]) {
        const error = yield* Effect.flip(Overlay.staged(FileTree.removeTree(path)))
        expect(error.failures.map(({ reason }) => reason)).toEqual(["Refused"])
      }
    },
    { cwd: "/app/work" }
  ))

describe("over a confined root", () => {
  const files = {
    "/jail/work/a": "a",
    "/jail/out": Memory.symlink("../secret"),
    "/jail/abs": Memory.symlink("/work"),
    "/secret": "s"
  }
  const inJail = (body, options?) =>
    inApp(
      files,
      function* () {
        yield* Confined.within("/jail", options)(using((fs) => Effect.gen(() => body(fs))))
      },
      { cwd: "/jail/work" }
    )

  it("the walls and the guards stay", () =>
    inJail(function* (fs) {
      const { fileSystem, changes, commit } = yield* Overlay.make
      yield* fileSystem.symlink("..", "up")
      for (const path of ["../secret", "out", "abs/a", "up/secret"]) {
        expect(yield* codeOf(fileSystem.writeFileString(path, "x"))).toBe("ENOTCAPABLE")
      }
      expect((yield* Effect.flip(on(fileSystem, FileTree.removeTree("/work")))).failures[0].reason).toBe("Refused")
      yield* on(fileSystem, FileTree.copyTree("work", "copy"))
      expect(brief(yield* changes)).toEqual(["create /copy", "create /copy/a", "create /up"])
      yield* commit
      expect([yield* fs.readFileString("copy/a"), yield* fileSystem.readFileString("copy/a")]).toEqual(["a", "a"])
    }))

  it("one that is read-only stays so", () =>
    inJail(
      function* () {
        expect(yield* codeOf(Overlay.dryRun(using((fs) => fs.writeFileString("new", ""))))).toBe("EROFS")
      },
      { readOnly: true }
    ))
})

describe("after a commit", () => {
  it("the overlay sees what has changed beneath, and can commit again", () =>
    inApp({ a: "1" }, function* (fs) {
      const { fileSystem, changes, commit } = yield* Overlay.make
      yield* fileSystem.writeFileString("a", "2")
      expect(yield* fileSystem.exists("b")).toBe(false)
      yield* commit
      yield* Effect.all([fs.writeFileString("a", "theirs"), fs.writeFileString("b", "b")])
      expect([yield* changes, yield* on(fileSystem, contents())]).toEqual([[], { a: "theirs", b: "b" }])
      yield* fileSystem.remove("a")
      yield* commit
      expect(yield* contents()).toEqual({ b: "b" })
    }))

  it("open files, roots and locks go on", () =>
    inApp({ gone: "gone" }, function* (fs) {
      const { fileSystem, commit } = yield* Overlay.make
      const [file, orphan] = [yield* fileSystem.open("file", { flag: "w" }), yield* fileSystem.open("gone")]
      yield* Effect.all([fileSystem.remove("gone"), fileSystem.makeDirectory("root")])
      const root = yield* on(fileSystem, Confined.make("root"))
      yield* on(fileSystem, FileTree.lock("lock"))
      yield* file.writeAll(Uint8Array.of(97))
      yield* commit
      yield* Effect.all([file.writeAll(Uint8Array.of(98)), root.writeFileString("c", "c")])
      expect(Option.getOrThrow(yield* orphan.readAlloc(9)).length).toBe(4)
      expect((yield* Effect.flip(on(fileSystem, FileTree.lock("lock", { wait: false })))).reason).toBe("Busy")
      yield* commit
      expect(yield* on(fs, contents())).toEqual({ file: "ab", lock: "", root: "/", "root/c": "c" })
    }))
})

it("a lock excludes only the overlay's other users", () =>
  inApp({ lock: "" }, function* () {
    const [one, other] = [yield* Overlay.make, yield* Overlay.make]
    const attempt = FileTree.lock("lock", { wait: false })
    yield* Effect.all([attempt, on(one.fileSystem, attempt), on(other.fileSystem, attempt)])
    expect((yield* Effect.flip(on(one.fileSystem, attempt))).reason).toBe("Busy")
  }))

it("many fibers work at once, while commits come and go", () =>
  inApp({ count: "0", "seed/a": "a" }, function* (fs) {
    const { fileSystem, commit } = yield* Overlay.make
    const work = (index) =>
      Effect.all([
        FileTree.copyTree("seed", `out/${index % 5}/${index}`, { parents: true }),
        FileTree.updateFile("count", (text) => String(Number(Option.getOrThrow(text)) + 1)),
        index % 8 === 0 ? commit : Effect.void
      ])
    const fibers = yield* Effect.forEach(Array(40).keys(), (index) => Effect.fork(on(fileSystem, work(index))))
    yield* Effect.forEach(fibers, Fiber.join)
    yield* commit
    expect(yield* fs.readFileString("count")).toBe("40")
    expect(Object.values(yield* contents("out")).filter((text) => text === "a")).toHaveLength(40)
    expect(yield* fs.readDirectory(".")).toEqual(["count", "count.lock", "out", "seed"])
  }))

it("Effect's own KeyValueStore runs on it unchanged", () =>
  inApp({ "store/stale": "1", "store/kept": "2" }, function* () {
    const program = Effect.gen(function* () {
      const store = yield* KeyValueStore.KeyValueStore
      yield* store.set("fresh", "3")
      yield* store.remove("stale")
      yield* store.modify("kept", (text) => `${text}0`)
      return yield* store.size
    }).pipe(Effect.provide(Layer.provide(KeyValueStore.layerFileSystem("/app/store"), Path.layer)))
    const { result, changes } = yield* Overlay.dryRun(program)
    expect([result, ...brief(changes)]).toEqual([
      2,
      "create /app/store/fresh",
      "update /app/store/kept",
      "remove /app/store/stale"
    ])
    expect(yield* contents("store")).toEqual({ kept: "2", stale: "1" })
    yield* Overlay.staged(program)
    expect(yield* contents("store")).toEqual({ fresh: "3", kept: "20" })
  }))
