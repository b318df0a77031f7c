/** Event-loop stalls and memory, taken in a process that does nothing else and whose threads have yet to start. */
import { execFileSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import type { Cost } from "../cost.js"
import type { JobName } from "../freshProcess.js"
import { IS_FALLBACK, median, type Outcome, type Suite } from "../harness.js"
import { assertGone, assertSizeAndRemove, jobIn, makeFlat, makeTree } from "../trees.js"

const ENTRIES = 110_000
const SCRIPT = fileURLToPath(new URL("../freshProcess.ts", import.meta.url))

const runFresh = (name: JobName, ...paths: ReadonlyArray<string>): Cost =>
  JSON.parse(execFileSync(process.execPath, [...process.execArgv, SCRIPT, name, ...paths], { encoding: "utf8" }))

const medianOfThree = (measure: () => Cost): Omit<Cost, "descriptors"> => {
  const runs = [measure(), measure(), measure()]
  const middle = (key: keyof Cost): number => median(runs.map((run) => run[key]))
  return { millis: middle("millis"), stallMillis: middle("stallMillis"), addedMiB: middle("addedMiB") }
}

/** Ours beside one run of a peer. The memory of a command is not this process's, so it is left out. */
const outcomeOf = (once: (name: JobName) => Cost, name: JobName, peer: JobName): Outcome => {
  const ours = medianOfThree(() => once(name))
  const theirs = IS_FALLBACK ? undefined : once(peer)
  const inProcess = peer === "cp -a" ? undefined : theirs
  return {
    medians: { [name]: ours.millis, ...(theirs && { [peer]: theirs.millis }) },
    checks: [
      { label: "longest stall", value: ours.stallMillis, unit: "ms", peers: inProcess?.stallMillis, atMost: 30 },
      { label: "memory added", value: ours.addedMiB, unit: "MiB", peers: inProcess?.addedMiB, atMost: 80 }
    ]
  }
}

/** A large removal, and a copy of a very wide directory. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Remove 110,000 entries in a fresh process", (scratch) => {
    const root = `${scratch}/tree`
    const once = (name: JobName): Cost => {
      makeTree(root, ENTRIES)
      const cost = runFresh(name, root)
      assertGone(root)
      return cost
    }
    return outcomeOf(once, "removeTree", "fs.promises.rm")
  })

  yield* jobIn("tmpfs", "Copy 110,000 entries in one directory in a fresh process", (scratch) => {
    const [from, to] = [`${scratch}/from`, `${scratch}/to`]
    makeFlat(from, ENTRIES)
    const once = (name: JobName): Cost => {
      const cost = runFresh(name, from, to)
      assertSizeAndRemove(to, ENTRIES)
      return cost
    }
    return outcomeOf(once, "copyTree", "cp -a")
  })
}
