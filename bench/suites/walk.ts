/** `walk` and `sizeOf` beside their peers. */
import * as Stream from "effect/Stream"
import { fdir } from "fdir"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { directTimeOver, IS_FALLBACK, type Outcome, race, type Suite, type Turns } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn, makeTree } from "../trees.js"

const ENTRIES = 110_000

const foundAll = (belowRoot: number): void => assert.equal(belowRoot, ENTRIES - 1)

const walk = (root: string, options: FileTree.WalkOptions): Promise<void> =>
  tuned(Stream.runCount(FileTree.walk(root, options))).then(foundAll)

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

const measure = async (
  scratch: string,
  options: FileTree.WalkOptions,
  peer: string,
  run: (root: string) => unknown,
  turns: Turns,
  target?: number
): Promise<Outcome> => {
  const root = `${scratch}/tree`
  makeTree(root, ENTRIES)
  const medians = await race(
    [
      { name: "walk", run: () => walk(root, options) },
      { name: peer, run: () => run(root) }
    ],
    turns
  )
  return { medians, checks: [directTimeOver(medians, peer, target)] }
}

/** The walk that reads ahead, without and with details, a sum, and the lazy walk. */
export const suite: Suite = async function* () {
  const du = (root: string): unknown => execFileSync("du", ["-s", "--", root])
  yield* jobIn("tmpfs", "Walk 110,000 entries, reading ahead", (scratch) =>
    measure(scratch, { readAhead: true }, "fdir", crawl, { rounds: 15, warmUps: 3 }, 1.5)
  )
  yield* jobIn("tmpfs", "Walk 110,000 entries with details, reading ahead", (scratch) =>
    measure(scratch, { readAhead: true, details: true }, "du -s", du, { rounds: 7, warmUps: 2 }, 1.25)
  )
  yield* jobIn("tmpfs", "Add up the size of 110,000 entries", async (scratch) => {
    const root = `${scratch}/tree`
    makeTree(root, ENTRIES)
    const run = (): Promise<void> =>
      tuned(FileTree.sizeOf(root)).then(({ files, directories }) => foundAll(files + directories))
    const medians = await race(
      [
        { name: "sizeOf", run },
        { name: "du -s", run: () => du(root) }
      ],
      { rounds: 21, warmUps: 5 }
    )
    return { medians, checks: [directTimeOver(medians, "du -s", 0.9)] }
  })
  if (IS_FALLBACK) return
  yield* jobIn("tmpfs", "Walk 110,000 entries, lazily", (scratch) =>
    measure(scratch, {}, "fs.promises.opendir", iterate, { rounds: 3, warmUps: 0 })
  )
}
