/** Races with another process. */
import { Effect } from "effect"
import * as fs from "node:fs"
import { expect, it } from "vitest"
import { removeTree } from "../../src/FileTree.js"
import { startChild } from "../support/child.js"
import { inScratch } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"
import { sized } from "../support/size.js"

const FILES = 3000
const SWAPS = sized(3, 10)

/** How many of `keep`'s files a remover loses when `t/d` is swapped; undefined if the swap came too late. */
const lossOf = (remove: () => Promise<unknown>) =>
  inScratch(async () => {
    for (const directory of ["t/d", "keep"]) {
      fs.mkdirSync(directory, { recursive: true })
      for (let index = 0; index < FILES; index++) fs.writeFileSync(`${directory}/f${index}`, "")
    }
    const { ended } = await startChild("swap", [])
    await remove().catch(() => {})
    const [code] = await ended
    return code === 0 ? FILES - fs.readdirSync("keep").length : undefined
  })

it("the swap test catches fs.rm", async () => {
  let loss
  for (let tries = 0; tries < 20 && !loss; tries++) loss = await lossOf(() => fs.promises.rm("t", { recursive: true }))
  expect(loss).toBeGreaterThan(0)
})

it(`removeTree loses nothing in ${SWAPS} swaps`, async () => {
  const losses = []
  for (let tries = 0; tries < 60 && losses.length < SWAPS; tries++) {
    const loss = await lossOf(() => Effect.runPromise(Effect.provide(removeTree("t"), tunedLayer(true))))
    if (loss !== undefined) losses.push(loss)
  }
  expect(losses).toEqual(Array(SWAPS).fill(0))
})

it.each(["tuned", "stock"])("a writer killed mid-write leaves a whole file (%s)", (layer) =>
  inScratch(async () => {
    const size = 4_000_000
    const expectWhole = () => {
      const content = fs.readFileSync("f")
      expect(content.equals(Buffer.alloc(size, content[0]))).toBe(true)
    }
    const isMidWrite = () => fs.readdirSync(".").length > 1
    for (let tries = 0; tries < 10 && !isMidWrite(); tries++) {
      const { child, ended } = await startChild("rewrite", [layer, "f", String(size)])
      try {
        for (let reads = 0; reads < 30; reads++) expectWhole()
        for (let looks = 0; looks < 100_000 && !isMidWrite(); looks++);
      } finally {
        child.kill("SIGKILL")
        await ended
      }
      expectWhole()
    }
    // The temporary file shows that the kill did come mid-write.
    expect(isMidWrite()).toBe(true)
  })
)
