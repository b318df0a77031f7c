/** Removal on worker threads that work, cannot start, or die. */
import { Effect, Fiber } from "effect"
import * as fs from "node:fs"
import { pathToFileURL } from "node:url"
import { expect, it } from "vitest"
import { removeTree } from "../../src/FileTree.js"
import { Pool } from "../../src/internal/node/pool.js"
import { READY } from "../../src/internal/node/protocol.js"
import { inScratch, openUnder, plant } from "../support/scratch.js"
import { manyFiles, tunedLayer } from "../support/setups.js"

const WORKER = new URL("../../dist/internal/node/effect-filetree-worker.cjs", import.meta.url)

/** A pool whose threads are ready, and that counts the orders they take. */
const warmPool = async (url: URL) => {
  const pool = Object.assign(new Pool(() => url), { taken: 0 })
  const idle = { task: "sweep", anchored: true, input: { policy: { style: "unix", root: "" }, frames: [], trail: "" } }
  pool.fill()
  await expect.poll(() => pool.send(idle), { timeout: 20_000 }).toBeDefined()
  const send = pool.send.bind(pool)
  pool.send = (order) => send(order)?.finally(() => pool.taken++)
  return pool
}

const inTree = (body: (work: string) => Promise<void>) =>
  inScratch((work) => {
    plant(work, { ...manyFiles("t", 50, 100), ...manyFiles("t/d0/wide", 1, 4000) })
    return body(work)
  }, "/dev/shm")

const remove = (pool: Pool, anchored = true) =>
  Effect.runPromise(Effect.provide(Effect.merge(removeTree("t")), tunedLayer(anchored, pool)))

it.each([true, false])("threads do the work, awkward names included (anchored: %s)", (anchored) =>
  inTree(async () => {
    for (let index = 0; index < 50; index++) fs.writeFileSync(Buffer.from(`t/d${index}/x\xf6lx`, "latin1"), "")
    const pool = await warmPool(WORKER)
    expect([(await remove(pool, anchored)).removed, pool.taken > 0, fs.readdirSync(".")]).toEqual([9103, true, []])
  })
)

it("an interruption waits for the threads", () =>
  inTree(async (work) => {
    const pool = await warmPool(WORKER)
    const fiber = Effect.runFork(Effect.provide(removeTree("t"), tunedLayer(true, pool)))
    while (pool.taken === 0) await new Promise(setImmediate)
    await Effect.runPromise(Fiber.interrupt(fiber))
    const [left, open] = [fs.readdirSync(".", { recursive: true }), openUnder(`${work}/t`)]
    await new Promise((resolve) => setTimeout(resolve, 100))
    expect([fs.readdirSync(".", { recursive: true }), open]).toEqual([left, []])
  }))

it.each([
  ["is missing", () => new URL("missing.js", WORKER)],
  ["cannot be located", () => new URL("worker.js", undefined)],
  [
    "is somebody else's",
    () => new URL("data:text/javascript,import{parentPort as p}from'node:worker_threads';p.postMessage(1)")
  ]
])("the job is done when the worker's file %s", (_, locate) =>
  inTree(async () => {
    expect([(await remove(new Pool(locate))).removed, fs.readdirSync(".")]).toEqual([9053, []])
  })
)

it("a thread that dies is a typed failure", () =>
  inScratch(async (work) => {
    plant(work, manyFiles("t", 1, 3000))
    const script = `import { parentPort } from "node:worker_threads"
      parentPort.on("message", ({ input }) => (input.frames.length > 0 ? process.exit() : parentPort.postMessage({})))
      parentPort.postMessage(${JSON.stringify(READY)})`
    fs.writeFileSync("dies.mjs", script)
    const error = await remove(await warmPool(pathToFileURL("dies.mjs")))
    expect(error).toMatchObject({ _tag: "RemoveTreeError", failures: [{ path: "t", reason: "Unknown" }] })
  }, "/dev/shm"))
