/** A copy, while another process keeps exchanging a part of either tree with a link to the outside. */
import { Effect } from "effect"
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { copyTree, mirror } from "../../src/FileTree.js"
import { startChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"

const names = Array.from({ length: 150 }, (_, index) => `f${index}`)
const filled = (directory: string, content: string) =>
  Object.fromEntries(names.map((name) => [`${directory}/${name}`, content]))

/** What the files directly in a real directory hold, without following any link. */
const textsIn = (directory: string) =>
  fs.lstatSync(directory, { throwIfNoEntry: false })?.isDirectory()
    ? fs
        .readdirSync(directory, { withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ name }) => fs.readFileSync(`${directory}/${name}`, "utf8"))
    : []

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

const run = (effect) => Effect.runPromise(Effect.provide(Effect.ignore(effect), tunedLayer(true)))

/** Copies by path, and looks for a link just before each step, as a careful library without descriptors does. */
const copyByPath = async (from: string, to: string) => {
  await fs.promises.mkdir(`${to}/d`, { recursive: true })
  if (![from, to].every((root) => fs.lstatSync(`${root}/d`).isDirectory())) return
  const entries = (await fs.promises.readdir(`${from}/d`, { withFileTypes: true })).filter((entry) => entry.isFile())
  await Promise.allSettled(entries.map(({ name }) => fs.promises.copyFile(`${from}/d/${name}`, `${to}/d/${name}`)))
}

describe.each(Object.entries(RACES))("with %s exchanged", (_, { exchange, target, isBreached }) => {
  const breaches = (rounds: number, copy: (from: string, to: string) => Promise<unknown>) =>
    inScratch(async (work) => {
      plant(work, { ...filled("s/d", "own"), ...filled("c/d", "old"), ...filled("keep", "secret"), "keep/x": "secret" })
      const { child, ended } = await startChild("exchange", exchange)
      try {
        for (let round = 0; round < rounds; round++) {
          await copy("s", target(round)).catch(() => {})
          if (isBreached(target(round))) return true
        }
        return false
      } finally {
        child.kill()
        await ended
      }
    })

  it("the test catches a copy by path", async () => expect(await breaches(1000, copyByPath)).toBe(true))

  it.each([
    ["copyTree", copyTree],
    ["mirror", mirror]
  ])("%s stays inside both trees", async (_, copy) => {
    expect(await breaches(40, (from, to) => run(copy(from, to)))).toBe(false)
  })
})
