import * as FileTree from "effect-filetree/FileTree"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { join, parse, toNamespacedPath } from "node:path"
import { assertContents, can, isWindows, isWine, needs, onBothLayers, plant, reasons } from "./support.js"

onBothLayers("names", (test) => {
  test("any script, spaces and brackets", async ({ run }) => {
    const files = { "[id]/a b": "1", "\u65e5\u672c/\u{1f332}": "2", "%PATH%/$HOME": "3" }
    plant(files, "from")
    await run(FileTree.copyTree("from", "to"))
    await run(FileTree.removeTree("from"))
    assert.deepEqual(fs.readdirSync("."), ["to"])
    assertContents("to", files)
  })

  test("a move changes only the case", needs(!isWine, "a rename that can do so"), async ({ run }) => {
    plant({ "readme.md": "text", "docs/page": "page" })
    await run(FileTree.move("readme.md", "README.md"))
    await run(FileTree.move("docs", "Docs", { overwrite: true }))
    assertContents(".", { "README.md": "text", "Docs/page": "page" })
  })

  for (const [kind, isEquated, name, alias] of [
    ["case", can.foldCase, "tree", "TREE"],
    ["Unicode form", can.foldAccents, "caf\u00e9", "cafe\u0301"]
  ]) {
    const options = needs(isEquated, `a filesystem that ignores ${kind}`)
    test(`another ${kind} does not hide that source and destination overlap`, options, async ({ fail }) => {
      plant({ file: "kept" }, name)
      assert.deepEqual(reasons(await fail(FileTree.copyTree(name, `${alias}/inside`))), ["Refused"])
      assert.deepEqual(reasons(await fail(FileTree.copyFile(`${name}/file`, `${alias}/file`))), ["Refused"])
      assert.deepEqual(reasons(await fail(FileTree.move(name, `${alias}/inside`))), ["Refused"])
      assertContents(name, { file: "kept" })
    })

    test(`pruning stops at a directory given in another ${kind}`, options, async ({ run }) => {
      plant({ a: "/" }, name)
      await run(FileTree.prunePath(`${name}/a`, { stopAt: alias }))
      assertContents(name, {})
    })
  }

  test("paths that start with \\\\?\\", needs(isWindows, "Windows"), async ({ run, work }) => {
    const long = (path) => toNamespacedPath(join(work, path))
    plant({ "from/file": "x", "keep/a/b": "/" })
    assert.deepEqual(await run(FileTree.makePath(`\\\\?\\${parse(work).root}`)), [])
    await run(FileTree.copyTree(long("from"), long("copy")))
    await run(FileTree.move(long("copy"), long("new/moved"), { parents: true }))
    await run(FileTree.writeAtomic(long("new/written"), "y"))
    await run(FileTree.prunePath(long("keep/a/b"), { stopAt: long("keep") }))
    await run(FileTree.removeTree(long("from")))
    assertContents(".", { keep: "/", "new/moved/file": "x", "new/written": "y" })
  })

  test("a drive's root is a directory that exists", needs(isWindows, "Windows"), async ({ run, work }) => {
    assert.deepEqual(await run(FileTree.makePath(parse(work).root)), [])
  })
})
