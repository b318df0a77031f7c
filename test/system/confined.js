import { FileSystem } from "@effect/platform/FileSystem"
import { within } from "effect-filetree/ConfinedFileSystem"
import * as FileTree from "effect-filetree/FileTree"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { assertContents, can, isWindows, needs, onBothLayers, plant } from "./support.js"

const inRoot = within("root")
const read = (path) => inRoot(Effect.flatMap(FileSystem, (service) => service.readFileString(path)))

onBothLayers("a confined root", (test) => {
  test("works with Unix paths, and keeps itself", async ({ run, fail }) => {
    plant({ root: "/" })
    await run(inRoot(FileTree.writeAtomic("/a/b/file", "text", { parents: true })))
    await run(inRoot(FileTree.copyTree("a", "copy")))
    await run(inRoot(FileTree.move("copy/b", "moved")))
    await run(inRoot(FileTree.removeTree(["/a", "copy"])))
    assert.equal(await run(read("moved/../moved/file")), "text")
    const real = Effect.flatMap(FileSystem, (service) => service.realPath("moved/file"))
    assert.equal(await run(inRoot(real)), "/moved/file")
    for (const path of [".", "/", "moved/.."]) {
      await fail(inRoot(FileTree.removeTree(path)))
      await fail(inRoot(Effect.flatMap(FileSystem, (service) => service.remove(path, { recursive: true }))))
    }
    assertContents(".", { "root/moved/file": "text" })
  })

  test("refuses a path that leaves", async ({ fail, work }) => {
    plant({ "root/a": "/", secret: "theirs" })
    const windows = ["..\\secret", "a\\..\\..\\secret", `${work}\\secret`, "nul", "a/file:stream", ".. /secret"]
    for (const path of ["../secret", "a/../../secret", ...(isWindows ? windows : [])]) {
      assert.equal((await fail(read(path))).cause.code, "ENOTCAPABLE", path)
      assert.equal((await fail(inRoot(FileTree.writeAtomic(path, "mine")))).reason, "Refused", path)
    }
    assertContents(".", { "root/a": "/", secret: "theirs" })
  })

  test("follows no junction to the outside", needs(can.junction, "links or junctions"), async ({ fail }) => {
    plant({ root: "/", "out/secret": "theirs" })
    fs.symlinkSync(fs.realpathSync("out"), "root/link", "junction")
    assert.equal((await fail(read("link/secret"))).cause.code, "ENOTCAPABLE")
    assert.equal((await fail(inRoot(FileTree.writeAtomic("link/secret", "mine")))).reason, "Refused")
    assertContents("out", { secret: "theirs" })
  })
})
