/** Trees that are deep, or large enough for threads, and names that are no UTF-8. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { Effect } from "effect"
import { expect, it } from "vitest"
import { copyTree, mirror, removeTree } from "../../src/FileTree.js"
import { NOT_RUN, Pool } from "../../src/internal/drivers/node/pool.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles, tunedLayer } from "../support/setups.js"
import { entriesOf, LONG_AGO } from "../support/calls.js"
import { readTree } from "./support/peers.js"

const pool = new Pool(() => new URL("../../dist/internal/drivers/node/effect-filetree-worker.cjs", import.meta.url))
let stepsOnThreads = 0
const send = pool.send.bind(pool)
pool.send = (order, size, reply) =>
  send(order, size, (output) => (output === NOT_RUN || stepsOnThreads++, reply(output)))

const run = (effect) => Effect.runPromise(Effect.provide(effect, tunedLayer(true, pool)))

/** Repeats a call that changes nothing until a worker thread has taken part in it. */
const runOnThreads = async (effect) => {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline;) {
    const before = stepsOnThreads
    const result = await run(effect)
    if (stepsOnThreads > before) return result
  }
  throw new Error("no thread took part")
}

const find = (...args: Array<string>) =>
  execFileSync("find", args, { encoding: "utf8" }).split("\n").slice(0, -1).sort()

const inLargeTree = (body: () => Promise<void>) =>
  inScratch((work) => {
    const files = { ...manyFiles("t", 40, 12), ...manyFiles("t/d7/keep", 5, 10), ...manyFiles("t/d0/wide", 1, 300) }
    plant(work, files)
    for (const path of Object.keys(files).filter((_, index) => index % 3 > 0)) fs.utimesSync(path, LONG_AGO, LONG_AGO)
    return body()
  })

const selection = { include: "**/f*[0-6]", exclude: "**/keep", olderThan: "7 days" }
const FIND_SELECTION = ["t", "-name", "keep", "-prune", "-o", "-name", "f*[0-6]", "-mtime", "+6", "-print"]

it("on threads, readAhead gives the lazy walk's entries in its order", () =>
  inLargeTree(async () => {
    for (const options of [{}, { order: "post", details: true }, selection])
      expect(await runOnThreads(entriesOf("t", { ...options, readAhead: true }))).toEqual(
        await run(entriesOf("t", options))
      )
  }))

it("on threads, a copy and a removal take what find chooses", () =>
  inLargeTree(async () => {
    const [all, found] = [find("t", "-type", "f"), find(...FIND_SELECTION)]
    const options = { ...selection, pruneEmpty: true, collect: true }
    const plan = await runOnThreads(removeTree("t", { ...options, dryRun: true }))
    await run(copyTree("t", "u", selection))
    expect(find("u", "-type", "f", "-printf", "t/%P\\n")).toEqual(found)
    expect(await run(removeTree("t", options))).toEqual(plan)
    expect([...find("t", "-type", "f"), ...found].sort()).toEqual(all)
    expect(find("t", "-type", "d", "-empty")).toEqual([])
  }))

it("on threads, a mirror's dry run foretells the real one", () =>
  inLargeTree(async () => {
    plant(".", { ...manyFiles("u", 50, 6), ...manyFiles("u/d0/wide", 2, 100) })
    const plan = await runOnThreads(mirror("t", "u", { dryRun: true }))
    expect(await run(mirror("t", "u"))).toEqual(plan)
    expect(readTree("u")).toEqual(readTree("t"))
    expect(await runOnThreads(mirror("t", "u"))).toEqual({ copied: 0, removed: 0, unchanged: find("t").length })
  }))

it("selects and mirrors below the longest path that the system takes", () =>
  inScratch(async (work) => {
    for (const name of ["t", ...Array(300).fill("a-name-of-some-length")]) {
      fs.mkdirSync(name)
      process.chdir(name)
    }
    for (const name of ["a.tmp", "keep.tmp"]) fs.writeFileSync(name, "")
    process.chdir(work)
    const options = { include: "**/*.tmp", exclude: "**/keep.*" }
    expect(await run(entriesOf("t", { ...options, readAhead: true }))).toMatchObject([{ depth: 301 }])
    expect(await run(mirror("t", "u", options))).toMatchObject({ copied: 302, removed: 0 })
    expect((await run(removeTree("u", { ...options, pruneEmpty: true }))).removed).toBe(301)
    expect((await run(removeTree("t", { ...options, pruneEmpty: true }))).removed).toBe(1)
  }))

it("selects and mirrors names that are no UTF-8", () =>
  inScratch(async () => {
    const bytes = (path: string) => Buffer.from(path, "latin1")
    for (const directory of ["t/\xfe", "u/\xff"]) {
      fs.mkdirSync(bytes(directory), { recursive: true })
      for (const name of ["keep", "\xf6.tmp"]) fs.writeFileSync(bytes(`${directory}/${name}`), "")
    }
    expect(await run(mirror("t", "u", { exclude: "*/keep" }))).toEqual({ copied: 2, removed: 1, unchanged: 1 })
    expect((await run(removeTree("u", { include: "**/*.tmp" }))).removed).toBe(1)
    expect([fs.readdirSync(bytes("u/\xfe")), fs.readdirSync(bytes("u/\xff"))]).toEqual([[], ["keep"]])
  }))
