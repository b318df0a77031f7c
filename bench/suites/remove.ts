/** `removeTree` of one tree, beside its peers. */
import assert from "node:assert/strict"
import { NODE_REMOVERS, raceRemovals } from "../contenders.js"
import { directTimeOver, IS_FALLBACK, speedOverNode, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn, makeFlat, makeTree } from "../trees.js"

/** Trees of each size and shape. */
export const suite: Suite = async function* () {
  assert((await tuned(FileTree.guarantees)).anchored, "the targets are for anchored removal, which needs Linux")

  // First, since after a large removal every call is slow for a while, which would hide our fixed cost.
  yield* jobIn("tmpfs", "Remove 10 entries", async (scratch) => {
    const medians = await raceRemovals(["removeTree", "fs.promises.rm"], scratch, 10, { rounds: 501, warmUps: 500 })
    return { medians, checks: [timeOver(medians, "fs.promises.rm")] }
  })

  yield* jobIn("tmpfs", "Remove 22,000 entries", async (scratch) => {
    const turns = { rounds: 9, warmUps: 2, nodeRounds: 3 }
    const medians = await raceRemovals(["removeTree", "rm -rf", ...NODE_REMOVERS], scratch, 22_000, turns)
    return { medians, checks: [directTimeOver(medians, "rm -rf", 0.8), speedOverNode(medians, NODE_REMOVERS, 1.4)] }
  })

  for (const [shape, make, rounds, target] of [
    ["", makeTree, 5, 0.7],
    [" in one directory", makeFlat, 3, undefined]
  ] as const) {
    yield* jobIn("tmpfs", `Remove 110,000 entries${shape}`, async (scratch) => {
      await raceRemovals(["removeTree"], scratch, 22_000, { rounds: 1, warmUps: 0 }, make)
      const medians = await raceRemovals(["removeTree", "rm -rf"], scratch, 110_000, { rounds, warmUps: 0 }, make)
      return { medians, checks: [directTimeOver(medians, "rm -rf", target)] }
    })
  }

  if (IS_FALLBACK) return
  yield* jobIn("tmpfs", "Remove 22,000 entries on the stock Node layer", async (scratch) => {
    const medians = await raceRemovals(["removeTree, portable", "FileSystem.remove"], scratch, 22_000, {
      rounds: 3,
      warmUps: 0
    })
    return { medians, checks: [timeOver(medians, "FileSystem.remove")] }
  })
}
