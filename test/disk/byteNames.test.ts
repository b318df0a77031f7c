/** Writing beside and below names that are not UTF-8. */
import * as fs from "node:fs"
import { Effect, Option, Stream } from "effect"
import { expect, it } from "vitest"
import { updateFile, writeAtomic } from "../../src/FileTree.js"
import { inScratch } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"

const latin1 = (path) => Buffer.from(path, "latin1")
const run = (effect, anchored) => Effect.runPromise(Effect.provide(effect, tunedLayer(anchored)))

it.each([true, false])("updateFile reads the file that it writes (anchored: %s)", (anchored) =>
  inScratch(async () => {
    fs.writeFileSync(latin1("caf\xe9"), "ours")
    fs.writeFileSync("caf\uFFFD", "theirs")
    await run(
      updateFile("caf\udce9", (text) => `${Option.getOrThrow(text)}!`),
      anchored
    )
    expect([latin1("caf\xe9"), "caf\uFFFD"].map((path) => fs.readFileSync(path, "utf8"))).toEqual(["ours!", "theirs"])
  })
)

it.each([true, false])("writeAtomic writes any content in such a directory (anchored: %s)", (anchored) =>
  inScratch(async () => {
    fs.mkdirSync(latin1("caf\xe9"))
    const large = new Uint8Array(600_000)
    for (const [content, size] of [
      ["x", 1],
      [large, 600_000],
      [Stream.make(large, large), 1_200_000]
    ]) {
      await run(writeAtomic("caf\udce9/f", content), anchored)
      expect([fs.statSync(latin1("caf\xe9/f")).size, fs.readdirSync(latin1("caf\xe9"))]).toEqual([size, ["f"]])
    }
  })
)
