/** Event-loop stalls and memory, taken in a process that does nothing else and whose threads have yet to start. */
import { execFileSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import type { Cost, JobName } from "../freshProcess.js"
import { type Check, median, type Outcome, type Suite } from "../harness.js"
import { assertGone, assertSizeAndRemove, jobIn, makeFlat, makeTree } from "../trees.js"

const ENTRIES = 220_000
const SCRIPT = fileURLToPath(new URL("../freshProcess.ts", import.meta.url))

const runFresh = (name: JobName, ...paths: ReadonlyArray<string>): Cost =>
  JSON.parse(execFileSync(process.execPath, [...process.execArgv, SCRIPT, name, ...paths], { encoding: "utf8" }))

const medianOfThree = (measure: () => Cost): Cost => {
  const runs = [measure(), measure(), measure()]
  const middle = (key: keyof Cost): number => median(runs.map((run) => run[key]))
  return { millis: middle("millis"), stallMillis: middle("stallMillis"), addedMiB: middle("addedMiB") }
}

const targets = (cost: Cost, longestStall: number): Array<Check> => [
  { label: "longest event-loop stall", value: cost.stallMillis, unit: "ms", atMost: longestStall },
  { label: "memory added", value: cost.addedMiB, unit: "MiB", atMost: 80 }
]

const removing = (root: string, make: (root: string, entries: number) => void): Outcome => {
  const once = (name: JobName): Cost => {
    make(root, ENTRIES)
    const cost = runFresh(name, root)
    assertGone(root)
    return cost
  }
  const ours = medianOfThree(() => once("removeTree"))
  const theirs = once("fs.promises.rm")
  return {
    medians: { removeTree: ours.millis, "fs.promises.rm": theirs.millis },
    checks: [
      ...targets(ours, 25),
      { label: "stall of `fs.promises.rm`", value: theirs.stallMillis, unit: "ms" },
      { label: "memory of `fs.promises.rm`", value: theirs.addedMiB, unit: "MiB" }
    ]
  }
}

const copying = (from: string, to: string): Outcome => {
  makeFlat(from, ENTRIES)
  const once = (name: JobName): Cost => {
    const cost = runFresh(name, from, to)
    assertSizeAndRemove(to, ENTRIES)
    return cost
  }
  const ours = medianOfThree(() => once("copyTree"))
  return { medians: { copyTree: ours.millis, "cp -a": once("cp -a").millis }, checks: targets(ours, 30) }
}

/** The largest removals and copies. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Remove 220,000 entries as a tree in a fresh process", (scratch) =>
    removing(`${scratch}/tree`, makeTree)
  )
  yield* jobIn("tmpfs", "Remove 220,000 entries in one directory in a fresh process", (scratch) =>
    removing(`${scratch}/tree`, makeFlat)
  )
  yield* jobIn("tmpfs", "Copy 220,000 entries in one directory in a fresh process", (scratch) =>
    copying(`${scratch}/from`, `${scratch}/to`)
  )
}
