/** Runs one job in a fresh process, and prints its time, its longest event-loop stall and the memory it added. */
import { execFile } from "node:child_process"
import * as fs from "node:fs"
import { promisify } from "node:util"
import { FileTree, tuned } from "./library.js"

/** What one job cost. */
export interface Cost {
  readonly millis: number
  readonly stallMillis: number
  readonly addedMiB: number
}

const [name, root = "", copy = ""] = process.argv.slice(2)
const JOBS = {
  removeTree: () => tuned(FileTree.removeTree(root)),
  "fs.promises.rm": () => fs.promises.rm(root, { recursive: true }),
  copyTree: () => tuned(FileTree.copyTree(root, copy)),
  "cp -a": () => promisify(execFile)("cp", ["-a", "--", root, copy])
}

/** The first argument. The paths follow. */
export type JobName = keyof typeof JOBS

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
await JOBS[name as JobName]()
tick()
clearInterval(ticker)
const cost: Cost = { millis: last - start, stallMillis, addedMiB: peakMiB() - before }
console.log(JSON.stringify(cost))
