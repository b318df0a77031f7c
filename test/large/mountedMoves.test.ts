/** Writing, touching and moving on real mounts, and from two processes. */
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { directory } from "../../src/MemoryFileSystem.js"
import { runScript } from "../support/child.js"
import { bind, canMount, canShare, overlay, share, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { user } from "../support/user.js"

const overwrite = { overwrite: true }
const list = (path) => ["fs.readdirSync", path, { recursive: true }]

describe.each(["tuned", "stock"])("%s", (layer) => {
  const run = (steps, ...mounts) => runScript({ layer, uid: user.uid, steps }, withMounts(...mounts))

  it.skipIf(!canMount)("moves from and onto directories of an overlay's lower layer", () =>
    inScratch(async (work) => {
      const lower = { "lower/dist/sub/old": "", "lower/src/s": "", "lower/lib/old": "", "lower/solo/x": "" }
      plant(work, { ...lower, upper: directory(), spare: directory(), m: directory() })
      const results = await run(
        [
          ["touchPath", "m/new/f"],
          ["move", "m/new", "m/dist", overwrite],
          ["move", "m/src", "m/lib", overwrite],
          ["move", "m/solo", "m/free"],
          list("m")
        ],
        overlay("lower", "upper", "spare", "m")
      )
      expect(results.pop().sort()).toEqual(["dist", "dist/f", "free", "free/x", "lib", "lib/s"])
      expect(results).toEqual(["m/new/f", "m/dist", "m/lib", "m/free"])
    })
  )

  it.skipIf(!canMount)("says why a bind-mounted file cannot be replaced", () =>
    inScratch(async (work) => {
      plant(work, { host: "host", "d/f": "", g: "g" })
      const [written, copied, moved, names] = await run(
        [["writeAtomic", "d/f", "new"], ["copyFile", "g", "d/f"], ["move", "g", "d/f", overwrite], list("d")],
        bind("host", "d/f")
      )
      expect([written.syscall, copied.syscall, moved.syscall]).toEqual(["write", "copyfile", "rename"])
      for (const { description } of [written, copied, moved]) expect(description).toContain("mount point")
      expect([names, fs.readFileSync("host", "utf8"), fs.readFileSync("g", "utf8")]).toEqual([["f"], "host", "g"])
    })
  )

  it.skipIf(!canMount).each([
    ["build/assets", "site/static"],
    ["site/static", "build/assets"]
  ])("mirror removes nothing from its source with %s mounted at %s", (from, at) =>
    inScratch(async (work) => {
      plant(work, { [`${from}/notes`]: "the only copy", [at]: directory() })
      const [{ failures }, names] = await run(
        [["mirror", "build", "site", { exclude: "assets/notes" }], list("build")],
        bind(from, at)
      )
      expect(failures).toMatchObject([{ path: "site/static", reason: "Refused" }])
      expect(names).toEqual(["assets", "assets/notes"])
    })
  )

  it.skipIf(!canShare)("works on a share that refuses chmod and utime, unless an option asks for them", () =>
    inScratch(async (work) => {
      plant(work, { "real/old": "old", m: directory(), "t/f": "f" })
      const results = await run(
        [
          ["makePath", "m/a/b"],
          ["touchPath", "m/c/new"],
          ["writeAtomic", "m/old", "new"],
          ["writeAtomic", "m/once", "1", { overwrite: false }],
          ["move", "t", "m/t"],
          ["move", "m/t/f", "m/f"],
          ["writeAtomic", "m/old", "secret", { mode: 0o600 }]
        ],
        share("real", "m")
      )
      expect(results.pop().reason).toBe("PermissionDenied")
      expect(results).toEqual([["m/a", "m/a/b"], "m/c/new", "m/old", "m/once", "m/t", "m/f"])
      expect(fs.readFileSync("real/old", "utf8")).toBe("new")
    })
  )

  it("of two processes that write to free names, one wins each", () =>
    inScratch(async () => {
      const names = Array.from({ length: 30 }, (_, index) => `f${index}`)
      const options = { overwrite: false, durable: false }
      const race = (text) =>
        runScript({ layer, uid: user.uid, steps: names.map((name) => ["writeAtomic", name, text, options]) })
      const [a, b] = await Promise.all([race("a"), race("b")])
      for (const [index, name] of names.entries()) {
        const [winner, loser] = fs.readFileSync(name, "utf8") === "a" ? [a, b] : [b, a]
        expect([winner[index], loser[index].reason]).toEqual([name, "AlreadyExists"])
      }
      expect(fs.readdirSync(".").sort()).toEqual(names.toSorted())
    }))
})
