import * as FileTree from "effect-filetree/FileTree"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { assertContents, can, needs, onBothLayers, plant, slashed } from "./support.js"

const JUNCTIONS = needs(can.junction, "links or junctions")
const LINKS = needs(can.link, "the right to make symbolic links")

const junction = (target, path) => fs.symlinkSync(fs.realpathSync(target), path, "junction")

onBothLayers("links", (test, { isTuned }) => {
  test("a junction is walked and removed as a link", JUNCTIONS, async ({ run }) => {
    plant({ "store/file": "kept", tree: "/" })
    junction("store", "tree/package")
    const entries = Array.from(await run(Stream.runCollect(FileTree.walk("tree"))))
    assert.deepEqual(
      entries.map(({ path, type }) => [slashed(path), type]),
      [["tree/package", "SymbolicLink"]]
    )
    await run(FileTree.removeTree("tree"))
    assertContents(".", { "store/file": "kept" })
  })

  // The service's `symlink` cannot make a junction.
  test("a junction is copied as a link, twice", isTuned ? JUNCTIONS : LINKS, async ({ run }) => {
    plant({ "store/file": "kept", tree: "/" })
    junction("store", "tree/package")
    await run(FileTree.copyTree("tree", "copy"))
    await run(FileTree.copyTree("tree", "copy"))
    assertContents("copy", { package: "link" })
    assertContents("copy/package", { file: "kept" })
  })

  test("a link that is copied before its directory still leads to it", LINKS, async ({ run }) => {
    plant({ "tree/z/deep/file": "found" })
    fs.symlinkSync("z/deep", "tree/a", "dir")
    await run(FileTree.copyTree("tree", "copy"))
    assertContents("copy/a", { file: "found" })
  })

  test("a `current` junction is replaced, and its target stays", JUNCTIONS, async ({ run }) => {
    plant({ "v1/file": "1", "v2/file": "2" })
    junction("v1", "current")
    junction("v2", "next")
    await run(FileTree.move("next", "current", { overwrite: true }))
    assertContents(".", { current: "link", "v1/file": "1", "v2/file": "2" })
    assertContents("current", { file: "2" })
  })

  test("a tree is reached through a link, as below /tmp on macOS", JUNCTIONS, async ({ run }) => {
    plant({ "private/from/file": "x" })
    junction("private", "tmp")
    await run(FileTree.copyTree("tmp/from", "tmp/a/to", { parents: true }))
    await run(FileTree.removeTree(["tmp/from", "tmp/a/to"]))
    assert.deepEqual(await run(FileTree.prunePath("tmp/a")), ["tmp/a"])
    assertContents(".", { private: "/", tmp: "link" })
  })
})
