/** Trees far deeper than a path can be long, in a process with few descriptors. */
import * as fs from "node:fs"
import { expect, it } from "vitest"
import { runChild } from "../support/child.js"
import { inScratch } from "../support/scratch.js"

const LEVELS = 3000

it("walks, copies, mirrors and selects at any depth with 256 descriptors", () =>
  inScratch(async () => {
    // From the inside out, so that no path is long.
    for (let level = 0; level < LEVELS; level++) {
      fs.mkdirSync("outer")
      fs.writeFileSync(level === 0 ? "outer/deepest" : "outer/f", "")
      if (level > 0) fs.renameSync("t", "outer/d")
      fs.renameSync("outer", "t")
    }
    expect(await runChild("deep", [], ["prlimit", "--nofile=256"])).toEqual([
      2 * LEVELS - 1,
      { copied: 2 * LEVELS },
      { copied: LEVELS + 1 },
      { copied: LEVELS - 1, removed: 0, unchanged: LEVELS + 1 },
      { removed: LEVELS - 1, skipped: [], paths: [] },
      { copied: 0, removed: LEVELS - 1, unchanged: LEVELS + 1 }
    ])
  }))
