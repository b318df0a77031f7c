// On Windows an open file is in the way of other calls. Elsewhere it never is, and the same calls succeed at once.
import { within } from "effect-filetree/ConfinedFileSystem"
import * as FileTree from "effect-filetree/FileTree"
import { isTransient } from "effect-filetree/FileTreeError"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { assertContents, can, isWindows, manyFiles, needs, onBothLayers, plant } from "./support.js"

/** libuv's flag for opening a file on Windows without sharing it, as many programs do. */
const EXCLUSIVE = isWindows ? 0x10000000 : 0
const READING = fs.constants.O_RDONLY

/** Runs `body` while the files are open. They are closed after `millis`, or when it ends. */
const holding = async (paths, flags, millis, body) => {
  const descriptors = paths.map((path) => fs.openSync(path, flags))
  const close = () => descriptors.splice(0).forEach((descriptor) => fs.closeSync(descriptor))
  const timer = millis === Infinity ? undefined : setTimeout(close, millis)
  try {
    return await body()
  } finally {
    clearTimeout(timer)
    close()
  }
}

const FILES = { "a/file": "a", "b/file": "b" }

const removesOpenFiles = needs(can.removeOpenFiles, "a filesystem that can remove a directory with an open file")

// What is done, which file is held meanwhile, what is left, and what the test needs.
const CASES = {
  writeAtomic: [FileTree.writeAtomic("b/file", "new"), "b/file", { ...FILES, "b/file": "new" }],
  "copyFile, the destination": [FileTree.copyFile("a/file", "b/file"), "b/file", { ...FILES, "b/file": "a" }],
  "copyTree, the source": [FileTree.copyTree("a", "b"), "a/file", { ...FILES, "b/file": "a" }],
  "copyTree, the destination": [FileTree.copyTree("a", "b"), "b/file", { ...FILES, "b/file": "a" }],
  "move, the source": [FileTree.move("a/file", "c"), "a/file", { a: "/", "b/file": "b", c: "a" }],
  "move, the destination": [
    FileTree.move("a/file", "b/file", { overwrite: true }),
    "b/file",
    { a: "/", "b/file": "a" }
  ],
  "move, a file in the old directory": [
    FileTree.move("a", "b", { overwrite: true }),
    "b/file",
    { "b/file": "a" },
    removesOpenFiles
  ],
  mirror: [FileTree.mirror("a", "b", { compare: "content" }), "b/file", { ...FILES, "b/file": "a" }],
  removeTree: [FileTree.removeTree("b"), "b/file", { "a/file": "a" }, removesOpenFiles]
}

onBothLayers("open files", (test) => {
  for (const [name, [operation, held, left, options = {}]] of Object.entries(CASES)) {
    for (const [holder, flags] of Object.entries({ reader: READING, "exclusive holder": EXCLUSIVE })) {
      test(`outlasts a brief ${holder}: ${name}`, options, async ({ run }) => {
        plant(FILES)
        await holding([held], flags, 150, () => run(operation))
        assertContents(".", left)
      })
    }
  }

  test("outlasts a reader of a whole second, and counts each entry once", removesOpenFiles, async ({ run }) => {
    plant(FILES, "tree")
    const { removed } = await holding(["tree/a/file"], READING, 1000, () => run(FileTree.removeTree("tree")))
    assert.equal(removed, 5)
    assertContents(".", {})
  })

  test("outlasts a reader in a confined root", async ({ run }) => {
    plant({ "root/file": "old" })
    await holding(["root/file"], READING, 150, () => run(within("root")(FileTree.writeAtomic("file", "new"))))
    assertContents("root", { file: "new" })
  })

  test("twenty writers of one file all succeed, and the last one wins", async ({ run }) => {
    const writes = Array.from({ length: 20 }, (_, index) => FileTree.writeAtomic("file", String(index)))
    await run(Effect.all(writes, { concurrency: "unbounded" }))
    assertContents(".", { file: "19" })
  })

  test("holders that stay give a transient failure", needs(isWindows, "Windows"), async ({ fail }) => {
    const files = manyFiles(4, 5)
    plant(files)
    const operations = [
      FileTree.removeTree(["d0", "d1"]),
      FileTree.writeAtomic("d2/f2", "new"),
      FileTree.move("d3/f3", "moved"),
      FileTree.copyFile("d3/f7", "copied")
    ]
    const errors = await holding(Object.keys(files), EXCLUSIVE, Infinity, () => Promise.all(operations.map(fail)))
    assert.deepEqual(errors.map(isTransient), [true, true, true, true])
    assertContents(".", files)
  })

  test("an interrupted wait leaves nothing behind", needs(isWindows, "Windows"), async ({ run }) => {
    plant({ file: "old" })
    const race = Effect.raceFirst(FileTree.writeAtomic("file", "new"), Effect.as(Effect.sleep(200), "gave up"))
    // The holder leaves well within the wait, so a wait that ignored the interruption would replace the file.
    assert.equal(await holding(["file"], READING, 1000, () => run(race)), "gave up")
    assertContents(".", { file: "old" })
  })
})
