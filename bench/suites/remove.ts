/** `removeTree` of one tree, beside its peers. */
import assert from "node:assert/strict"
import { NODE_REMOVERS, raceRemovals } from "../contenders.js"
import { speedOverNode, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn, makeFlat } from "../trees.js"

/** Trees of each size and shape. */
export const suite: Suite = async function* () {
  assert((await tuned(FileTree.guarantees)).anchored, "the targets are for anchored removal, which needs Linux")

  // First, since after a large removal every call is slow for a while, which would hide our fixed cost.
  yield* jobIn("tmpfs", "Remove 10 entries", async (scratch) => {
    const medians = await raceRemovals(["removeTree", "fs.promises.rm"], scratch, 10, { rounds: 1001, warmUps: 200 })
    return { medians, checks: [timeOver(medians, "fs.promises.rm")] }
  })

  yield* jobIn("tmpfs", "Remove 22,000 entries", async (scratch) => {
    const turns = { rounds: 9, warmUps: 2, nodeRounds: 3 }
    const medians = await raceRemovals(["removeTree", "rm -rf", ...NODE_REMOVERS], scratch, 22_000, turns)
    return { medians, checks: [timeOver(medians, "rm -rf", 1), speedOverNode(medians, NODE_REMOVERS, 1.4)] }
  })

  const warmUp = (scratch: string): Promise<unknown> => raceRemovals(["removeTree"], scratch, 22_000, { rounds: 1 })

  yield* jobIn("tmpfs", "Remove 220,000 entries", async (scratch) => {
    await warmUp(scratch)
    const medians = await raceRemovals(["removeTree", "rm -rf"], scratch, 220_000, { rounds: 3, warmUps: 0 })
    return { medians, checks: [timeOver(medians, "rm -rf", 0.9)] }
  })

  yield* jobIn("tmpfs", "Remove 220,000 entries beside Node's libraries", async (scratch) => {
    await warmUp(scratch)
    const medians = await raceRemovals(["removeTree", ...NODE_REMOVERS], scratch, 220_000, { rounds: 1, warmUps: 0 })
    return { medians, checks: [speedOverNode(medians, NODE_REMOVERS, 2.5)] }
  })

  yield* jobIn("tmpfs", "Remove 220,000 entries in one directory", async (scratch) => {
    const small = await raceRemovals(["removeTree"], scratch, 22_000, { rounds: 3 }, makeFlat)
    const large = await raceRemovals(["removeTree", "rm -rf"], scratch, 220_000, { rounds: 3, warmUps: 0 }, makeFlat)
    const medians = { ...large, "removeTree, 22,000 entries": small.removeTree }
    return { medians, checks: [timeOver(medians, "rm -rf"), timeOver(medians, "removeTree, 22,000 entries")] }
  })

  yield* jobIn("tmpfs", "Remove 22,000 entries on the stock Node layer", async (scratch) => {
    const medians = await raceRemovals(["removeTree, portable", "FileSystem.remove"], scratch, 22_000, { rounds: 3 })
    return { medians, checks: [timeOver(medians, "FileSystem.remove")] }
  })
}
