/** `removeTree` beside its peers. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { fileURLToPath } from "node:url"
import { rimraf } from "rimraf"
import { type Check, type Figure, median, race, type Suite } from "../harness.js"
import { FileTree, stock, tuned } from "../library.js"
import type { Cost } from "../removeOnce.js"
import { assertGone, inScratch, makeFlat, makeTree, type Place } from "../trees.js"

const REMOVERS = {
  removeTree: (root: string) => tuned(FileTree.removeTree(root)),
  "rm -rf": (root: string) => execFileSync("rm", ["-rf", "--", root]),
  "fs.promises.rm": (root: string) => fs.promises.rm(root, { recursive: true }),
  rimraf: (root: string) => rimraf(root),
  "removeTree, portable": (root: string) => stock(FileTree.removeTree(root)),
  "FileSystem.remove": (root: string) =>
    stock(Effect.flatMap(FileSystem, (service) => service.remove(root, { recursive: true })))
}

type Make = (root: string, entries: number) => void

const raceOver = <Name extends keyof typeof REMOVERS>(
  names: ReadonlyArray<Name>,
  root: string,
  make: Make,
  entries: number,
  turns: Parameters<typeof race>[1]
): Promise<Record<Name, number>> =>
  race(
    names.map((name) => ({
      name,
      before: () => make(root, entries),
      run: () => REMOVERS[name](root),
      after: () => assertGone(root)
    })),
    turns
  )

const PEERS = ["removeTree", "rm -rf", "fs.promises.rm", "rimraf"] as const

const ratio = (label: string, value: number, target: Pick<Check, "atLeast" | "atMost"> = {}): Check => ({
  label,
  value,
  unit: "x",
  ...target
})

async function* againstPeers(place: Place, root: string): AsyncGenerator<Figure> {
  const hasTargets = place === "tmpfs"
  const small = await raceOver(PEERS, root, makeTree, 22_000, { rounds: hasTargets ? 7 : 3 })
  const large = await raceOver(PEERS, root, makeTree, 220_000, { rounds: hasTargets ? 5 : 3, warmUps: 0 })
  const checks = (times: typeof small, overNode: number, overRm?: number): Array<Check> => [
    ratio(
      "speed over the faster Node peer",
      Math.min(times["fs.promises.rm"], times.rimraf) / times.removeTree,
      hasTargets ? { atLeast: overNode } : {}
    ),
    ratio("speed over `rm -rf`", times["rm -rf"] / times.removeTree, hasTargets && overRm ? { atLeast: overRm } : {})
  ]
  yield { title: `Remove 22,000 entries, ${place}`, medians: small, checks: checks(small, 1.4) }
  yield {
    title: `Remove 220,000 entries, ${place}`,
    medians: large,
    checks: [...checks(large, 2.5, 1), ratio("time over 22,000 entries", large.removeTree / small.removeTree)]
  }
}

/** Stalls and memory are taken in a process that does nothing else, and whose threads have yet to start. */
const coldCost = (shape: string, root: string, make: Make): Figure => {
  const script = fileURLToPath(new URL("../removeOnce.ts", import.meta.url))
  const once = (who: string): Cost => {
    make(root, 220_000)
    const output = execFileSync(process.execPath, [...process.execArgv, script, who, root], { encoding: "utf8" })
    assertGone(root)
    return JSON.parse(output)
  }
  const runs = [1, 2, 3].map(() => ({ ours: once("removeTree"), theirs: once("fs.promises.rm") }))
  const middle = (side: "ours" | "theirs", key: keyof Cost): number => median(runs.map((run) => run[side][key]))
  return {
    title: `Remove 220,000 entries ${shape} in a fresh process, tmpfs`,
    medians: { removeTree: middle("ours", "millis"), "fs.promises.rm": middle("theirs", "millis") },
    checks: [
      { label: "longest event-loop stall", value: middle("ours", "stallMillis"), unit: "ms", atMost: 25 },
      { label: "memory added", value: middle("ours", "addedMiB"), unit: "MiB", atMost: 80 },
      { label: "stall of `fs.promises.rm`", value: middle("theirs", "stallMillis"), unit: "ms" },
      { label: "memory of `fs.promises.rm`", value: middle("theirs", "addedMiB"), unit: "MiB" }
    ]
  }
}

async function* tinyTree(root: string): AsyncGenerator<Figure> {
  const tiny = await raceOver(["removeTree", "fs.promises.rm"], root, makeTree, 10, { rounds: 1001, warmUps: 200 })
  yield {
    title: "Remove 10 entries, tmpfs",
    medians: tiny,
    checks: [ratio("time over `fs.promises.rm`", tiny.removeTree / tiny["fs.promises.rm"], { atMost: 1.5 })]
  }
}

async function* otherShapes(root: string): AsyncGenerator<Figure> {
  const portable = await raceOver(["removeTree, portable", "FileSystem.remove"], root, makeTree, 22_000, { rounds: 5 })
  const slowdown = portable["removeTree, portable"] / portable["FileSystem.remove"]
  yield {
    title: "Remove 22,000 entries on the stock Node layer, tmpfs",
    medians: portable,
    checks: [ratio("time over `FileSystem.remove`", slowdown, { atMost: 4 })]
  }
  const small = await raceOver(["removeTree"], root, makeFlat, 22_000, { rounds: 7 })
  const large = await raceOver(["removeTree", "rm -rf"], root, makeFlat, 220_000, { rounds: 3, warmUps: 0 })
  yield {
    title: "Remove 220,000 entries in one directory, tmpfs",
    medians: { ...large, "removeTree, 22,000 entries": small.removeTree },
    checks: [ratio("time over 22,000 entries", large.removeTree / small.removeTree)]
  }
  yield coldCost("as a tree", root, makeTree)
  yield coldCost("in one directory", root, makeFlat)
}

/** Removal on tmpfs and on the ordinary disk. */
export const suite: Suite = async function* () {
  assert((await tuned(FileTree.guarantees)).anchored, "the targets are for anchored removal, which needs Linux")
  // First, since after a large removal every call is slow for a while, which would hide our fixed cost.
  yield* inScratch("tmpfs", (scratch) => tinyTree(`${scratch}/tree`))
  yield* inScratch("tmpfs", (scratch) => againstPeers("tmpfs", `${scratch}/tree`))
  yield* inScratch("tmpfs", (scratch) => otherShapes(`${scratch}/tree`))
  yield* inScratch("disk", (scratch) => againstPeers("disk", `${scratch}/tree`))
}
