/** Real mounts whose inode numbers are of no use, and errors that libuv has no name for. */
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { runScript } from "../support/child.js"
import { canBeQuirky, quirky, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes } from "../support/setups.js"
import { user } from "../support/user.js"

const below = (path) => fs.readdirSync(path, { recursive: true }).sort()

describe.skipIf(!canBeQuirky).each(["tuned", "stock"])("%s", (layer) => {
  const onMount = (quirk, cwd, steps) =>
    runScript({ layer, uid: user.uid, cwd, steps }, withMounts(quirky(quirk, "real", "m")))

  describe.each(["zero", "changing"])("with inode numbers that are %s", (quirk) => {
    it("ordinary calls work", () =>
      inScratch(async (work) => {
        const deep = "d/".repeat(15)
        plant(work, { m: directory(), "real/t/a/f": "f", "real/t/l": symlink("a"), [`real/t/${deep}g`]: "g" })
        const results = await onMount(quirk, "m", [
          ["copyTree", "t", "c"],
          ["copyTree", "t", "c"],
          ["removeTree", "t"],
          ["move", "c/a", "b"],
          ["move", "b", "c/d", { overwrite: true }],
          ["writeAtomic", "c/d/f", "new"],
          ["makePath", "p/q", { chmod: 0o700 }],
          ["prunePath", "p/q"]
        ])
        expect(results.filter((result) => result?._tag)).toEqual([])
        expect(results[2].removed).toBe(20)
        expect(below("real")).toEqual(["c", "c/d", "c/d/f", "c/l"])
        expect(fs.readFileSync("real/c/d/f", "utf8")).toBe("new")
      }))

    it("the guards hold", () =>
      inScratch(async (work) => {
        plant(work, { m: directory(), "real/p/app/s/f": "f", "real/p/g": "g", "real/alias": symlink("p") })
        const before = below("real")
        const [first, second, loop, ...refused] = await onMount(quirk, "m/p/app", [
          ["stat", "."],
          ["stat", "."],
          ["fs.symlinkSync", "..", "s/up"],
          ["removeTree", "../../p"],
          ["removeTree", "../../alias/app"],
          ["move", "../../p", "../../q"],
          ["copyTree", "s", "../app/s/inside"],
          ["move", "s/f", "s/up/s/f", { overwrite: true }],
          ["walk", "s", { followLinks: true }]
        ])
        expect(quirk === "zero" ? first.ino === 0 : first.ino !== second.ino).toBe(true)
        expect(loop).toBe(null)
        expect(refused.map((error) => causes(error)[0][1])).toEqual([...Array(5).fill("Refused"), "SymlinkLoop"])
        fs.unlinkSync("real/p/app/s/up")
        expect(below("real")).toEqual(before)
      }))
  })

  it.each([
    ["quota", "EDQUOT", "NoSpace"],
    ["stale", "ESTALE", "Unknown"]
  ])("a %s mount gives %s", (quirk, code, reason) =>
    inScratch(async (work) => {
      plant(work, { m: directory(), real: directory(), f: "f" })
      const errors = await onMount(quirk, ".", [
        ["makePath", "m/d"],
        ["writeAtomic", "m/f", "x"],
        ["copyFile", "f", "m/f"]
      ])
      for (const error of errors) expect(error.failures?.[0] ?? error).toMatchObject({ code, reason })
    })
  )
})
