/** `copyTree` and `walk` beside their peers. */
import * as Stream from "effect/Stream"
import fsExtra from "fs-extra"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { type Figure, race, type Suite } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { assertSizeAndRemove, inScratch, makeTree, type Place } from "../trees.js"

const ENTRIES = 6600

const copying = async (place: Place, from: string, to: string): Promise<Figure> => {
  const after = (): void => assertSizeAndRemove(to, ENTRIES)
  const medians = await race(
    [
      { name: "copyTree", after, run: () => tuned(FileTree.copyTree(from, to)) },
      { name: "cp -a", after, run: () => execFileSync("cp", ["-a", "--", from, to]) },
      { name: "fs.promises.cp", after, run: () => fs.promises.cp(from, to, { recursive: true }) },
      { name: "fs-extra", after, run: () => fsExtra.copy(from, to) }
    ],
    { rounds: 7 }
  )
  const value = Math.min(medians["fs.promises.cp"], medians["fs-extra"]) / medians.copyTree
  return {
    title: `Copy 6,600 entries, ${place}`,
    medians,
    checks: [{ label: "speed over the faster Node peer", value, unit: "x", ...(place === "tmpfs" && { atLeast: 1.5 }) }]
  }
}

const walking = async (root: string): Promise<Figure> => {
  const found = (count: number): void => assert.equal(count, ENTRIES - 1)
  const medians = await race(
    [
      { name: "walk", run: () => tuned(Stream.runCount(FileTree.walk(root))).then(found) },
      { name: "find", run: () => found(execFileSync("find", [root, "-mindepth", "1", "-printf", "."]).length) },
      {
        name: "fs.promises.readdir, recursive",
        run: () =>
          fs.promises.readdir(root, { recursive: true, withFileTypes: true }).then(({ length }) => found(length))
      }
    ],
    { rounds: 15, warmUps: 2 }
  )
  return { title: "Walk 6,600 entries, tmpfs", medians, checks: [] }
}

/** A tree of files of 1 KiB. */
export const suite: Suite = async function* () {
  for (const place of ["tmpfs", "disk"] as const) {
    yield* inScratch(place, async function* (scratch) {
      makeTree(`${scratch}/from`, ENTRIES, "x".repeat(1024))
      yield await copying(place, `${scratch}/from`, `${scratch}/to`)
      if (place === "tmpfs") yield await walking(`${scratch}/from`)
    })
  }
}
