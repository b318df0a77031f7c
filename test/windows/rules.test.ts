import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf } from "../support/setups.js"
import { type Machine, onMachine } from "./fake.js"

const walked = (root) =>
  Effect.map(Stream.runCollect(FileTree.walk(root)), (entries) =>
    Array.from(entries, ({ path, type }) => `${path} ${type}`)
  )

const readOnly = (text) => Memory.file(text, { mode: 0o444 })

describe.each(["1.46", "1.51"] as const)("with libuv %s", (libuv) => {
  const test = (name, machine: Omit<Machine, "libuv">, body) => it(name, () => onMachine({ libuv, ...machine }, body))

  describe("listed types", () => {
    const pnpm = { files: { "store/index.js": "code", modules: Memory.directory() }, mayLink: false }

    test("a junction is walked, copied and removed as a link", pnpm, function* ({ link, linkTypeOf }) {
      yield* link("junction", "C:\\work\\store", "modules/package")
      expect(yield* walked("modules")).toEqual(["modules\\package SymbolicLink"])
      yield* FileTree.copyTree("modules", "copy")
      expect(yield* linkTypeOf("copy/package")).toBe("junction")
      expect((yield* FileTree.mirror("modules", "copy")).copied).toBe(0)
      yield* FileTree.removeTree("modules")
      expect(yield* contents()).toEqual({
        copy: "/",
        "copy/package": "-> C:/work/store",
        store: "/",
        "store/index.js": "code"
      })
    })

    test("a OneDrive folder is a directory", { files: { "home/cloud/file": "x" } }, function* ({ syncWithCloud }) {
      yield* syncWithCloud("home/cloud")
      yield* syncWithCloud("home/cloud/file")
      expect(yield* walked("home")).toEqual(["home\\cloud Directory", "home\\cloud\\file File"])
      yield* FileTree.copyTree("home", "copy")
      expect((yield* FileTree.removeTree("home")).removed).toBe(3)
      expect(yield* contents()).toEqual({ copy: "/", "copy/cloud": "/", "copy/cloud/file": "x" })
    })
  })

  describe("link types", () => {
    const files = { "tree/z/deep/file": "x", "beside/file": "", "D:\\": Memory.directory() }

    test("a link has its original's type, also before its target is copied", { files }, function* (outside) {
      yield* outside.link("dir", "z\\deep", "tree/a")
      yield* outside.link("file", "z\\deep\\file", "tree/b")
      yield* outside.link("dir", "..\\beside", "tree/c")
      yield* outside.link("junction", "C:\\gone", "tree/d")
      yield* FileTree.move("tree", "D:\\moved")
      const types = yield* Effect.forEach("abcd", (name) => outside.linkTypeOf(`D:\\moved\\${name}`))
      expect(types).toEqual(["dir", "file", "dir", "junction"])
    })

    test("without the right to link, a move keeps its source", { files, mayLink: false }, function* ({ link }) {
      yield* link("dir", "z", "tree/a")
      const before = yield* contents()
      const error = yield* Effect.flip(FileTree.move("tree", "D:\\moved"))
      expect(causes(error).map(([, reason]) => reason)).toEqual(["PermissionDenied"])
      expect(yield* contents()).toEqual(before)
    })

    test("through the service, a link waits for its target", { files, dropsLinkType: true }, function* (outside) {
      yield* outside.link("dir", "z\\deep", "tree/a")
      expect((yield* FileTree.copyTree("tree", "copy")).copied).toBe(5)
      expect(yield* outside.linkTypeOf("copy/a")).toBe("dir")
    })

    test("through the service, no unusable link is made", { files, dropsLinkType: true }, function* ({ link }) {
      yield* link("dir", "..\\beside", "tree/c")
      const before = yield* contents()
      const error = yield* Effect.flip(FileTree.move("tree", "D:\\moved"))
      expect(error.message).toContain("cannot link to a directory that is not there yet")
      expect(yield* contents()).toEqual(before)
      expect(yield* contents("D:")).toEqual({})
    })
  })

  describe("renaming onto", () => {
    const git = { files: { "git/object": readOnly("new"), "copy/object": readOnly("old") } }

    test("a read-only file", git, function* () {
      yield* FileTree.copyTree("git", "copy")
      expect(yield* contents("copy")).toEqual({ object: "new" })
      yield* FileTree.writeAtomic("copy/object", "newer")
      expect(yield* contents("copy")).toEqual({ object: "newer" })
      expect((yield* modeOf("copy/object")) & 0o222).toBe(0)
    })

    test("a read-only file that is open leaves it read-only", git, function* ({ hold }) {
      yield* hold("copy/object")
      expect(causes(yield* Effect.flip(FileTree.writeAtomic("copy/object", "x")))).toEqual([["copy/object", "Busy"]])
      expect(yield* contents("copy")).toEqual({ object: "old" })
      expect((yield* modeOf("copy/object")) & 0o222).toBe(0)
    })

    const releases = { files: { "v1/file": "1", "v2/file": "2" }, mayLink: false }
    const kept = { v1: "/", "v1/file": "1", v2: "/", "v2/file": "2" }

    for (const old of ["v1", "gone"]) {
      test(`a junction to ${old}`, releases, function* ({ link }) {
        yield* link("junction", `C:\\work\\${old}`, "current")
        yield* link("junction", "C:\\work\\v2", "next")
        yield* FileTree.move("next", "current", { overwrite: true })
        expect(yield* contents()).toEqual({ ...kept, current: "-> C:/work/v2" })
      })
    }

    test("a junction, which is put back if the second step fails", releases, function* ({ link }) {
      yield* link("junction", "C:\\work\\v1", "current")
      yield* link("junction", "C:\\work\\v2", "next")
      yield* Memory.inject({ syscall: "rename", path: "next", code: "EIO" })
      yield* Effect.flip(FileTree.move("next", "current", { overwrite: true }))
      expect(yield* contents()).toEqual({ ...kept, current: "-> C:/work/v1", next: "-> C:/work/v2" })
    })

    test("a directory", releases, function* () {
      yield* FileTree.move("v2", "v1", { overwrite: true })
      expect(yield* contents()).toEqual({ v1: "/", "v1/file": "2" })
    })
  })

  describe("a directory with the read-only attribute", () => {
    const files = { "tree/custom": Memory.directory({ mode: 0o555 }), "tree/plain": "" }

    test("is removed", { files }, function* () {
      expect((yield* FileTree.removeTree("tree")).removed).toBe(3)
      expect(yield* contents()).toEqual({})
    })

    test("is pruned", { files }, function* () {
      expect(yield* FileTree.prunePath("tree\\custom")).toEqual(["tree\\custom"])
    })

    test("stays as it is under `safe`", { files }, function* () {
      yield* FileTree.removeTree("tree", { safe: true })
      expect(yield* contents()).toEqual({ tree: "/", "tree/custom": "/" })
      expect(yield* modeOf("tree/custom")).toBe(0o555)
    })

    test("keeps it if it has content", { files: { ...files, "tree/custom/file": "" } }, function* () {
      expect(yield* FileTree.prunePath("tree\\custom")).toEqual([])
      expect(yield* modeOf("tree/custom")).toBe(0o555)
    })
  })

  for (const hasHardLinks of [true, false]) {
    const machine = { files: { a: "a", b: "b", c: "c" }, mayLink: false, hasHardLinks }
    test(`one of three movers wins without the right to link (hard links: ${hasHardLinks})`, machine, function* () {
      const moves = ["a", "b", "c"].map((name) => Effect.isSuccess(FileTree.move(name, "prize")))
      expect((yield* Effect.all(moves, { concurrency: "unbounded" })).filter(Boolean)).toHaveLength(1)
      expect(Object.values(yield* contents()).sort()).toEqual(["a", "b", "c"])
    })
  }

  describe("what holds the working directory stays", () => {
    const files = { "p/deep/app/main": "", "p/notes": "", "other/file": "", "D:\\": Memory.directory() }
    const folder = "C:\\work\\p\\deep\\app"
    for (const [how, machine] of Object.entries({
      "a junction": { cwd: "C:\\work\\shortcut" },
      "a subst drive": { cwd: "S:\\", drives: { "S:": { folder } } },
      "a share of this machine": { cwd: "S:\\", drives: { "S:": { folder, isShare: true } } }
    })) {
      test(`entered through ${how}`, { files, ...machine }, function* ({ link }) {
        yield* link("junction", folder, "C:\\work\\shortcut")
        const before = yield* contents()
        const [project, other] = ["C:\\work\\P", "C:\\work\\other"]
        for (const operation of [
          FileTree.removeTree(project),
          FileTree.mirror(other, project),
          FileTree.move(project, "D:\\moved"),
          FileTree.move(other, project, { overwrite: true })
        ]) {
          expect(causes(yield* Effect.flip(operation))).toEqual([[project, "Refused"]])
        }
        expect(yield* contents()).toEqual(before)
      })
    }
  })
})
