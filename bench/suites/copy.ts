/** `copyTree`, `copyFile` and `move` beside their peers. */
import fsExtra from "fs-extra"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { NODE_COPIERS, raceCopies } from "../contenders.js"
import { type Outcome, race, speedOverNode, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn, KIBIBYTE } from "../trees.js"

const oneFile = async (scratch: string, call: "copyFile" | "move"): Promise<Outcome> => {
  const [from, to] = [`${scratch}/from`, `${scratch}/to`]
  const around = {
    before: () => fs.writeFileSync(from, KIBIBYTE),
    after: () => {
      assert.equal(fs.readFileSync(to, "utf8"), KIBIBYTE)
      assert.equal(fs.existsSync(from), call === "copyFile")
      fs.unlinkSync(to)
    }
  }
  const medians = await race(
    [
      { name: call, ...around, run: () => tuned(FileTree[call](from, to)) },
      { name: "fs-extra", ...around, run: () => (call === "move" ? fsExtra.move(from, to) : fsExtra.copy(from, to)) }
    ],
    { rounds: 1001, warmUps: 200 }
  )
  return { medians, checks: [timeOver(medians, "fs-extra", 1.25)] }
}

/** Single files first, while no large job has slowed the machine. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Copy one file", (scratch) => oneFile(scratch, "copyFile"))
  yield* jobIn("tmpfs", "Move one file", (scratch) => oneFile(scratch, "move"))

  yield* jobIn("tmpfs", "Copy 6,600 entries", async (scratch) => {
    const medians = await raceCopies(["copyTree", "cp -a", ...NODE_COPIERS], scratch, 6600, {
      rounds: 7,
      nodeRounds: 3
    })
    return { medians, checks: [timeOver(medians, "cp -a"), speedOverNode(medians, NODE_COPIERS, 1.5)] }
  })

  yield* jobIn("tmpfs", "Copy 22,000 entries", async (scratch) => {
    const medians = await raceCopies(["copyTree", "cp -a"], scratch, 22_000, { rounds: 7 })
    return { medians, checks: [timeOver(medians, "cp -a", 0.8)] }
  })
}
