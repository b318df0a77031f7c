/** What works inside a root, and how long the root lives. */
import { FileSystem, KeyValueStore, Path } from "@effect/platform"
import { Effect, Exit, Fiber, Layer, Option, Scope, Stream } from "effect"
import { execFileSync } from "node:child_process"
import * as NFS from "node:fs"
import { expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import * as Host from "../../src/Host.js"
import { PLATFORM } from "../../src/internal/effect/index.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { inScratch, openUnder, plant } from "../support/scratch.js"
import { contents, manyFiles, tunedLayer } from "../support/setups.js"
import { sized } from "../support/size.js"
import {
  bytes,
  codeOf,
  DENIED,
  directory,
  expectAll,
  isQuick,
  link,
  namersOf,
  onEachBase,
  outcomeOf,
  outcomesOf,
  ROOT,
  writersOf
} from "./support.js"

const files = { file: "text", "a/b/c/file": "deep", "a/b/up": link("../../file"), inner: link("a/b"), dot: link(".") }

const applies = sized(isQuick, undefined)

onEachBase((test, base) => {
  test("the root is / and the working directory, with Unix paths", files, function* (fs) {
    expect(yield* Host.cwd).toBe("/")
    expect((yield* Host.pathSpec).name).toBe("unix")
    expect(yield* FileTree.guarantees).toEqual({ anchored: Boolean(base.anchored) })
    expect(yield* fs.readFileString("/a/b/c/file")).toBe("deep")
    expect(yield* fs.realPath("inner/up")).toBe("/file")
    expect(yield* FileTree.makePath("/x/y")).toEqual(["/x", "/x/y"])
  })

  test("a link or .. is followed while it stays inside", files, function* (fs) {
    for (const path of ["inner/up", "dot/dot/file", "inner/../../file", "a/b/c/../up"]) {
      expect(yield* fs.readFileString(path), path).toBe("text")
    }
    yield* FileTree.writeAtomic("inner/up", "new")
    yield* fs.symlink("../made", "a/dangling")
    yield* fs.writeFileString("a/dangling", "through")
    expect(yield* contents()).toMatchObject({ file: "new", "a/b/up": "-> ../../file", made: "through" })
  })

  test("every operation works", files, function* () {
    yield* FileTree.touchPath("t/u/v")
    yield* FileTree.copyFile("file", "t/copy")
    yield* FileTree.copyTree("a", "t/a")
    yield* FileTree.copyTree("a", "followed", { followLinks: true })
    yield* FileTree.move("t/a", "moved/a", { parents: true })
    yield* FileTree.mirror("moved", "t")
    const walked = yield* Stream.runCollect(FileTree.walk("t", { readAhead: true }))
    expect([...walked].map(({ path }) => path)).toEqual(["t/a", "t/a/b", "t/a/b/c", "t/a/b/c/file", "t/a/b/up"])
    expect(yield* contents("followed")).toMatchObject({ "b/up": "text" })
    yield* FileTree.removeTree("t", { include: "**/file", pruneEmpty: true })
    expect(yield* contents("t")).toEqual({ a: "/", "a/b": "/", "a/b/up": "-> ../../file" })
    expect((yield* FileTree.removeTree(["t", "moved", "a", "followed"])).removed).toBe(20)
    expect(Object.keys(yield* contents())).toEqual(["dot", "file", "inner"])
  })

  test("a file is not copied to a name with a last slash", { file: "mine" }, function* (fs) {
    expect(yield* codeOf(fs.copy("file", "new/"))).toBe("EISDIR")
    expect(yield* contents()).toEqual({ file: "mine" })
  })

  test("a copied link leads where it would beneath", { "a/file": "old", "a/link": link("file") }, function* (fs) {
    yield* fs.copy("a", "x/y")
    expect(yield* fs.readLink("x/y/link")).toBe(PLATFORM.copyKeepsLinks ? "file" : "../../a/file")
    expect(yield* fs.readFileString("x/y/link")).toBe("old")
  })

  test(
    "remove takes a wide and deep tree",
    { ...manyFiles("t", 18, 1), [`t/${"d/".repeat(isQuick(base) ? 14 : 4)}f`]: "" },
    function* (fs) {
      yield* fs.remove("t/d1/../../t", { recursive: true })
      expect(yield* contents()).toEqual({})
    }
  )

  test("temporary entries go to a /tmp that is made inside", {}, function* (fs) {
    expect(yield* contents()).toEqual({})
    yield* Effect.scoped(
      Effect.gen(function* () {
        const file = yield* fs.makeTempFileScoped({ prefix: "up-", suffix: ".txt" })
        const folder = yield* fs.makeTempDirectoryScoped()
        expect(file).toMatch(/^\/tmp\/up-\w{6}\/\w{12}\.txt$/)
        expect((yield* fs.stat(folder)).mode & 0o777).toBe(0o700)
        yield* fs.copyFile(file, `${folder}/copy`)
      })
    )
    expect(yield* contents()).toEqual({ tmp: "/" })
  })

  test("the platform's key-value store runs unchanged", {}, function* () {
    yield* Effect.gen(function* () {
      const store = yield* KeyValueStore.KeyValueStore
      yield* store.set("../../key", "value")
      expect(yield* contents()).toEqual({ store: "/", "store/..%2F..%2Fkey": "value" })
      expect([yield* store.has("../../key"), yield* store.has("other"), yield* store.size]).toEqual([true, false, 1])
      const value = yield* store.get("../../key")
      expect(Option.isOption(value) ? Option.getOrThrow(value) : value).toBe("value")
      yield* store.clear
      expect(yield* store.isEmpty).toBe(true)
    }).pipe(Effect.provide(Layer.provide(KeyValueStore.layerFileSystem("/store"), Path.layer)))
  })

  test(
    "readOnly fails every change with EROFS, also from a root within it",
    { ...files, ...manyFiles("t", 2, 1) },
    function* (fs) {
      const before = yield* contents()
      const changes = Effect.gen(function* () {
        const fs = yield* FileSystem.FileSystem
        const { "copy to": _, ...namers } = namersOf(fs, "file")
        const temporaries = {
          makeTempDirectory: fs.makeTempDirectory({ directory: "a" }),
          makeTempFileScoped: fs.makeTempFileScoped({ directory: "a" })
        }
        const methods = { ...writersOf(fs, "file"), ...namers, ...temporaries, copy: fs.copy("a", "new") }
        const outcomes = yield* outcomesOf({ ...methods, access: fs.access("file", { writable: true }) })
        expect(Object.entries(outcomes).filter(([, outcome]) => !outcome.endsWith("EROFS"))).toEqual([])
        yield* expectAll("ReadOnly", {
          makePath: FileTree.makePath("x/y"),
          touch: FileTree.touch("file"),
          writeAtomic: FileTree.writeAtomic("file", "new"),
          copyTree: FileTree.copyTree("a", "new"),
          mirror: FileTree.mirror("a", "t"),
          move: FileTree.move("a", "new"),
          removeTree: FileTree.removeTree("t")
        })
      })
      yield* changes
      yield* Confined.within("/", { readOnly: false })(changes)
      yield* fs.makeDirectory("a/b", { recursive: true })
      expect(yield* contents()).toEqual(before)
    },
    { readOnly: true }
  )

  test("a root within a root keeps to the smaller one", files, function* () {
    const inner = yield* Confined.make("inner")
    expect(yield* inner.readFileString("/c/file")).toBe("deep")
    expect(yield* outcomeOf(inner.readFile("up"))).toBe(DENIED)
    expect(yield* outcomeOf(Confined.make(".."))).toBe("Refused")
  })

  test("a wrapper around it stays confined", files, function* (fs) {
    const wrapped = Effect.provideService(FileSystem.FileSystem, { ...fs })
    expect(yield* wrapped(outcomeOf(FileTree.removeTree("../secret")))).toBe("Refused")
    expect((yield* wrapped(FileTree.removeTree("a"))).removed).toBe(5)
  })

  if (!base.nested) {
    test("a root that is renamed is followed, or lost by path, but never mistaken", files, function* (fs, beneath) {
      yield* beneath.rename(ROOT, "renamed")
      for (const impostor of [beneath.symlink("out", ROOT), beneath.copy("out", ROOT)]) {
        yield* impostor
        expect(yield* codeOf(fs.readFile("secret"))).toBe(base.anchored ? "ENOENT" : "ESTALE")
        expect(yield* codeOf(fs.writeFileString("a/b/c/new", "new"))).toBe(base.anchored ? "ok" : "ESTALE")
        if (base.anchored) expect(yield* fs.realPath("inner/up")).toBe("/file")
        yield* beneath.remove(ROOT, { recursive: true })
      }
      expect(yield* beneath.exists("renamed/a/b/c/new")).toBe(Boolean(base.anchored))
      yield* beneath.rename("renamed", ROOT)
    })
  }

  test("it ends with its scope, unless a temporary entry still needs it", { d: directory }, function* () {
    const closed = yield* Effect.scoped(Confined.make("d"))
    expect(yield* codeOf(closed.readDirectory("/"))).toBe("EBADF")
    const temporary = Effect.flatMap(FileSystem.FileSystem, (fs) => fs.makeTempFileScoped())
    yield* Effect.scoped(Confined.within("d")(temporary))
    expect(yield* contents("d")).toEqual({ tmp: "/" })
  })

  test("a bad root or option is a PathError", files, function* () {
    expect(
      yield* outcomesOf({
        missing: Confined.make("missing"),
        file: Confined.make("file"),
        empty: Confined.make(""),
        misspelled: Confined.make("a", { readonly: true }),
        mistyped: Confined.make("a", { readOnly: "no" })
      })
    ).toEqual({
      missing: "NotFound",
      file: "NotADirectory",
      empty: "InvalidPath",
      misspelled: "InvalidArgument",
      mistyped: "InvalidArgument"
    })
  })
}, applies)

it("orders overlapping writes across roots, and keeps two roots' files apart", () =>
  Effect.gen(function* () {
    const [started, resumed] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const write = (root: string, content) => Confined.within(root)(FileTree.writeAtomic("/file", content))
    const slow = Stream.fromEffect(Effect.as(Effect.andThen(started.open, resumed.await), bytes("early")))
    const early = yield* Effect.fork(Effect.all([write("/a", slow), write("/b", slow)], { concurrency: 2 }))
    yield* started.await
    yield* Effect.sleep(20)
    yield* write("/a", "late")
    yield* resumed.open
    yield* Fiber.join(early)
    expect(yield* Memory.snapshot).toEqual({ "/a/file": "late", "/b/file": "early" })
  }).pipe(Effect.provide(Memory.layerWith({ files: { "/a": directory, "/b": directory } })), Effect.runPromise))

it("guards the working directory beneath, where it lies inside the root", () =>
  Effect.gen(function* () {
    expect(yield* outcomeOf(FileTree.removeTree("app"))).toBe("Refused")
    expect(yield* outcomeOf(FileTree.move("app/current", "old"))).toBe("Refused")
    yield* FileTree.copyTree("app", "copy")
    expect((yield* FileTree.removeTree("copy")).removed).toBe(3)
  }).pipe(
    Confined.within("/srv"),
    Effect.provide(Memory.layerWith({ cwd: "/srv/app/current", files: { file: "" } })),
    Effect.runPromise
  ))

it.runIf("glob" in FileSystem.makeNoop({}))("noFollow, lstat and typed listings stop at a last link", () =>
  Effect.gen(function* () {
    const fs = yield* Confined.make("/root")
    for (const flag of ["r", "w"]) expect(yield* codeOf(fs.open("inner/up", { flag, noFollow: true }))).toBe("ELOOP")
    expect(yield* codeOf(fs.open("inner/new", { flag: "w", noFollow: true }))).toBe("ok")
    expect([(yield* fs.lstat("inner")).type, (yield* fs.lstat("inner/")).type]).toEqual(["SymbolicLink", "Directory"])
    expect(yield* fs.readDirectoryEntries("inner")).toContainEqual({ name: "up", type: "SymbolicLink" })
  }).pipe(Effect.scoped, Effect.provide(Memory.layerWith({ cwd: "/root", files })), Effect.runPromise)
)

const onDisk = (seeds: Memory.Files, body: (work: string) => Generator, anchored = true) =>
  inScratch((work) => {
    plant(work, seeds)
    return Effect.runPromise(Effect.provide(Effect.scoped(Effect.gen(() => body(work))), tunedLayer(anchored)))
  })

it("leaves no descriptor after an interruption, whenever it comes", () =>
  onDisk({ ...files, ...manyFiles("t", 5, 5) }, function* (work) {
    const busy = Effect.flatMap(FileSystem.FileSystem, (fs) =>
      Effect.forever(
        Effect.all(
          [
            fs.readFile("inner/../b/up"),
            fs.copyFile("inner/c/file", "inner/copy"),
            FileTree.writeAtomic("inner/c/new", "new", { durable: false }),
            Effect.andThen(fs.copy("t", "u"), fs.remove("u", { recursive: true }))
          ],
          { concurrency: "unbounded" }
        )
      )
    )
    for (let turn = 0; turn < 20; turn++) {
      const fiber = yield* Effect.fork(Confined.within(".")(busy))
      for (let ticks = 0; ticks < turn * 5; ticks++) yield* Effect.promise(() => NFS.promises.access("."))
      expect(Exit.isInterrupted(yield* Fiber.interrupt(fiber))).toBe(true)
      expect(openUnder(work)).toEqual([])
    }
  }))

it("keeps the root's descriptor for a call that is under way when the scope closes", () =>
  onDisk(files, function* () {
    const scope = yield* Scope.make()
    const fs = yield* Scope.extend(Confined.make("."), scope)
    const read = Effect.runFork(fs.readFileString("dot/".repeat(30) + "a/../file"))
    yield* Effect.promise(() => NFS.promises.access("."))
    yield* Scope.close(scope, Exit.void)
    expect(yield* Fiber.join(read)).toBe("text")
  }))

it("touches no FIFO outside, and can stop waiting for one inside", () =>
  onDisk({ "root/a/b/out": link("../../../far"), "far/c": directory }, function* (work) {
    for (const path of ["far/c/fifo", "root/fifo"]) execFileSync("mkfifo", [path])
    yield* Effect.gen(function* () {
      const fs = yield* FileSystem.FileSystem
      expect(yield* outcomeOf(fs.readFile("a/b/out/c/fifo"))).toBe(DENIED)
      expect(yield* outcomeOf(fs.readFile("a/b/out/c/fifo/x"))).toBe(DENIED)
      const read = yield* Effect.fork(fs.readFile("fifo"))
      const writer = yield* Effect.promise(() => NFS.promises.open("root/fifo", "w"))
      expect(Exit.isInterrupted(yield* Fiber.interrupt(read))).toBe(true)
      yield* Effect.promise(() => writer.close())
    }).pipe(Confined.within("root"))
    while (openUnder(work).length > 0) yield* Effect.sleep(5)
  }))

it.each([true, false])("never checks one spelling of a name and opens another (anchored: %s)", (anchored) =>
  onDisk(
    { secret: "theirs", "root/\uFFFD": link("../secret") },
    function* () {
      NFS.symlinkSync(Buffer.of(0x80), "root/stray")
      const fs = yield* Confined.make("root")
      expect(yield* outcomeOf(fs.writeFileString("\uDC80", "mine"))).toBe(DENIED)
      expect(yield* codeOf(fs.writeFileString("stray", "mine"))).toBe("EILSEQ")
      NFS.writeFileSync(Buffer.from("root/\x80", "latin1"), "mine")
      expect(yield* codeOf(fs.truncate("stray"))).toBe(anchored ? "ok" : "EILSEQ")
      expect(NFS.readFileSync("secret", "utf8")).toBe("theirs")
    },
    anchored
  )
)

it("copies and removes a tree that is deeper than any path, and one large enough for threads", () =>
  onDisk({ "root/t": directory, ...manyFiles("root/wide", 30, 25) }, function* (work) {
    process.chdir("root/t")
    for (let depth = 0; depth < 100; depth++) process.chdir(NFS.mkdirSync("n".repeat(100)) ?? "n".repeat(100))
    process.chdir(work)
    yield* Effect.gen(function* () {
      for (const tree of ["t", "wide"]) yield* FileTree.copyTree(tree, `${tree}2`)
      expect((yield* FileTree.removeTree(["t", "t2", "wide", "wide2"])).removed).toBe(2 * (101 + 781))
    }).pipe(Confined.within("root"))
  }))
