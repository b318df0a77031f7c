/** Removes one tree in a fresh process, and prints its time, its longest event-loop stall and the memory it added. */
import * as fs from "node:fs"
import { FileTree, tuned } from "./library.js"

/** What one removal cost. */
export interface Cost {
  readonly millis: number
  readonly stallMillis: number
  readonly addedMiB: number
}

const [who, root = ""] = process.argv.slice(2)
await tuned(FileTree.guarantees)

// Resets the kernel's record of the peak, which loading the modules has set.
fs.writeFileSync("/proc/self/clear_refs", "5")
const peakMiB = (): number => Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))?.[1]) / 1024
const before = peakMiB()
const start = performance.now()
let last = start
let stallMillis = 0
const tick = (): void => {
  const now = performance.now()
  stallMillis = Math.max(stallMillis, now - last)
  last = now
}
const ticker = setInterval(tick, 1)
await (who === "removeTree" ? tuned(FileTree.removeTree(root)) : fs.promises.rm(root, { recursive: true }))
tick()
clearInterval(ticker)
const cost: Cost = { millis: last - start, stallMillis, addedMiB: peakMiB() - before }
console.log(JSON.stringify(cost))
