// Disks on which several spellings lead to one entry, by rules other than case.
import * as FileTree from "effect-filetree/FileTree"
import assert from "node:assert/strict"
import { join } from "node:path"
import { assertContents, can, inScratch, needs, onBothLayers, otherDevice, plant, reasons } from "./support.js"

/** Runs `body` with a source on another device, which keeps all names apart. */
const withSource = (files, work, body) =>
  inScratch((source) => {
    plant(files, source)
    return body(source, join(work, "to"))
  }, otherDevice)

onBothLayers("spellings", (test) => {
  const dropsDots = needs(can.dropDots && otherDevice, "a filesystem that drops the dot at a name's end")
  const hasShortNames = needs(can.shortNames && otherDevice, "a filesystem with 8.3 names")

  test("a mirror keeps and updates what lost its last dot", dropsDots, ({ run, work }) =>
    withSource({ "Acme Inc./x": "old", "notes.": "old" }, work, async (from, to) => {
      await run(FileTree.mirror(from, to))
      plant({ "Acme Inc./x": "newer", "notes.": "newer" }, from)
      plant({ "Acme Inc./extra": "", extra: "" }, to)
      const { copied, removed } = await run(FileTree.mirror(from, to))
      assert.deepEqual([copied, removed], [2, 2])
      assertContents(to, { "Acme Inc/x": "newer", notes: "newer" })
    })
  )

  for (const name of ["mirror", "copyTree"]) {
    test(`${name} lets no name with a dot overwrite the one without`, dropsDots, ({ fail, work }) =>
      withSource({ a: "plain", "a.": "dotted" }, work, async (from, to) => {
        plant({ a: "" }, to)
        assert.deepEqual(reasons(await fail(FileTree[name](from, to))), ["AlreadyExists"])
        assertContents(to, { a: "plain" })
      })
    )

    test(`${name} lets no short name overwrite a long one`, hasShortNames, ({ fail, work }) =>
      withSource({ "longfi~1.txt": "short" }, work, async (from, to) => {
        plant({ "longfilename.txt": "long" }, to)
        for (const more of [{}, { "longfilename.txt": "long" }]) {
          plant(more, from)
          assert.deepEqual(reasons(await fail(FileTree[name](from, to))), ["AlreadyExists"])
          assertContents(to, { "longfilename.txt": "long" })
        }
      })
    )
  }

  // exfat-fuse gives each spelling an inode number of its own.
  const foldsCase = needs(can.foldCase, "a filesystem that folds case")

  test("no call takes the working directory under another spelling", foldsCase, async ({ run, fail, work }) => {
    plant({ "top/proj/sub": "/", empty: "/" })
    const at = (path) => join(work, path)
    for (const [entered, named] of [
      ["top/proj/sub", "top/PROJ"],
      ["top/proj/sub", "TOP/proj"],
      ["Top/Proj/Sub", "top/proj"]
    ]) {
      process.chdir(at(entered))
      for (const operation of [
        FileTree.removeTree(at(named)),
        FileTree.removeTree(at(named), { include: "sub" }),
        FileTree.removeTree([at("empty/none"), at(`${named}/sub`)]),
        FileTree.mirror(at("empty"), at(named)),
        FileTree.move(at(named), at("moved")),
        FileTree.move(at("empty"), at(named), { overwrite: true })
      ]) {
        assert.deepEqual(reasons(await fail(operation)), ["Refused"])
      }
      assert.deepEqual(await run(FileTree.prunePath(at(`${named}/sub`))), [])
    }
    assertContents(work, { "top/proj/sub": "/", empty: "/" })
  })

  test("no call replaces what holds its source under another spelling", foldsCase, async ({ fail }) => {
    plant({ "site/build/page": "page" })
    assert.deepEqual(reasons(await fail(FileTree.mirror("site/build", "SITE"))), ["Refused"])
    assert.deepEqual(reasons(await fail(FileTree.move("site/build", "SITE", { overwrite: true }))), ["Refused"])
    assert.deepEqual(reasons(await fail(FileTree.move("site/build", "SITE/build", { overwrite: true }))), ["Refused"])
    assertContents(".", { "site/build/page": "page" })
  })
})
