import { FileSystem } from "@effect/platform"
import { Effect, Fiber, Stream } from "effect"
import { execFileSync } from "node:child_process"
import * as NFS from "node:fs"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { outputOfChild, runChild } from "../support/child.js"
import { canMount, tmpfs, withMounts } from "../support/mounts.js"
import { inScratch, openUnder } from "../support/scratch.js"
import { contents, manyFiles, onEachSetup, ownerOf } from "../support/setups.js"
import { sized } from "../support/size.js"
import { stranger } from "../support/user.js"
import { changeEverything, inApp, on, TREE } from "./support.js"

const using = (use) => Effect.flatMap(FileSystem.FileSystem, use)

const EXPECTED = await inApp(TREE, function* (fs) {
  yield* changeEverything(fs)
  return yield* contents()
})

onEachSetup(
  (test) => {
    test("nothing changes until the commit, and then all does", TREE, function* () {
      const before = yield* contents()
      yield* Effect.scoped(
        Effect.gen(function* () {
          const { fileSystem, commit } = yield* Overlay.make
          yield* changeEverything(fileSystem)
          yield* Stream.runDrain(fileSystem.stream("log"))
          expect([yield* on(fileSystem, contents()), yield* contents()]).toEqual([EXPECTED, before])
          expect(openUnder(`${process.cwd()}/`)).toEqual([])
          yield* commit
        })
      )
      expect(yield* contents()).toEqual(EXPECTED)
    })

    test("an edit just after the overlay has read a file is noticed", {}, function* (fs) {
      yield* fs.writeFileString("a", "one")
      const edit = using((own) =>
        Effect.all([own.readFile("a"), fs.writeFileString("a", "two"), own.writeFileString("a", "mine")])
      )
      expect((yield* Effect.flip(Overlay.staged(edit))).reason).toBe("Changed")
      expect(yield* contents()).toEqual({ a: "two" })
    })

    test("an interrupted commit is taken back", manyFiles("old", 2, 5), function* (fs) {
      const before = yield* contents()
      const program = Effect.all([FileTree.removeTree("old"), FileTree.touchPath(Object.keys(manyFiles(".", 1, 150)))])
      const fiber = yield* Effect.fork(Overlay.staged(program))
      while ((yield* fs.readDirectory(".")).length === 1) yield* Effect.yieldNow()
      yield* Fiber.interrupt(fiber)
      expect(yield* contents()).toEqual(before)
    })
  },
  ({ name }) => ["tuned", "stock Node", "confined"].includes(name)
)

onEachSetup(
  (test) => {
    test("a renamed file keeps its inode, and a FIFO survives", { "dir/a": "a", b: "b" }, function* () {
      NFS.chmodSync("dir", 0o777)
      execFileSync("mkfifo", ["dir/pipe"])
      const inodes = (...paths) => paths.map((path) => NFS.lstatSync(path).ino)
      const before = inodes("dir", "dir/a", "dir/pipe", "b")
      const program = using((fs) =>
        Effect.all([fs.rename("dir/pipe", "pipe"), FileTree.move("dir", "moved"), fs.rename("b", "moved/b")])
      )
      expect((yield* Overlay.dryRun(program)).changes).toContainEqual({
        action: "create",
        path: `${process.cwd()}/pipe`,
        type: "FIFO"
      })
      yield* Overlay.staged(program)
      expect(inodes("moved", "moved/a", "pipe", "moved/b")).toEqual(before)
    })

    test("an edit that restores the size and the time is noticed", { a: "one" }, function* (fs) {
      yield* fs.utimes("a", 1, 1)
      const edit = using((own) => Effect.all([own.remove("a"), fs.writeFileString("a", "two"), fs.utimes("a", 1, 1)]))
      expect((yield* Effect.flip(Overlay.staged(edit))).reason).toBe("Changed")
    })

    test("a permission that is lost meanwhile fails the commit", { "a/file": "old", "b/file": "old" }, function* (fs) {
      const before = yield* contents()
      const program = using((own) =>
        Effect.all([own.writeFileString("a/file", "new"), own.remove("b/file"), fs.chmod("b", 0o555)])
      )
      expect((yield* Effect.flip(Overlay.staged(program))).reason).toBe("PermissionDenied")
      expect(yield* contents()).toEqual(before)
    })

    const theirs = {
      "theirs/file": Memory.file("old", { ...stranger, mode: 0o666 }),
      theirs: Memory.directory(stranger)
    }
    test("another's file in another's directory is written in place", theirs, function* () {
      yield* Overlay.staged(using((fs) => fs.writeFileString("theirs/file", "new")))
      expect([yield* contents("theirs"), yield* ownerOf("theirs/file")]).toEqual([{ file: "new" }, stranger])
    })
  },
  ({ name }) => name === "tuned"
)

describe("in a process of its own", () => {
  it.runIf(canMount)("a commit that fills a tmpfs is taken back", () =>
    inScratch(async (work) => {
      const { before, outcomes } = await runChild("overlay", ["full", work], withMounts(tmpfs(work, "1m")))
      expect(outcomes).toEqual([
        ["NoSpace", before],
        ["NoSpace", before]
      ])
    })
  )

  it.each(sized([4], [1, 2, 3, 4]))("a kill at rename %i loses no old content", (count) =>
    inScratch(async (work) => {
      await expect(outputOfChild("overlay", ["killed", work, String(count)])).rejects.toMatchObject({
        signal: "SIGKILL"
      })
      const paths = NFS.readdirSync(".", { recursive: true }).filter((path) => NFS.statSync(path).isFile())
      for (const name of ["a", "linked", "gone/b", "dir/c"]) {
        const holders = paths.filter((path) => NFS.readFileSync(path, "utf8") === `old ${name}`)
        const found = holders.map((path) => path.replace(/\.filetree-\w{16}\.old\./, "").replace("moved", "dir"))
        expect(found).toContain(name)
      }
    })
  )
})
