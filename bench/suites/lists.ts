/** `removeTree` of a long list of paths, beside `Promise.all`. */
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { type Outcome, race, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn, makeTree } from "../trees.js"

const PEER = "Promise.all over fs.promises.rm"

const measure = async (scratch: string, length: number, make: (path: string) => void): Promise<Outcome> => {
  const parent = `${scratch}/list`
  const paths = Array.from({ length }, (_, index) => `${parent}/${index}`)
  fs.mkdirSync(parent)
  const around = {
    before: () => paths.forEach((path) => make(path)),
    after: () => assert.deepEqual(fs.readdirSync(parent), [])
  }
  const removeAll = (): Promise<unknown> =>
    Promise.all(paths.map((path) => fs.promises.rm(path, { recursive: true, force: true })))
  const medians = await race(
    [
      { name: "removeTree", ...around, run: () => tuned(FileTree.removeTree(paths)) },
      { name: PEER, ...around, run: removeAll }
    ],
    { rounds: 5 }
  )
  return { medians, checks: [timeOver(medians, PEER, 1.25)] }
}

/** A list of files, and a list of directories that hold 10 files each. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Remove a list of 10,000 files", (scratch) =>
    measure(scratch, 10_000, (path) => fs.writeFileSync(path, ""))
  )
  yield* jobIn("tmpfs", "Remove a list of 1,000 small trees", (scratch) =>
    measure(scratch, 1000, (path) => makeTree(path, 11))
  )
}
