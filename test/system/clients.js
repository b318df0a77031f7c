// Two clients of one network share. Each has caches of its own, so it may not have heard what the other has done.
import * as FileTree from "effect-filetree/FileTree"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { basename, join, relative } from "node:path"
import { assertContents, manyFiles, needs, onBothLayers, plant, reasons } from "./support.js"

/** The temporary folder, as a second mount of its share shows it. */
const otherClient = process.env.FILETREE_OTHER_CLIENT

const addOne = (text) => String(Number(Option.getOrElse(text, () => "0")) + 1)

onBothLayers("two clients", (declare, { isTuned }) => {
  /** The working directory is the first client's, and `far` gives the second client's path. */
  const test = (name, body) =>
    declare(name, needs(otherClient, "FILETREE_OTHER_CLIENT"), (tools) =>
      body({ ...tools, far: (path) => join(otherClient, relative(tmpdir(), tools.work), path) })
    )

  /** A `filter` that chooses all, and has the second client remove `tree/a` when it is shown this name. */
  const removingAt = (name, far) => (entry) => {
    if (basename(entry.path) === name) fs.rmSync(far("tree/a"), { recursive: true, force: true })
    return true
  }

  test("both remove one tree", async ({ run, far }) => {
    plant(manyFiles(12, 3), "tree")
    await Promise.all(["tree", far("tree")].map((path) => run(FileTree.removeTree(path))))
    assertContents(".", {})
  })

  for (const [name, operation] of Object.entries({
    removeTree: (filter) => FileTree.removeTree("tree", { filter }),
    walk: (filter) => Stream.runDrain(FileTree.walk("tree", { filter, details: true })),
    "a walk that reads ahead": (filter) => Stream.runDrain(FileTree.walk("tree", { filter, readAhead: true })),
    mirror: (filter) => FileTree.mirror("tree", "copy", { filter })
  })) {
    test(`what the other removes meanwhile is no failure of ${name}`, async ({ run, far }) => {
      plant({ "a/b/c/file": "", "a/b/file": "", "a/d/file": "", "a/file": "" }, "tree")
      await run(operation(removingAt("c", far)))
      assert.deepEqual(fs.readdirSync(far("tree")), [])
    })
  }

  test("a copy says NotFound of what the other removes meanwhile", async ({ fail, far }) => {
    plant({ "a/one": "", "a/two": "" }, "tree")
    const filter = removingAt("one", far)
    assert.deepEqual([...new Set(reasons(await fail(FileTree.copyTree("tree", "copy", { filter }))))], ["NotFound"])
  })

  if (!isTuned) return

  test("updates in turns all count, while a reader has the file open", async ({ run, far }) => {
    const counts = []
    const readers = []
    try {
      for (const path of Array(4)
        .fill(["count", far("count")])
        .flat()) {
        await run(FileTree.updateFile(path, (text) => (counts.push(addOne(text)), counts.at(-1))))
        if (path === "count") readers.push(fs.openSync(path, "r"))
      }
    } finally {
      readers.forEach((descriptor) => fs.closeSync(descriptor))
    }
    assert.deepEqual(counts, ["1", "2", "3", "4", "5", "6", "7", "8"])
  })

  test("updates that meet all count, also if each removes the lock file", async ({ run, far }) => {
    const updates = (path) => Effect.replicateEffect(FileTree.updateFile(path, addOne, { keepLockFile: false }), 6)
    await Promise.all(["count", far("count")].map((path) => run(updates(path))))
    const read = FileTree.withLock("count.lock")(Effect.sync(() => fs.readFileSync("count", "utf8")))
    assert.equal(await run(read), "12")
  })

  /** Runs `waiter` while the second client holds `lock`. That writes `file` once the first has seen that it is missing. */
  const afterHolder = async ({ run, far }, lock, file, waiter) => {
    let waiting
    const write = Effect.promise(async () => {
      assert(!fs.existsSync(file))
      waiting = run(waiter)
      await run(Effect.sleep("500 millis"))
      fs.writeFileSync(far(file), "1")
    })
    await run(FileTree.withLock(far(lock))(write))
    return waiting
  }

  test("an update that has waited finds the file that the holder made", async (tools) => {
    await afterHolder(tools, "count.lock", "count", FileTree.updateFile("count", addOne))
    assert.equal(fs.readFileSync("count", "utf8"), "2")
  })

  test("a holder sees what the last one wrote beside the lock", async (tools) => {
    const look = FileTree.withLock("lock")(Effect.sync(() => fs.existsSync("note")))
    assert.equal(await afterHolder(tools, "lock", "note", look), true)
  })
})
