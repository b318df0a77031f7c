/** Copies of files that are too large or too many to hold in memory. */
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { Effect, Exit } from "effect"
import { expect, it } from "vitest"
// A worker cannot load TypeScript, so this is the build.
import { copyTree } from "../../dist/FileTree.js"
import * as NodeFileTree from "../../dist/NodeFileTree.js"
import { runChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles } from "../support/setups.js"

const MIB = 2 ** 20
const bytesRead = () => Number(/rchar: (\d+)/.exec(fs.readFileSync("/proc/self/io", "utf8"))![1])

it("an interruption reaches the copies of huge files on worker threads", () =>
  inScratch(async (work) => {
    // A first copy starts the threads, and the huge files lie too deep in the listing for a first step.
    plant(work, manyFiles("s", 40, 40))
    const layer = NodeFileTree.layerWith({ directCalls: false })
    await Effect.runPromise(Effect.provide(copyTree("s", "warm"), layer))
    for (const index of [10, 11, 28, 29]) {
      fs.writeFileSync(`s/d${index}/huge`, "")
      fs.truncateSync(`s/d${index}/huge`, 4096 * MIB)
    }
    const controller = new AbortController()
    const start = bytesRead()
    let atInterruption = Infinity
    const timer = setInterval(() => {
      if (controller.signal.aborted || bytesRead() - start < 50 * MIB) return
      controller.abort()
      atInterruption = bytesRead()
    }, 1)
    const exit = await Effect.runPromiseExit(Effect.provide(copyTree("s", "d"), layer), controller)
    clearInterval(timer)
    expect(Exit.isInterrupted(exit)).toBe(true)
    expect(bytesRead() - atInterruption).toBeLessThan(300 * MIB)
    expect(fs.readdirSync("d", { recursive: true }).filter((name) => /huge|filetree/.test(name))).toEqual([])
  }))

it.each(["tuned", "stock"])("20 copies of 50 files of 700 KB add at most 100 MiB (%s)", (layer) =>
  inScratch(async (work) => {
    const files = Array.from({ length: 50 }, (_, index) => [`s/f${index}`, Buffer.alloc(700_000, "x")])
    plant(work, { "warm/f": "", ...Object.fromEntries(files) })
    // The stock layer makes much garbage, for which V8 would grow its young generation by a size that varies with Node.
    const flags = layer === "stock" ? ["--max-semi-space-size=4"] : []
    const { added, copied } = await runChild("manyCopies", [layer], [], flags)
    expect(copied).toEqual(Array(20).fill(51))
    expect(added).toBeLessThan(100)
  }, tmpdir())
)
