import * as NFS from "node:fs"
import { expect, it } from "vitest"
import { runChild } from "../support/child.js"
import { inScratch } from "../support/scratch.js"

it("of processes that append without a lock, just the lines that were committed stay", () =>
  inScratch(async (work) => {
    NFS.writeFileSync("log", "start\n")
    const stored = await Promise.all(["a", "bb", "ccc"].map((name) => runChild("overlay", ["append", work, name])))
    expect(stored.flat().length).toBeGreaterThan(10)
    expect(NFS.readFileSync("log", "utf8").split("\n").sort()).toEqual(["", "start", ...stored.flat()].sort())
  }))

it("streaming and renaming a file of 1 GiB, and renaming 100,000 entries, keep none of it in memory", () =>
  inScratch(async (work) => {
    NFS.mkdirSync("wide")
    for (let index = 0; index < 100_000; index++) NFS.symlinkSync("x", `wide/${index}`)
    NFS.writeFileSync("huge", "")
    NFS.truncateSync("huge", 2 ** 30)
    const { ino } = NFS.statSync("huge")
    const { bytes, kept, peak } = await runChild("overlay", ["large", work], [], ["--expose-gc"])
    expect(bytes).toBe(2 ** 30 + 4)
    expect(kept).toBeLessThan(4)
    expect(peak).toBeLessThan(256)
    expect(NFS.statSync("moved/huge")).toMatchObject({ ino, size: 2 ** 30 + 4 })
    expect(NFS.readdirSync("moved")).toHaveLength(100_001)
  }))
