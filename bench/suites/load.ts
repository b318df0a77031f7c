/** 1, 50 and 1,000 calls at once. Times are medians in a warm process; the other costs are of one run in a fresh one. */
import { execFileSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import type { Cost } from "../cost.js"
import { type CrowdName, CROWDS } from "../crowds.js"
import { type Check, race, type Suite, timeOver } from "../harness.js"
import { jobIn } from "../trees.js"

const SCRIPT = fileURLToPath(new URL("../freshCrowd.ts", import.meta.url))

const SIZES = [
  // Enough to start the worker threads.
  { calls: 1, rounds: 301, warmUps: 500 },
  { calls: 50, rounds: 11, warmUps: 3 },
  { calls: 1000, rounds: 7, warmUps: 3 }
]

/** The most time over the peer's, by the number of calls at once. */
const TARGETS: Partial<Record<CrowdName, Record<number, number>>> = {
  "new paths": { 1: 2, 1000: 3 },
  "atomic writes": { 1: 1, 1000: 1.5 }
}
const USUAL_TARGETS: Record<number, number> = { 1: 1.2, 1000: 1.5 }

const freshCosts = (name: CrowdName, side: "ours" | "peer", scratch: string): Array<Cost> => {
  const args = [...process.execArgv, SCRIPT, name, side, scratch, ...SIZES.map(({ calls }) => String(calls))]
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }))
}

const checksOf = (ours: Cost | undefined, peer: Cost | undefined): Array<Check> =>
  (
    [
      ["peak descriptors", "descriptors", ""],
      ["memory added", "addedMiB", "MiB"],
      ["longest stall", "stallMillis", "ms"]
    ] as const
  ).map(([label, key, unit]) => ({ label, value: ours?.[key] ?? NaN, unit, peers: peer?.[key] }))

/** Each kind at each size. */
export const suite: Suite = async function* () {
  for (const name of Object.keys(CROWDS) as Array<CrowdName>) {
    let costs: Record<"ours" | "peer", Array<Cost>> | undefined
    for (const [index, { calls, ...turns }] of SIZES.entries()) {
      yield* jobIn("tmpfs", `Load of ${name}: ${calls.toLocaleString("en-US")} at once`, async (scratch) => {
        const contenders = CROWDS[name](scratch, calls)
        const medians = await race(contenders, turns)
        costs ??= { ours: freshCosts(name, "ours", scratch), peer: freshCosts(name, "peer", scratch) }
        const time = timeOver(medians, contenders[1].name, (TARGETS[name] ?? USUAL_TARGETS)[calls])
        return { medians, checks: [time, ...checksOf(costs.ours[index], costs.peer[index])] }
      })
    }
  }
}
