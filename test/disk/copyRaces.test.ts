/** A copy, while another process keeps exchanging a part of either tree with a link to the outside. */
import { Effect } from "effect"
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { copyTree, mirror } from "../../src/FileTree.js"
import { startChild } from "../support/child.js"
import { inScratch, plant, removeScratch } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"
import { sized } from "../support/size.js"

const names = Array.from({ length: 40 }, (_, index) => `f${index}`)
const filled = (directory: string, content: string) =>
  Object.fromEntries(names.map((name) => [`${directory}/${name}`, content]))

/** What the files directly in a real directory hold. Nothing, if the other process has just taken it away. */
const textsIn = (directory: string) => {
  try {
    if (!fs.lstatSync(directory).isDirectory()) return []
    const files = fs.readdirSync(directory, { withFileTypes: true }).filter((entry) => entry.isFile())
    return files.map(({ name }) => fs.readFileSync(`${directory}/${name}`, "utf8"))
  } catch (error) {
    if (error.code === "ENOENT") return []
    throw error
  }
}

const RACES = {
  "a directory of the source": {
    exchange: ["s/d", "../keep", "aside"],
    target: (round: number) => `c${round}`,
    isBreached: (to: string) => textsIn(`${to}/d`).includes("secret")
  },
  "a file of the source": {
    exchange: ["s/d/f7", "../../keep/f7", "aside"],
    target: (round: number) => `c${round}`,
    isBreached: (to: string) => textsIn(`${to}/d`).includes("secret")
  },
  "a directory of the destination": {
    exchange: ["c/d", "../keep", "aside"],
    target: () => "c",
    isBreached: () => textsIn("keep").filter((text) => text === "secret").length !== names.length + 1
  }
}

/** Copies by path, and looks for a link just before each step, as a careful library without descriptors does. */
const copyByPath = async (from: string, to: string) => {
  await fs.promises.mkdir(`${to}/d`, { recursive: true })
  if (![from, to].every((root) => fs.lstatSync(`${root}/d`).isDirectory())) return
  const entries = (await fs.promises.readdir(`${from}/d`, { withFileTypes: true })).filter((entry) => entry.isFile())
  await Promise.allSettled(entries.map(({ name }) => fs.promises.copyFile(`${from}/d/${name}`, `${to}/d/${name}`)))
}

describe.each(Object.entries(RACES))("with %s exchanged", (_, { exchange, target, isBreached }) => {
  /** Copies during the race, until one copy has got out or `isEnough` says so. */
  const race = (copy: (from: string, to: string) => Promise<unknown>, isEnough = (_tally) => false) =>
    inScratch(async (work) => {
      plant(work, { ...filled("s/d", "own"), ...filled("c/d", "old"), ...filled("keep", "secret"), "keep/x": "secret" })
      const tally = { rounds: 0, delivered: 0, disturbed: 0, breached: false }
      const { child, ended } = await startChild("exchange", exchange)
      try {
        while (!tally.breached && !isEnough(tally) && child.exitCode === null) {
          const to = target(tally.rounds++)
          // So that a mirror has something to do in a destination that is used again.
          if (to === "c") for (const name of names) fs.utimesSync(`s/d/${name}`, tally.rounds, tally.rounds)
          await copy("s", to)
          const copies = textsIn(`${to}/d`).filter((text) => text === "own").length
          if (copies > 0) tally.delivered++
          if (copies < names.length) tally.disturbed++
          tally.breached = isBreached(to)
          if (to !== "c") removeScratch(`${work}/${to}`)
        }
        return tally
      } finally {
        child.kill()
        await ended
      }
    })

  it("the test catches a copy by path", async () =>
    expect(await race((from, to) => copyByPath(from, to).catch(() => {}))).toMatchObject({ breached: true }))

  it.each([
    ["copyTree", copyTree],
    ["mirror", mirror]
  ])("%s stays inside both trees", async (_, copy) => {
    const hasMetBothSides = ({ rounds, delivered, disturbed }) =>
      rounds >= sized(20, 100) && delivered > 0 && disturbed > 0
    // The race may fail a call, but a defect fails the test.
    const run = (from, to) => Effect.runPromise(Effect.provide(Effect.either(copy(from, to)), tunedLayer(true)))
    const tally = await race(run, hasMetBothSides)
    expect([tally.breached, hasMetBothSides(tally)], JSON.stringify(tally)).toEqual([false, true])
  })
})
