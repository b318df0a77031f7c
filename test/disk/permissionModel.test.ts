/** Node's permission model, with access to one folder and to the code. */
import * as fs from "node:fs"
import { fileURLToPath } from "node:url"
import { describe, expect, it } from "vitest"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { runScript } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, manyFiles } from "../support/setups.js"
import { user } from "../support/user.js"

const SWITCH = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission"
const checkout = fileURLToPath(new URL("../../", import.meta.url))
const CODE = [checkout, fs.realpathSync(`${checkout}node_modules`)]

const granting = (folder) => [
  SWITCH,
  ...[...CODE, folder].map((path) => `--allow-fs-read=${path}`),
  `--allow-fs-write=${folder}`
]

const below = (path) => fs.readdirSync(path, { recursive: true }).sort()

describe.each(["tuned", "stock"])("%s", (layer) => {
  const run = (folder, cwd, steps) =>
    runScript({ layer, uid: user.uid, steps }, ["env", "--chdir", cwd], granting(folder))

  it("the calls work by path", () =>
    inScratch(async (work) => {
      plant(work, {
        ...manyFiles("big", 20, 40),
        "t/locked": directory({ mode: 0o500 }),
        "t/locked/f": file("f", { mode: 0o666 }),
        "old/g": "g",
        secret: file("old", { mode: 0o660 })
      })
      const results = await run(work, ".", [
        ["guarantees"],
        ["removeTree", "big"],
        ["copyTree", "t", "c", { preserveTimestamps: true }],
        ["copyTree", "t", "d"],
        ["removeTree", "t"],
        ["move", "c", "old", { overwrite: true }],
        ["copyFile", "secret", "copy"],
        ["copyFile", "secret", "copy"],
        ["move", "copy", "moved"],
        ["writeAtomic", "secret", "new"],
        ["writeAtomic", "fresh", "new", { mode: 0o666 }],
        ["touch", "touched"],
        ["touch", "touched"],
        ["makePath", "p/q", { chmod: 0o777 }],
        ["prunePath", `${work}/p/q`],
        ["removeTree", "d"]
      ])
      expect(results.filter((result) => result?._tag ?? result?.thrown)).toEqual([])
      expect(results[0]).toEqual({ anchored: false })
      expect(below(".")).toEqual(["fresh", "moved", "old", "old/locked", "old/locked/f", "secret", "touched"])
      const modes = ["old/locked/f", "moved", "secret", "fresh"].map((path) => fs.statSync(path).mode & 0o777)
      expect([modes, fs.readFileSync("secret", "utf8")]).toEqual([[0o666, 0o660, 0o660, 0o666], "new"])
    }))

  it("the guards hold, and what is not granted is denied", () =>
    inScratch(async (work) => {
      plant(work, { "granted/p/app/s/f": "f", "granted/p/g": "g", "other/f": "f" })
      const before = below(".")
      const errors = await run(`${work}/granted`, "granted/p/app", [
        ["removeTree", "../../p"],
        ["move", "../../p", "../../q"],
        ["copyTree", "s", "s/inside"],
        ["removeTree", `${work}/other`]
      ])
      expect(errors.map((error) => causes(error)[0][1])).toEqual(["Refused", "Refused", "Refused", "PermissionDenied"])
      expect(below(".")).toEqual(before)
    }))

  it("what Node forbids fails, and leaves nothing behind", () =>
    inScratch(async (work) => {
      plant(work, { f: "old", link: symlink("f") })
      const errors = await run(work, ".", [
        ["writeAtomic", "f", "new", { durable: true }],
        ["copyTree", "link", "copy"]
      ])
      expect(errors.map((error) => causes(error)[0][1])).toEqual(["PermissionDenied", "PermissionDenied"])
      expect([below("."), fs.readFileSync("f", "utf8")]).toEqual([["f", "link"], "old"])
    }))

  it.runIf(layer === "tuned")("the working directory is guarded when only a link to it is granted", () =>
    inScratch(async (work) => {
      plant(work, { "real/p/app/f": "f", "real/junk/f": "f", alias: symlink("real") })
      const [refused, removed] = await run(`${work}/alias`, "real/p/app", [
        ["removeTree", `${work}/alias/p`],
        ["removeTree", `${work}/alias/junk`]
      ])
      expect([causes(refused)[0][1], removed.removed]).toEqual(["Refused", 2])
    })
  )
})
