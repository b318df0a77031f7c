/** `copyTree`, `copyFile` and `move` beside their peers. */
import fsExtra from "fs-extra"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { NODE_COPIERS, raceCopies } from "../contenders.js"
import { directTimeOver, IS_FALLBACK, type Outcome, race, speedOverNode, type Suite, timeOver } from "../harness.js"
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
    { rounds: 501, warmUps: 500 }
  )
  return { medians, checks: [timeOver(medians, "fs-extra", 1.25)] }
}

const sparseFile = async (scratch: string): Promise<Outcome> => {
  const [from, to] = [`${scratch}/from`, `${scratch}/to`]
  const data = Buffer.alloc(2 ** 20, "data")
  const descriptor = fs.openSync(from, "w")
  for (let run = 1; run <= 16; run++) fs.writeSync(descriptor, data, 0, data.length, run * 2 ** 26 - data.length)
  fs.closeSync(descriptor)
  const after = (): void => {
    const { size, blocks } = fs.statSync(to)
    assert.deepEqual([size, blocks], [2 ** 30, fs.statSync(from).blocks])
    fs.unlinkSync(to)
  }
  const medians = await race(
    [
      { name: "copyFile", after, run: () => tuned(FileTree.copyFile(from, to)) },
      { name: "cp", after, run: () => execFileSync("cp", ["--", from, to]) }
    ],
    { rounds: IS_FALLBACK ? 3 : 11 }
  )
  return { medians, checks: [timeOver(medians, "cp")] }
}

/** Single files first, while no large job has slowed the machine. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Copy one file", (scratch) => oneFile(scratch, "copyFile"))
  yield* jobIn("tmpfs", "Move one file", (scratch) => oneFile(scratch, "move"))

  yield* jobIn("tmpfs", "Copy 22,000 entries", async (scratch) => {
    const turns = { rounds: 7, warmUps: 2, nodeRounds: 1 }
    const medians = await raceCopies(["copyTree", "cp -a", ...NODE_COPIERS], scratch, 22_000, turns)
    return { medians, checks: [directTimeOver(medians, "cp -a", 0.55), speedOverNode(medians, NODE_COPIERS, 1.5)] }
  })

  yield* jobIn("tmpfs", "Copy a sparse file of 1 GiB that holds 16 MiB", sparseFile)
}
