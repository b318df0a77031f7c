import * as FileTree from "effect-filetree/FileTree"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { dirname, join } from "node:path"
import { assertContents, can, needs, onBothLayers, plant, reasons } from "./support.js"

const PROJECT = { "app/main": "main", notes: "notes" }

/** `S:=C:\scratch\project\app`: a drive made by `subst`, whose folder and its parent hold nothing else. */
const [substDrive, substFolder] = process.env.FILETREE_SUBST?.split("=") ?? []

const assertRefused = async (fail, project, elsewhere) => {
  assert.deepEqual(reasons(await fail(FileTree.removeTree(project))), ["Refused"])
  assert.deepEqual(reasons(await fail(FileTree.move(project, elsewhere))), ["Refused"])
  assertContents(project, PROJECT)
}

onBothLayers("what holds the working directory stays", (test) => {
  test("under its own name", async ({ fail, work }) => {
    plant(PROJECT, "project")
    process.chdir("project/app")
    await assertRefused(fail, join(work, "project"), join(work, "moved"))
  })

  test("spelled in another case", needs(can.foldCase, "a filesystem that folds case"), async ({ fail, work }) => {
    plant(PROJECT, "project")
    process.chdir("project/app")
    await assertRefused(fail, join(work, "PROJECT"), join(work, "moved"))
  })

  test("spelled in NFD", needs(can.foldAccents, "a filesystem that equates NFC and NFD"), async ({ fail, work }) => {
    plant(PROJECT, "caf\u00e9")
    process.chdir("caf\u00e9/app")
    await assertRefused(fail, join(work, "cafe\u0301"), join(work, "moved"))
  })

  test("when it was entered through a link", needs(can.junction, "links or junctions"), async ({ fail, work }) => {
    plant(PROJECT, "project")
    fs.symlinkSync(join(work, "project/app"), "shortcut", "junction")
    process.chdir("shortcut")
    await assertRefused(fail, join(work, "project"), join(work, "moved"))
  })

  test("when it was entered through a mapped drive", needs(substDrive, "FILETREE_SUBST"), async ({ fail, work }) => {
    const project = dirname(substFolder)
    assertContents(project, { app: "/" })
    plant(PROJECT, project)
    try {
      process.chdir(`${substDrive}\\`)
      await assertRefused(fail, project, join(work, "moved"))
    } finally {
      for (const name of Object.keys(PROJECT)) fs.rmSync(join(project, name), { force: true })
    }
  })
})
