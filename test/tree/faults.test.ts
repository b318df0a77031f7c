/** Injected faults, and the guards that are never tried on a disk. Each test runs on the memory and portable drivers. */
import { FileSystem } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Logger, LogLevel, Schedule, TestClock } from "effect"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { isEffect4 } from "../support/line.js"
import { causes, contents, mapFileSystem, modeOf, mtimeOf, ownerOf } from "../support/setups.js"

const { inject, snapshot } = Memory

onMemoryDrivers((test) => {
  test("refuses a root, however spelled", { files: { "/w/f": "", "/up": Memory.symlink("/") } }, function* () {
    const before = yield* snapshot
    for (const keepRoot of [false, true]) {
      for (const path of ["/", "//", "/.", "/..", "/w/..", "/up/.", "/up/w/../"]) {
        expect(causes(yield* Effect.flip(FileTree.removeTree(path, { keepRoot })))).toEqual([[path, "Refused"]])
      }
    }
    expect(causes(yield* Effect.flip(FileTree.removeTree("/up/w")))).toEqual([["/up/w", "Refused"]])
    expect(yield* FileTree.prunePath("/")).toEqual([])
    expect(yield* snapshot).toEqual(before)
  })

  test(
    "refuses drives, shares, and the working directory in another case",
    { pathSpec: PathSpec.win32, cwd: "C:\\Users\\me", files: { "D:\\f": "" } },
    function* () {
      const before = yield* snapshot
      for (const path of [
        "C:\\",
        "D:/",
        "D:",
        "\\",
        "\\\\host\\share\\",
        "\\\\?\\D:\\",
        "c:\\USERS",
        "C:/users/ME/",
        "D:\\x\\.."
      ]) {
        expect(causes(yield* Effect.flip(FileTree.removeTree(path)))).toEqual([[path, "Refused"]])
      }
      expect(yield* snapshot).toEqual(before)
    }
  )

  test(
    "refuses an ancestor beyond an unsearchable one",
    { cwd: "/a/b/c", files: { "/a/b": Memory.directory({ mode: 0 }), "/a/f": "" } },
    function* () {
      const before = yield* snapshot
      expect(causes(yield* Effect.flip(FileTree.removeTree(["/a", "/a/b"])))).toEqual([
        ["/a", "Refused"],
        ["/a/b", "Refused"]
      ])
      expect(yield* snapshot).toEqual(before)
    }
  )

  test("removes nothing when it cannot tell where the working directory is", { files: { "t/f": "" } }, function* () {
    yield* inject({ syscall: "stat", path: "/w", code: "EIO" })
    expect((yield* Effect.flip(FileTree.removeTree("/w"))).report.removed).toBe(0)
  })

  const cleared = (effect) =>
    Effect.gen(function* () {
      const fiber = yield* Effect.fork(effect({ retry: Schedule.spaced("1 second") }))
      yield* TestClock.adjust("1 second")
      expect((yield* Fiber.poll(fiber))._tag).toBe("None")
      yield* TestClock.adjust("1 second")
      return yield* Fiber.join(fiber)
    })

  test("retry waits out a busy file", { files: { "t/busy": "", "t/free": "" } }, function* () {
    yield* inject({ syscall: "unlink", path: "t/busy", code: "EBUSY", times: 2 })
    expect((yield* cleared((options) => FileTree.removeTree("t", options))).removed).toBe(3)
  })

  test(
    "makePath, touchPath and copyTree retry too, and their results add up",
    { files: { "s/a": "", "s/b": "" } },
    function* () {
      yield* inject({ syscall: "mkdir", path: "a/b", code: "EMFILE", times: 2 })
      expect(yield* cleared((options) => FileTree.makePath("a/b", options))).toEqual(["a", "a/b"])
      yield* inject({ syscall: "open", path: "g", code: "EBUSY", times: 2 })
      expect(yield* cleared((options) => FileTree.touchPath(["f", "g"], options))).toEqual(["f", "g"])
      yield* inject({ syscall: "copyfile", path: "s/b", code: "EBUSY", times: 2 })
      expect(yield* cleared((options) => FileTree.copyTree("s", "c", options))).toEqual({ copied: 3 })
    }
  )

  test(
    "a lasting failure outlives the retries of a transient one",
    { files: { "a/f": "", "b/f": "", "b/g": "" } },
    function* () {
      yield* inject({ syscall: "unlink", path: "a/f", code: "EIO", times: 1 })
      yield* inject({ syscall: "unlink", path: "b/f", code: "EBUSY", times: 1 })
      yield* inject({ syscall: "unlink", path: "b/g", code: "EROFS" })
      const error = yield* Effect.flip(FileTree.removeTree(["b", "a"], { retry: Schedule.forever }))
      expect([causes(error), error.report.removed]).toEqual([
        [
          ["a/f", "Unknown"],
          ["b/g", "ReadOnly"]
        ],
        1
      ])
    }
  )

  test("a full disk loses nothing", { capacity: 16, files: { f: "old", "s/big": "0123456789" } }, function* () {
    expect(causes(yield* Effect.flip(FileTree.writeAtomic("f", "far too long")))).toEqual([["f", "NoSpace"]])
    expect(causes(yield* Effect.flip(FileTree.copyFile("s/big", "f")))).toEqual([["f", "NoSpace"]])
    expect(causes(yield* Effect.flip(FileTree.copyTree("s", "c")))).toEqual([["c/big", "NoSpace"]])
    expect(yield* contents()).toEqual({ f: "old", s: "/", "s/big": "0123456789", c: "/" })
  })

  test("a retry never passes off a new directory with the wrong mode", {}, function* () {
    yield* Effect.forEach(["lstat", "readlink"], (syscall) => inject({ syscall, path: "a", code: "EAGAIN", times: 1 }))
    const error = yield* Effect.flip(FileTree.makePath("a", { chmod: 0o777, retry: Schedule.recurs(5) }))
    expect([error.failures[0].code, error.created]).toEqual(["EAGAIN", ["a"]])
  })

  for (const syscall of ["stat", "open", "write", "chmod", "fsync", "close", "rename"]) {
    test(`writeAtomic leaves the old file and no other when ${syscall} fails`, { files: { f: "old" } }, function* () {
      yield* inject({ syscall, code: "EIO", times: 1 })
      const { path, code } = yield* Effect.flip(FileTree.writeAtomic("f", "new"))
      expect([path, code, yield* contents()]).toEqual(["f", "EIO", { f: "old" }])
    })
  }

  test("durable syncs the directory and those of new parents", {}, function* () {
    yield* inject({ syscall: "fsync", path: "/w", code: "EIO" })
    yield* FileTree.writeAtomic("f", "1", { durable: false })
    expect((yield* Effect.flip(FileTree.writeAtomic("f", "2"))).message).toContain("the new content is in place")
    expect((yield* Effect.flip(FileTree.writeAtomic("a/b/f", "3", { parents: true }))).code).toBe("EIO")
    yield* inject({ syscall: "fsync", path: "/w/a", code: "EINVAL" })
    yield* FileTree.writeAtomic("a/f", "4")
  })

  const accounts = {
    "/etc/passwd": "bob:x:7:7::/:\nalice-in-memory:x:1234:1::/:\n",
    "/etc/group": "staff-in-memory:x:55:\n"
  }
  test(
    "as root, owners are set by name and kept by writeAtomic",
    { uid: 0, files: { ...accounts, f: Memory.file("", { uid: 7, gid: 8, mode: 0o4755 }) } },
    function* () {
      yield* FileTree.makePath("a/b", { owner: "alice-in-memory", group: "staff-in-memory" })
      yield* FileTree.writeAtomic("f", "new")
      expect(yield* Effect.forEach(["a", "a/b", "f"], ownerOf)).toEqual([
        { uid: 1234, gid: 55 },
        { uid: 1234, gid: 55 },
        { uid: 7, gid: 8 }
      ])
      expect(yield* modeOf("f")).toBe(0o4755)
    }
  )

  describe("move across devices", () => {
    const files = {
      "s/f": "f",
      "s/ro": Memory.directory({ mode: 0o555 }),
      "s/ro/g": "g",
      "s/l": Memory.symlink("f"),
      "old/own": "own"
    }
    const across = inject({ syscall: "rename", path: /^\/w\/s(\/f)?$/, code: "EXDEV" })

    for (const to of ["new", "old"]) {
      test(`copies to ${to}, then removes`, { files }, function* () {
        const before = yield* contents("s")
        yield* Effect.zipRight(across, TestClock.adjust("1 hour"))
        yield* FileTree.move("s", to, { overwrite: true })
        expect([yield* contents(to), yield* modeOf(`${to}/ro`), +(yield* mtimeOf(`${to}/f`))]).toEqual([
          before,
          0o555,
          0
        ])
        expect(Object.keys(yield* contents()).filter((path) => !/^(new|old)/.test(path))).toEqual([])
      })

      test(`a failed copy to ${to} changes nothing`, { files }, function* () {
        const before = yield* snapshot
        yield* Effect.zipRight(across, inject({ syscall: "copyfile", path: "s/ro/g", code: "ENOSPC" }))
        const error = yield* Effect.flip(FileTree.move("s", to, { overwrite: true }))
        expect([error._tag, causes(error)]).toEqual(["CopyTreeError", [[`${to}/ro/g`, "NoSpace"]]])
        expect(yield* snapshot).toEqual(before)
      })
    }

    test("a source that cannot go is a RemoveTreeError, with the copy whole", { files }, function* () {
      yield* Effect.zipRight(across, inject({ syscall: "unlink", path: "s/f", code: "EBUSY" }))
      expect((yield* Effect.flip(FileTree.move("s/f", "f")))._tag).toBe("RemoveTreeError")
      expect(yield* contents()).toMatchObject({ f: "f", "s/f": "f" })
    })
  })
})

/** Runs on the portable driver, with `meddle` acting just before each call of one `FileSystem` method. */
const meddled = (files: Memory.Files, method: string, meddle, body) =>
  Effect.provide(
    Effect.gen(body),
    mapFileSystem(Memory.layerWith({ cwd: "/w", files }), (fs) => ({
      ...fs,
      [method]: (...args) => Effect.zipRight(Effect.ignore(meddle(fs, ...args)), fs[method](...args))
    }))
  )

describe("a file that arrives at the last moment", () => {
  for (const method of ["rename", "makeDirectory", "remove"]) {
    it.effect(`is not pruned when it comes before ${method}`, () => {
      let arrived = false
      const arrive = (fs) => Effect.tap(fs.writeFileString("a/b/late", "data"), () => (arrived = true))
      return meddled({ "a/b": Memory.directory() }, method, arrive, function* () {
        yield* FileTree.prunePath("a/b")
        expect(arrived).toBe(method === (isEffect4 ? "remove" : "rename"))
        expect(yield* contents()).toEqual(arrived ? { a: "/", "a/b": "/", "a/b/late": "data" } : {})
      })
    })
  }

  it.effect("stays in the source of a move across devices", () =>
    meddled(
      { "s/f": "f" },
      "copyFile",
      (fs) => fs.writeFileString("s/late", "data"),
      function* () {
        yield* inject({ syscall: "rename", code: "EXDEV" })
        expect(causes(yield* Effect.flip(FileTree.move("s", "m")))).toEqual([["s", "NotEmpty"]])
        expect(yield* contents()).toEqual({ m: "/", "m/f": "f", s: "/", "s/late": "data" })
      }
    )
  )

  it.effect("stays in the source of such a move when it changes one already copied", () => {
    const append = (fs, from) => (from.endsWith("late") ? fs.writeFileString("s/f", "+", { flag: "a" }) : Effect.void)
    return meddled({ "s/f": "f", "s/z/late": "" }, "copyFile", append, function* () {
      yield* inject({ syscall: "rename", code: "EXDEV" })
      expect(causes(yield* Effect.flip(FileTree.move("s", "m")))).toEqual([["s/f", "Changed"]])
      expect(yield* contents("s")).toEqual({ f: "f+" })
    })
  })

  it.effect("stays in the destination of such a move that fails", () =>
    meddled(
      { "s/f": "f" },
      "copyFile",
      (fs) => fs.writeFileString("m/theirs", "data"),
      function* () {
        yield* Effect.all([inject({ syscall: "rename", code: "EXDEV" }), inject({ syscall: "copyfile", code: "EIO" })])
        yield* Logger.withMinimumLogLevel(Effect.flip(FileTree.move("s", "m")), LogLevel.None)
        expect(yield* contents()).toEqual({ m: "/", "m/theirs": "data", s: "/", "s/f": "f" })
      }
    )
  )

  it.effect("is not truncated by touch", () =>
    meddled(
      {},
      "writeFile",
      (fs) => fs.writeFileString("f", "data"),
      function* () {
        yield* FileTree.touch("f")
        expect(yield* contents()).toEqual({ f: "data" })
      }
    )
  )
})

it.effect("by path, a directory swapped for a link while it is listed leads nowhere", () => {
  const swap = (fs, path) =>
    path.endsWith("t/d") ? Effect.zipRight(fs.rename("t/d", "moved"), fs.symlink("../keep", "t/d")) : Effect.void
  return meddled(
    { "t/d/f": "", "keep/f": "", "keep/s/g": "" },
    isEffect4 ? "readDirectoryEntries" : "readDirectory",
    swap,
    function* () {
      expect(causes(yield* Effect.flip(FileTree.removeTree("t")))).toEqual([["t/d", "Changed"]])
      expect(yield* contents("keep")).toEqual({ f: "", s: "/", "s/g": "" })
    }
  )
})

it.effect("a wrapper, spread or inherited, sees the calls", () =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    for (const base of [{ ...fs }, Object.create(fs)]) {
      const seen = []
      const spy = Object.assign(base, {
        remove: (path, options) => Effect.tap(fs.remove(path, options), () => seen.push(path))
      })
      yield* FileTree.touchPath("/t/f")
      yield* Effect.provideService(FileTree.removeTree("/t"), FileSystem.FileSystem, spy)
      expect(seen).toEqual(["/t/f", "/t"])
    }
  }).pipe(Effect.provide(Memory.layer))
)
