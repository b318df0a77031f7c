/** Each durable call, against every cut that the model allows. */
import { FileSystem } from "@effect/platform"
import { expect } from "@effect/vitest"
import { Effect, Schedule } from "effect"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { inMemory } from "../memory/support.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, modeOf, onEachSetup } from "../support/setups.js"
import { sized } from "../support/size.js"

const { powerCuts, inject, snapshot, directory, file, symlink } = Memory

const files = {
  "s/a": "new a",
  "s/d/b": file("new b", { mode: 0o400 }),
  "s/e": directory({ mode: 0o555 }),
  "s/l": symlink("a"),
  "old/a": "old",
  "old/d/extra": "extra",
  "empty/p/q": directory()
}

const toAnotherDevice = inject({ syscall: "rename", path: /^\/w\/s(\/a)?$/, code: "EXDEV" })
const across = (from, to, options) => Effect.andThen(toAnotherDevice, FileTree.move(from, to, options))
const write = (path, text) => Effect.flatMap(FileSystem.FileSystem, (fs) => fs.writeFileString(path, text))
const parents = { chmod: 0o750 }

const CALLS = {
  copyFile: (o) => FileTree.copyFile("s/a", "x/y/a", { ...o, parents }),
  "copyFile over a file": (o) => FileTree.copyFile("s/a", "old/a", o),
  "copyFile of a link": (o) => FileTree.copyFile("s/l", "l", o),
  copyTree: (o) => FileTree.copyTree("s", "x/y/t", { ...o, parents }),
  "copyTree of a file": (o) => FileTree.copyTree("s/a", "a", o),
  "copyTree over a tree": (o) => FileTree.copyTree("s", "old", o),
  "copyTree with a selection": (o) => FileTree.copyTree("s", "t", { ...o, include: "d/b" }),
  mirror: (o) => FileTree.mirror("s", "old", o),
  "mirror of what is up to date": (o) => Effect.andThen(FileTree.mirror("s/d", "t"), FileTree.mirror("s/d", "t", o)),
  move: (o) => FileTree.move("s", "x/y/t", { ...o, parents }),
  "move of an unsynced file": (o) =>
    Effect.andThen(write("n", "new a"), FileTree.move("n", "old/a", { ...o, overwrite: true })),
  "move over a tree": (o) => FileTree.move("s", "old", { ...o, overwrite: true }),
  removeTree: (o) => FileTree.removeTree(["s/d", "old/a", "empty"], o),
  "removeTree with keepRoot": (o) => FileTree.removeTree("old", { ...o, keepRoot: true }),
  removeMatching: (o) => FileTree.removeMatching(".", { ...o, include: ["**/a", "**/extra"], pruneEmpty: true }),
  trim: (o) => FileTree.trim("s", { ...o, maxCount: 1, by: "name" }),
  "trim of files": (o) => FileTree.trim("old", { ...o, maxCount: 1, unit: "file", by: "name" }),
  makePath: (o) => FileTree.makePath(["x/y/z", "s/d/n"], { ...o, ...parents }),
  ensureDirectory: (o) => FileTree.ensureDirectory("x/y", o),
  makeParent: (o) => FileTree.makeParent("x/y/f", o),
  touchPath: (o) => FileTree.touchPath(["x/y/f", "s/d/n"], o),
  touch: (o) => FileTree.touch("s/d/n", o),
  prunePath: (o) => FileTree.prunePath("empty/p/q", { ...o, stopAt: "empty" })
}

const BY_DEFAULT = {
  "move to another device": (o) => across("s", "x/y/t", { ...o, parents }),
  "move of a file over one on another device": (o) => across("s/a", "old/a", { ...o, overwrite: true }),
  "move over a tree on another device": (o) => across("s", "old", { ...o, overwrite: true }),
  publishDirectory: (o) =>
    FileTree.publishDirectory("x/y/t", (into) => FileTree.copyTree("s/d", into), { ...o, parents, mode: 0o700 }),
  "publishDirectory over a tree": (o) =>
    FileTree.publishDirectory("old", (into) => write(`${into}/a`, "new a"), { ...o, overwrite: true }),
  symlinkAtomic: (o) => FileTree.symlinkAtomic("d", "s/l", o),
  "symlinkAtomic with parents": (o) => FileTree.symlinkAtomic("d", "x/y/l", { ...o, parents }),
  "writeAtomic over a file": (o) => FileTree.writeAtomic("old/a", "new a", o),
  "writeAtomic to a free name": (o) => FileTree.writeAtomic("n", "new", { ...o, overwrite: false }),
  writeAtomic: (o) => FileTree.writeAtomic("x/y/a", "text", { ...o, parents: true })
}

const textsIn = (cut) => Object.values(cut).map((seed) => seed?.content ?? seed)

// The quick run has each call on memory's own driver.
const onDrivers = sized(
  (declare) => declare((name, options, body) => inMemory(name, { cwd: "/w", ...options }, body)),
  onMemoryDrivers
)

onDrivers((test) => {
  for (const [calls, on, off] of [
    [CALLS, { durable: true }, {}],
    [BY_DEFAULT, {}, { durable: false }]
  ]) {
    for (const [name, call] of Object.entries(calls)) {
      test(`${name} survives`, { files }, function* () {
        const { during, after } = yield* powerCuts(call(on), { limit: sized(60, 1000) })
        expect(after).toEqual([yield* snapshot])
        const mayBeMissing = /^(remove|trim)|over a tree/.test(name) && !name.startsWith("copy")
        for (const cut of during) {
          expect(["old", "new a", ...(mayBeMissing ? [undefined] : [])]).toContain(cut["/w/old/a"])
          if (name.startsWith("move")) expect(textsIn(cut)).toEqual(expect.arrayContaining(["new a", "new b"]))
          // What may have replaced an extra is on the disk before the extra goes.
          if (name === "mirror" && !cut["/w/old/d/extra"]) expect(cut["/w/old/d/b"]).toEqual(files["s/d/b"])
        }
      })

      test(`${name} syncs nothing unless it is durable`, { files }, function* () {
        yield* inject({ syscall: "fsync", code: "EIO" })
        yield* call(off)
      })

      test(`${name} fails with its sync`, { files }, function* () {
        const before = yield* contents()
        yield* inject({ syscall: "fsync", code: "EIO" })
        const error = yield* Effect.flip(call(on))
        for (const failure of error.failures ?? [error]) expect(failure).toMatchObject({ code: "EIO" })
        if (/^(move|publish)/.test(name)) expect(yield* contents()).toMatchObject(before)
      })
    }
  }

  for (const [name, move] of [
    ["a rename", FileTree.move("s", "old", { overwrite: true, durable: true })],
    ["a publication", FileTree.publishDirectory("old", (into) => write(`${into}/a`, ""), { overwrite: true })],
    ["a first publication", FileTree.publishDirectory("t", (into) => write(`${into}/a`, ""))],
    ["a move to another device", across("s", "t", {})]
  ]) {
    test(`${name} is taken back if its directory's sync fails`, { files }, function* () {
      const before = yield* snapshot
      yield* inject({ syscall: "fsync", path: "/w", code: "EIO" })
      yield* Effect.flip(move)
      expect(yield* snapshot).toEqual(before)
    })
  }

  test("a retry syncs again, and copies nothing twice", { files }, function* () {
    yield* inject({ syscall: "fsync", path: "t/a", code: "EBUSY", times: 1 })
    const { result, after } = yield* powerCuts(FileTree.copyTree("s", "t", { durable: true, retry: Schedule.once }))
    expect([result, after]).toEqual([{ copied: 6 }, [yield* snapshot]])
  })

  test("a disk that cannot sync still moves, unless durable asks for it", { files }, function* () {
    yield* inject({ syscall: "fsync", code: "EINVAL" })
    expect(causes(yield* Effect.flip(across("s/a", "a", { durable: true })))).toHaveLength(1)
    yield* FileTree.move("s", "t")
    yield* FileTree.removeTree("t", { durable: true })
  })

  test("a dry run syncs nothing, and a value that was ignored still is", { files }, function* () {
    yield* inject({ syscall: "fsync", code: "EIO" })
    for (const name of ["copyTree over a tree", "mirror", "removeTree"])
      yield* CALLS[name]({ durable: true, dryRun: true })
    for (const name of ["copyFile", "mirror", "prunePath", "move", "removeTree"]) {
      yield* CALLS[name]({ durable: "queue", durables: 1 })
    }
  })
})

inMemory("updateFile survives", { cwd: "/w", files }, function* () {
  for (const path of ["old/a", "x/y/a"]) {
    const { during, after } = yield* powerCuts(FileTree.updateFile(path, () => "new", { parents: true }))
    expect(after).toEqual([yield* snapshot])
    for (const cut of during) expect([files[path], "new"]).toContain(cut[`/w/${path}`])
  }
})

onEachSetup((test) =>
  test("durable calls work, also on files that their owner cannot open", { "s/d/f": "f" }, function* (fs) {
    const durable = true
    yield* FileTree.copyTree("s", "a/t", { durable, parents: true })
    yield* FileTree.mirror("s", "a/t", { durable })
    yield* fs.chmod("a/t/d/f", 0)
    yield* FileTree.move("a/t", "u", { durable })
    expect(yield* modeOf("u/d/f")).toBe(0)
    yield* FileTree.removeTree(["s", "u/d"], { durable })
    expect(yield* contents()).toEqual({ a: "/", u: "/" })
  })
)
