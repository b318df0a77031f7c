import * as FileTree from "effect-filetree/FileTree"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { assertContents, isWindows, manyFiles, needs, onBothLayers, plant } from "./support.js"

const chosen = async (run, root, options) =>
  Array.from(
    await run(Stream.runCollect(FileTree.walk(root, { ...options, details: true }))),
    (entry) => entry.relative
  )

onBothLayers("choosing entries", (test) => {
  test("globs use / on every system", async ({ run }) => {
    plant({ "a/b/x.tmp": "", "a/.git/y.tmp": "", "a/z.txt": "" }, "tree")
    for (const readAhead of [false, true]) {
      assert.deepEqual(await chosen(run, "tree", { include: "a/**/*.tmp", exclude: "**/.git", readAhead }), [
        "a/b/x.tmp"
      ])
    }
  })

  test("removes by glob in the working directory", async ({ run }) => {
    plant({ "a/b/x.tmp": "", "a/.git/y.tmp": "", "z.txt": "" })
    await run(FileTree.removeTree(".", { include: "**/*.tmp", exclude: "**/.git", pruneEmpty: true }))
    assertContents(".", { "a/.git/y.tmp": "", "z.txt": "" })
  })

  test("a pattern protects a name in any case", needs(isWindows, "Windows"), async ({ run }) => {
    plant({ "Keep/file": "", other: "" }, "tree")
    await run(FileTree.removeTree("tree", { exclude: "keep" }))
    assertContents("tree", { "Keep/file": "" })
  })

  test("a pattern in NFC protects a name in NFD", async ({ run }) => {
    plant({ "cafe\u0301/file": "", other: "" }, "tree")
    assert.equal((await run(FileTree.removeTree("tree", { exclude: "caf\u00e9" }))).removed, 1)
    assert(fs.existsSync("tree/cafe\u0301/file"))
  })

  test("removes by age", async ({ run }) => {
    plant({ old: "", new: "" }, "cache")
    fs.utimesSync("cache/old", new Date("2001-01-01"), new Date("2001-01-01"))
    await run(FileTree.removeTree("cache", { olderThan: "7 days" }))
    assertContents("cache", { new: "" })
  })

  test("a mirror copies, replaces and removes, and a second one does nothing", async ({ run }) => {
    const site = { "index.html": "new", "was-file/page": "page", "was-directory": "file" }
    plant(site, "build")
    plant({ "index.html": "older", "was-file": "", "was-directory/x": "", gone: "", "uploads/photo": "jpg" }, "site")
    await run(FileTree.mirror("build", "site", { exclude: "uploads" }))
    assertContents("site", { ...site, "uploads/photo": "jpg" })
    for (const compare of ["time", "content"]) {
      const { copied, removed } = await run(FileTree.mirror("build", "site", { exclude: "uploads", compare }))
      assert.deepEqual([copied, removed], [0, 0])
    }
  })

  test("a mirror follows a change of case", async ({ run }) => {
    plant({ "build/README.md": "text", "build/Docs/page": "page", "site/readme.md": "text", "site/docs/page": "page" })
    await run(FileTree.mirror("build", "site"))
    assertContents("site", { "README.md": "text", "Docs/page": "page" })
  })

  test("mirrors a tree that is large enough for worker threads", async ({ run }) => {
    const files = manyFiles(26, 26)
    plant(files, "build")
    assert.equal((await run(FileTree.mirror("build", "site"))).copied, 703)
    assertContents("site", files)
  })
})
