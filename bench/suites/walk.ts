/** `walk` beside its peers. */
import * as Stream from "effect/Stream"
import { fdir } from "fdir"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { race, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { countEntries, jobIn, makeTree } from "../trees.js"

const ENTRIES = 110_000

const foundAll = (belowRoot: number): void => assert.equal(belowRoot, ENTRIES - 1)

const walk = (root: string, readAhead: boolean): Promise<void> =>
  tuned(Stream.runCount(FileTree.walk(root, { readAhead }))).then(foundAll)

// fdir lists the root too.
const crawl = async (root: string): Promise<void> =>
  foundAll((await new fdir().withFullPaths().withDirs().crawl(root).withPromise()).length - 1)

/** Node's own lazy walk. */
async function* entriesBelow(directory: string): AsyncGenerator<string> {
  for await (const entry of await fs.promises.opendir(directory)) {
    const path = `${directory}/${entry.name}`
    yield path
    if (entry.isDirectory()) yield* entriesBelow(path)
  }
}

const iterate = async (root: string): Promise<void> => {
  let count = 0
  for await (const _ of entriesBelow(root)) count++
  foundAll(count)
}

/** The walk that reads ahead, and the lazy one. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Walk 110,000 entries, reading ahead", async (scratch) => {
    const root = `${scratch}/tree`
    makeTree(root, ENTRIES)
    const medians = await race(
      [
        { name: "walk", run: () => walk(root, true) },
        { name: "fdir", run: () => crawl(root) },
        { name: "find", run: () => foundAll(countEntries(root) - 1) }
      ],
      { rounds: 9, warmUps: 2 }
    )
    return { medians, checks: [timeOver(medians, "fdir", 1.5)] }
  })

  yield* jobIn("tmpfs", "Walk 110,000 entries, lazily", async (scratch) => {
    const root = `${scratch}/tree`
    makeTree(root, ENTRIES)
    const medians = await race(
      [
        { name: "walk", run: () => walk(root, false) },
        { name: "fdir", run: () => crawl(root) },
        { name: "fs.promises.opendir", run: () => iterate(root), rounds: 3 }
      ],
      { rounds: 5 }
    )
    return { medians, checks: [timeOver(medians, "fdir"), timeOver(medians, "fs.promises.opendir")] }
  })
}
