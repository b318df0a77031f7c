/** Removal and copying on the ordinary disk, where the filesystem takes most of the time. These have no targets. */
import { NODE_COPIERS, NODE_REMOVERS, raceCopies, raceRemovals } from "../contenders.js"
import { speedOverNode, type Suite, timeOver } from "../harness.js"
import { jobIn } from "../trees.js"

/** It runs last, since the disk stays busy for a while afterwards. */
export const suite: Suite = async function* () {
  const turns = { rounds: 3, nodeRounds: 1 }

  yield* jobIn("disk", "Copy 6,600 entries", async (scratch) => {
    const medians = await raceCopies(["copyTree", "cp -a", ...NODE_COPIERS], scratch, 6600, turns)
    return { medians, checks: [timeOver(medians, "cp -a"), speedOverNode(medians, NODE_COPIERS)] }
  })

  yield* jobIn("disk", "Remove 22,000 entries", async (scratch) => {
    const medians = await raceRemovals(["removeTree", "rm -rf", ...NODE_REMOVERS], scratch, 22_000, turns)
    return { medians, checks: [timeOver(medians, "rm -rf"), speedOverNode(medians, NODE_REMOVERS)] }
  })

  yield* jobIn("disk", "Remove 220,000 entries", async (scratch) => {
    const medians = await raceRemovals(["removeTree", "rm -rf"], scratch, 220_000, { rounds: 1, warmUps: 0 })
    return { medians, checks: [timeOver(medians, "rm -rf")] }
  })
}
