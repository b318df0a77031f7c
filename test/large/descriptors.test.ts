/** Trees that are deeper and wider than a process has descriptors, and deeper than a path can be long. */
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { runChild, runScript } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles } from "../support/setups.js"
import { sized } from "../support/size.js"

const LIMITED = ["prlimit", "--nofile=256"]

/** Builds `t` from the inside out, so that no path is long. */
const makeDeep = (levels: number) => {
  for (let level = 0; level < levels; level++) {
    fs.mkdirSync("outer")
    fs.writeFileSync(level === 0 ? "outer/deepest" : "outer/f", "")
    if (level > 0) fs.renameSync("t", `outer/${sized("d".repeat(16), "d")}`)
    fs.renameSync("outer", "t")
  }
}

describe.each(["tuned", "stock"])("%s, with 256 descriptors", (layer) => {
  const run = (...steps) => runScript({ layer, steps }, LIMITED)
  const [levels, width] = [sized(270, 10_000), sized(270, layer === "tuned" ? 2000 : 600)]

  it(`removes ${levels} levels`, () =>
    inScratch(async () => {
      makeDeep(levels)
      expect(await run(["removeTree", "t"])).toEqual([{ removed: 2 * levels, skipped: [], paths: [] }])
      expect(fs.readdirSync(".")).toEqual([])
    }))

  it(`makes, touches, copies and removes ${width} directories side by side`, () =>
    inScratch(async (work) => {
      plant(work, manyFiles("t", width, 1))
      const options = { concurrency: "unbounded" }
      const paths = Array.from({ length: width }, (_, index) => `m/${index}/f`)
      const entries = 2 * width + 1
      expect(
        await run(
          ["touchPath", paths, { ...options, parents: { chmod: 0o700 } }],
          ["copyTree", "t", "c", options],
          ["removeTree", ["t", "c", "m"], options]
        )
      ).toEqual([paths, { copied: entries }, { removed: 3 * entries, skipped: [], paths: [] }])
    }))
})

it("walks, copies, mirrors and selects at any depth with 256 descriptors", () =>
  inScratch(async () => {
    const levels = sized(270, 3000)
    makeDeep(levels)
    expect(await runChild("deep", [], LIMITED)).toEqual([
      2 * levels - 1,
      { copied: 2 * levels },
      { copied: levels + 1 },
      { copied: levels - 1, removed: 0, unchanged: levels + 1 },
      { removed: levels - 1, skipped: [], paths: [] },
      { copied: 0, removed: levels - 1, unchanged: levels + 1 }
    ])
  }))
