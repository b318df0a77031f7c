/** Removal and copying on the ordinary disk, where the filesystem takes most of the time. */
import { raceCopies, raceRemovals } from "../contenders.js"
import { type Suite, timeOver } from "../harness.js"
import { jobIn } from "../trees.js"

/** The same trees as on tmpfs. */
export const suite: Suite = async function* () {
  yield* jobIn("disk", "Copy 2,000 small files durably", async (scratch) => {
    const medians = await raceCopies(["copyTree, durable", "rsync -a --fsync"], scratch, 2200, { rounds: 5 })
    return { medians, checks: [timeOver(medians, "rsync -a --fsync", 0.7)] }
  })

  yield* jobIn("disk", "Remove 22,000 entries", async (scratch) => {
    const turns = { rounds: 3, nodeRounds: 1 }
    const medians = await raceRemovals(["removeTree", "rm -rf", "fs.promises.rm"], scratch, 22_000, turns)
    return { medians, checks: [timeOver(medians, "rm -rf")] }
  })

  yield* jobIn("disk", "Copy 22,000 entries", async (scratch) => {
    const medians = await raceCopies(["copyTree", "cp -a"], scratch, 22_000, { rounds: 3, warmUps: 0 })
    return { medians, checks: [timeOver(medians, "cp -a")] }
  })
}
