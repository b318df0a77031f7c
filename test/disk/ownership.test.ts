/** What copies and moves keep, on real mounts: owners, set-id bits, hard links and holes. */
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { directory, file, hardLink, symlink } from "../../src/MemoryFileSystem.js"
import { runScript } from "../support/child.js"
import { canMount, canShare, share, tmpfs, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { stranger, user } from "../support/user.js"

const ROOT = { uid: 0, gid: 0 }
const failures = (results) => results.filter((result) => result?._tag ?? result?.thrown)
const stats = (...paths) => paths.map((path) => ["stat", path])

const TREE = {
  m: directory(),
  t: directory({ mode: 0o700 }),
  "t/tool": file("#!", { mode: 0o6755 }),
  "t/large": file(Buffer.alloc(300_000, "x"), { mode: 0o6755 }),
  "t/d": directory({ mode: 0o2750, ...stranger }),
  "t/link": symlink("tool")
}
const entriesOf = (root) => stats(root, `${root}/tool`, `${root}/large`, `${root}/d`)
const AS_PLANTED = [
  { ...user, mode: 0o700 },
  { ...user, mode: 0o6755 },
  { ...user, mode: 0o6755 },
  { ...stranger, mode: 0o2750 }
]

describe.each(["tuned", "stock"])("%s", (layer) => {
  describe.skipIf(!canMount)("with a device of 16 MiB", () => {
    const run = async (steps, uid?) => {
      const results = await runScript({ layer, uid, steps }, withMounts(tmpfs("m", "16m")))
      expect(failures(results)).toEqual([])
      return results
    }

    it("root's copy is root's and not set-id, unless owners are preserved", () =>
      inScratch(async (work) => {
        plant(work, TREE)
        const results = await run([
          ["copyTree", "t", "m/plain"],
          ["copyTree", "t", "m/kept", { preserveOwners: true }],
          ["copyFile", "t/tool", "m/plainTool"],
          ["copyFile", "t/tool", "m/keptTool", { preserveOwners: true }],
          ...entriesOf("m/plain"),
          ...entriesOf("m/kept"),
          ...stats("m/plainTool", "m/keptTool")
        ])
        expect(results.slice(4)).toMatchObject([
          ...[0o700, 0o755, 0o755, 0o750].map((mode) => ({ ...ROOT, mode })),
          ...AS_PLANTED,
          { ...ROOT, mode: 0o755 },
          { ...user, mode: 0o6755 }
        ])
      }))

    it("root's move keeps owners and modes", () =>
      inScratch(async (work) => {
        plant(work, { ...TREE, single: file("#!", { mode: 0o6755 }) })
        const results = await run([
          ["move", "t", "m/t"],
          ["move", "single", "m/single"],
          ...entriesOf("m/t"),
          ...stats("m/single", "m/t/link")
        ])
        expect(results.slice(2, -1)).toMatchObject([...AS_PLANTED, { ...user, mode: 0o6755 }])
        // Only our own driver can give a link away.
        if (layer === "tuned") expect(results.at(-1)).toMatchObject(user)
        expect(fs.readdirSync(".")).toEqual(["m"])
      }))

    it("a user's move of another's program succeeds, and drops its set-id bits", () =>
      inScratch(async (work) => {
        plant(work, { m: directory(), "t/tool": file("#!", { mode: 0o6755, ...stranger }) })
        const [, tool] = await run([["move", "t", "m/t"], ...stats("m/t/tool")], user.uid)
        expect(tool).toMatchObject({ ...user, mode: 0o755 })
      }))

    it("a move keeps the hard links within the tree", () =>
      inScratch(async (work) => {
        plant(work, { m: directory(), "t/a/f": "f", "t/b/g": hardLink("t/a/f"), outside: hardLink("t/a/f") })
        const [, f, g] = await run([["move", "t", "m/t"], ...stats("m/t/a/f", "m/t/b/g")], user.uid)
        expect([f.nlink, g.ino]).toEqual([2, f.ino])
        expect([fs.readdirSync(".").sort(), fs.readFileSync("outside", "utf8")]).toEqual([["m", "outside"], "f"])
      }))

    it("a sparse file of 64 MiB is copied and moved there", () =>
      inScratch(async (work) => {
        const size = 64 * 2 ** 20
        plant(work, { m: directory(), "t/sparse": "x".repeat(4096) })
        fs.truncateSync("t/sparse", size)
        const results = await run([
          ["copyFile", "t/sparse", "m/one"],
          ["copyTree", "t", "m/copy"],
          ["move", "t", "m/moved"],
          ...stats("m/one", "m/copy/sparse", "m/moved/sparse")
        ])
        expect(results.slice(3)).toMatchObject(Array(3).fill({ size, blocks: 8 }))
      }))
  })

  it.skipIf(!canShare)("a share that refuses chmod and utime takes copies, moves and new files", () =>
    inScratch(async (work) => {
      const large = Buffer.alloc(300_000, "x")
      plant(work, { m: directory(), real: directory(), "t/d/secret": file("s", { mode: 0o600 }), "t/large": large })
      const [chmod, ...results] = await runScript(
        {
          layer,
          uid: user.uid,
          steps: [
            ["fs.chmodSync", "m", 0o700],
            ["copyFile", "t/large", "m/one"],
            ["copyTree", "t", "m/copy"],
            ["copyTree", "t", "m/copy"],
            ["move", "t", "m/moved"],
            ["touch", "m/new"],
            ["writeAtomic", "m/one", "text"]
          ]
        },
        withMounts(share("real", "m"))
      )
      expect([chmod.thrown, failures(results)]).toEqual([expect.stringContaining("EPERM"), []])
      expect(fs.readdirSync("real").sort()).toEqual(["copy", "moved", "new", "one"])
      expect([fs.readFileSync("real/moved/large").equals(large), fs.existsSync("t")]).toEqual([true, false])
    })
  )
})
