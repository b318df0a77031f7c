import * as FileTree from "effect-filetree/FileTree"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { join } from "node:path"
import {
  assertContents,
  can,
  inScratch,
  isReadOnly,
  manyFiles,
  needs,
  onBothLayers,
  otherDevice,
  plant,
  reasons,
  slashed
} from "./support.js"

const TREE = { "a/one": "1", "a/b/two": "2", empty: "/", top: "3" }

const keepsModes = needs(can.chmod, "a filesystem on which chmod works")

onBothLayers("everyday calls", (test, { isTuned }) => {
  test("only the tuned layer on Linux is anchored", async ({ run }) => {
    assert.deepEqual(await run(FileTree.guarantees), { anchored: isTuned && process.platform === "linux" })
  })

  test("makes, touches and prunes", async ({ run }) => {
    assert.deepEqual((await run(FileTree.makePath(["a/b", "a/c"]))).map(slashed), ["a", "a/b", "a/c"])
    const time = new Date("2020-02-02T02:02:02Z")
    await run(FileTree.touchPath("x/y/stamp", { time }))
    assert.deepEqual(fs.statSync("x/y/stamp").mtime, time)
    assert.deepEqual(await run(FileTree.prunePath("a/b")), ["a/b"])
    assertContents(".", { "a/c": "/", "x/y/stamp": "" })
  })

  test("says when a file is in the way of a directory", async ({ fail }) => {
    plant({ file: "" })
    assert.deepEqual(reasons(await fail(FileTree.makePath("file"))), ["AlreadyExists"])
    assert.deepEqual(reasons(await fail(FileTree.makePath("file/below"))), ["NotADirectory"])
  })

  test("publishes a directory, and replaces it, durably", async ({ run, fail }) => {
    plant({ "first/a": "1", "second/d/b": "2" })
    fs.chmodSync("second/d/b", 0o444)
    const copyOf = (source) => (into) => FileTree.copyTree(source, into, { durable: true })
    await run(FileTree.publishDirectory("site/current", copyOf("first"), { parents: true }))
    assert.deepEqual(reasons(await fail(FileTree.publishDirectory("site/current", copyOf("first")))), ["AlreadyExists"])
    await run(FileTree.publishDirectory("site/current", copyOf("second"), { overwrite: true }))
    assertContents("site", { "current/d/b": "2" })
  })

  test("a scoped path is taken away again", async ({ run }) => {
    const exists = Effect.map(FileTree.makePathScoped("a/b"), () => fs.existsSync("a/b"))
    assert.equal(await run(Effect.scoped(exists)), true)
    assertContents(".", {})
  })

  test("writes and replaces a file", async ({ run }) => {
    await run(FileTree.writeAtomic("a/file", "old", { parents: true }))
    await run(FileTree.writeAtomic("a/file", "new"))
    assertContents(".", { "a/file": "new" })
  })

  test("walks", async ({ run }) => {
    plant(TREE, "tree")
    const entries = Array.from(await run(Stream.runCollect(FileTree.walk("tree"))))
    assert.deepEqual(
      entries.map(({ path, type }) => `${slashed(path)} ${type}`),
      ["a Directory", "a/b Directory", "a/b/two File", "a/one File", "empty Directory", "top File"].map(
        (entry) => `tree/${entry}`
      )
    )
  })

  test("copies a tree, and copies over it", async ({ run }) => {
    plant(TREE, "from")
    assert.equal((await run(FileTree.copyTree("from", "to"))).copied, 7)
    plant({ top: "changed" }, "from")
    await run(FileTree.copyTree("from", "to"))
    assertContents("to", { ...TREE, top: "changed" })
  })

  test("moves, and replaces only when asked", async ({ run, fail }) => {
    plant({ "new/file": "new", "old/other": "old", one: "1", two: "2" })
    assert.deepEqual(reasons(await fail(FileTree.move("new", "old"))), ["AlreadyExists"])
    assert.deepEqual(reasons(await fail(FileTree.move("one", "two"))), ["AlreadyExists"])
    await run(FileTree.move("new", "old", { overwrite: true }))
    await run(FileTree.move("one", "two", { overwrite: true }))
    await run(FileTree.move("two", "free"))
    assertContents(".", { "old/file": "new", free: "1" })
  })

  test("of racing movers to one name, only one wins", async ({ run }) => {
    const names = ["a", "b", "c", "d", "e", "f"]
    plant(Object.fromEntries(names.map((name) => [name, name])))
    const moves = names.map((name) => Effect.isSuccess(FileTree.move(name, "prize")))
    const won = await run(Effect.all(moves, { concurrency: "unbounded" }))
    assert.equal(won.filter(Boolean).length, 1)
    assertContents(".", Object.fromEntries(names.map((name, index) => [won[index] ? "prize" : name, name])))
  })

  test("moves to another device", needs(otherDevice, "FILETREE_OTHER_DEVICE"), async ({ run, work }) => {
    plant(TREE, "tree")
    await inScratch(async (far) => {
      plant({ "tree/old": "" })
      await run(FileTree.move(join(work, "tree"), join(far, "tree"), { overwrite: true }))
      assertContents("tree", TREE)
      assert.deepEqual(fs.readdirSync("."), ["tree"])
    }, otherDevice)
    assertContents(".", {})
  })

  test("removes a tree that is large enough for worker threads", async ({ run }) => {
    plant(manyFiles(30, 30), "tree")
    assert.equal((await run(FileTree.removeTree("tree"))).removed, 931)
    assertContents(".", {})
  })

  test("removes and copies paths longer than 260 characters", async ({ run }) => {
    const deep = { [`${"a-name-of-twenty-chr/".repeat(15)}file`]: "deep" }
    plant(deep, "tree")
    await run(FileTree.copyTree("tree", "copy"))
    await run(FileTree.removeTree("tree"))
    assert.deepEqual(fs.readdirSync("."), ["copy"])
    assertContents("copy", deep)
  })

  test("replaces and removes read-only files", keepsModes, async ({ run }) => {
    plant({ "from/object": "one", "to/object": "old" })
    for (const path of ["from/object", "to/object"]) fs.chmodSync(path, 0o444)
    await run(FileTree.copyTree("from", "to"))
    assertContents("to", { object: "one" })
    await run(FileTree.writeAtomic("to/object", "two"))
    assertContents("to", { object: "two" })
    assert(isReadOnly("to/object"))
    await run(FileTree.removeTree(["from", "to"]))
    assertContents(".", {})
  })

  test("removes a read-only directory", keepsModes, async ({ run }) => {
    plant({ "tree/locked/file": "" })
    fs.chmodSync("tree/locked", 0o555)
    await run(FileTree.removeTree("tree"))
    assertContents(".", {})
  })

  test("a safe removal leaves a read-only file", keepsModes, async ({ run }) => {
    plant({ "tree/keep": "", "tree/go": "" })
    fs.chmodSync("tree/keep", 0o444)
    await run(FileTree.removeTree("tree", { safe: true }))
    assertContents(".", { "tree/keep": "" })
    assert(isReadOnly("tree/keep"))
  })
})
