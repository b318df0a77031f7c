/** Removing and making on worker threads that work, cannot start, or die. */
import * as fs from "node:fs"
import { dirname, resolve } from "node:path"
import type { FileSystem } from "@effect/platform"
import { Effect, Fiber } from "effect"
import { expect, it, vi } from "vitest"
import { copyFile, makePath, move, removeTree, touch, writeAtomic } from "../../src/FileTree.js"
import { NOT_RUN, Pool, POOL_SIZE } from "../../src/internal/drivers/node/pool.js"
import { inScratch, openUnder, plant } from "../support/scratch.js"
import { manyFiles, tunedLayer } from "../support/setups.js"

const WORKER = new URL("../../dist/internal/drivers/node/effect-filetree-worker.cjs", import.meta.url)

/** A pool whose threads are ready, and that counts the orders they take. */
const warmPool = async (url: URL) => {
  const pool = Object.assign(new Pool(() => url), { taken: 0 })
  pool.fill()
  await expect.poll(() => pool.isReady, { timeout: 20_000 }).toBe(true)
  const send = pool.send.bind(pool)
  pool.send = (order, size, reply) => send(order, size, (output) => (output === NOT_RUN || pool.taken++, reply(output)))
  return pool
}

const inTree = (body: (work: string) => Promise<void>) =>
  inScratch((work) => {
    plant(work, manyFiles("t", 50, 20))
    return body(work)
  })

const runOn = <A, E>(pool: Pool, effect: Effect.Effect<A, E, FileSystem.FileSystem>, anchored = true) =>
  Effect.runPromise(Effect.provide(Effect.merge(effect), tunedLayer(anchored, pool)))

const remove = (pool: Pool, anchored?: boolean) => runOn(pool, removeTree("t"), anchored)

it.each([true, false])("threads do the work, awkward names included (anchored: %s)", (anchored) =>
  inTree(async (work) => {
    // So large that tmpfs lists it in pages.
    plant(work, manyFiles("t/d0/wide", 1, 3300))
    for (let index = 0; index < 50; index++) fs.writeFileSync(Buffer.from(`t/d${index}/x\xf6lx`, "latin1"), "")
    const pool = await warmPool(WORKER)
    expect([(await remove(pool, anchored)).removed, pool.taken > 0, fs.readdirSync(".")]).toEqual([4403, true, []])
  })
)

it("an interruption waits for the threads", () =>
  inTree(async (work) => {
    const pool = await warmPool(WORKER)
    const fiber = Effect.runFork(Effect.provide(removeTree("t"), tunedLayer(true, pool)))
    while (pool.taken === 0) await new Promise(setImmediate)
    await Effect.runPromise(Fiber.interrupt(fiber))
    const [left, open] = [fs.readdirSync(".", { recursive: true }), openUnder(`${work}/t`)]
    expect(left).not.toEqual([])
    await new Promise((done) => setTimeout(done, 100))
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
    expect([(await remove(new Pool(locate))).removed, fs.readdirSync(".")]).toEqual([1051, []])
  })
)

/**
 * A pool whose threads die at their first real order for a task. They survive a step that only leaves directories: its
 * descriptors would stay open on purpose, and whether a thread is still alive to take it is a matter of timing.
 */
const doomedPool = (doomed: string) => {
  const script = `import { parentPort } from "node:worker_threads"
    const isReal = (input) => input.frames?.some(({ pending }) => pending !== "") ?? input.wanted?.length !== 0
    parentPort.on("message", ({ task, input }) => task === ${JSON.stringify(doomed)} && isReal(input) && process.exit())
    await import(${JSON.stringify(WORKER)})`
  return warmPool(new URL(`data:text/javascript,${encodeURIComponent(script)}`))
}

it.each(["remove roots", "remove"])("a thread that dies is a typed failure (%s)", (task) =>
  inScratch(async (work) => {
    plant(work, manyFiles("t", 1, 3000))
    const error = await remove(await doomedPool(task))
    expect(error).toMatchObject({ _tag: "RemoveTreeError", failures: [{ path: "t", reason: "Unknown" }] })
  })
)

const numbered = (count: number, pathOf: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => pathOf(index))

// A new working directory is for a moment not known to be local, and a relative path then stays off the threads.
const make = (pool: Pool, paths: Array<string>, options?) =>
  runOn(
    pool,
    makePath(
      paths.map((path) => resolve(path)),
      options
    )
  )

it("threads make directories with the outcomes that Node's pool gives", async () => {
  const paths = [...numbered(300, (index) => `d${index}/x\udcf6/e`), "n".repeat(300)]
  const outcomeOn = (pool: Pool) =>
    inScratch(async (work) => {
      fs.mkdirSync("d7")
      fs.writeFileSync("d8", "")
      fs.symlinkSync("nowhere", "d299")
      const error = await make(pool, paths, { mode: 0o700 })
      const mode = fs.statSync(Buffer.from("d0/x\xf6/e", "latin1")).mode & 0o777
      const relative = (subject) => String(subject).replaceAll(work, "")
      return "failures" in error && { failed: error.failures.map(relative), created: error.created.map(relative), mode }
    })
  const pool = await warmPool(WORKER)
  const outcome = await outcomeOn(pool)
  expect(pool.taken).toBeGreaterThan(0)
  expect(outcome).toMatchObject({ failed: { length: 3 }, created: { length: 893 }, mode: 0o700 })
  expect(outcome).toEqual(await outcomeOn(new Pool(() => WORKER)))
})

it("threads that share a list report each new directory once, parents first", () =>
  inScratch(async () => {
    const pool = await warmPool(WORKER)
    const pathOf = (index) => `top/d${index % 7}/${index}`
    const expected = new Set(numbered(1200, pathOf).flatMap((path) => ["top", dirname(path), path]))
    expect(await make(pool, numbered(1200, pathOf))).toEqual(Array.from(expected, (path) => resolve(path)))
  }))

it.each([
  [200, false],
  [300, true]
])("%i small calls, one at a time, start threads: %s", (count, starts) =>
  inScratch(async () => {
    const locate = vi.fn(() => new URL("missing.js", WORKER))
    const calls = Effect.forEach(numbered(count, String), (path) => makePath(resolve(path)))
    await runOn(new Pool(locate), calls)
    expect([locate.mock.calls.length > 0, fs.readdirSync(".").length]).toEqual([starts, count])
  })
)

it("small calls go to a thread that is ready, unless they sync", () =>
  inScratch(async () => {
    const pool = await warmPool(WORKER)
    const ordersFor = async (call) => {
      pool.taken = 0
      await runOn(pool, Effect.orDie(call))
      return pool.taken
    }
    const calls = (durable) => [
      writeAtomic(resolve("f"), "text", { durable }),
      copyFile(resolve("f"), resolve("g"), { durable }),
      move(resolve("g"), resolve(`moved ${durable}`), { durable }),
      touch(resolve("g"), { durable })
    ]
    const orders = []
    for (const call of [...calls(false), ...calls(true)]) orders.push(await ordersFor(call))
    expect(orders).toEqual([2, 1, 1, 1, 1, 0, 0, 0])
    expect(fs.readFileSync("moved false", "utf8")).toBe("text")
  }))

it("a small call does not wait for the steps of a large job", () =>
  inScratch(async () => {
    const pool = await warmPool(WORKER)
    const order = { task: "make", anchored: true, input: { wanted: [] } }
    const send = (size) => new Promise((reply) => pool.send(order, size, reply))
    const steps = Array.from({ length: POOL_SIZE }, () => send("large"))
    expect(await send("brief")).toBe(NOT_RUN)
    await Promise.all(steps)
    expect(await send("brief")).toEqual({ created: [], failures: [] })
  }))

it.each([
  ["fill", (f) => writeAtomic(f, "new", { durable: false })],
  ["place", (f) => writeAtomic(f, "new", { durable: false })],
  ["copy file", (f, g) => copyFile(g, f)],
  ["move", (f, g) => move(g, f, { overwrite: true })]
])("a thread that dies with the task %s fails the call", (task, call) =>
  inScratch(async (work) => {
    plant(work, { f: "old", g: "other" })
    expect(await runOn(await doomedPool(task), call(resolve("f"), resolve("g")))).toMatchObject({
      _tag: "PathError",
      reason: "Unknown"
    })
    expect([fs.readdirSync("."), fs.readFileSync("f", "utf8")]).toEqual([["f", "g"], "old"])
  })
)

it.each([
  [7000, false],
  [11_000, true]
])("making %i directories starts threads: %s", (count, starts) =>
  inScratch(async () => {
    const locate = vi.fn(() => new URL("missing.js", WORKER))
    await make(new Pool(locate), numbered(count, String))
    expect([locate.mock.calls.length > 0, fs.readdirSync(".").length]).toEqual([starts, count])
  })
)

it("a thread that dies fails each directory that it was to make", () =>
  inScratch(async () => {
    const paths = numbered(200, String)
    const failures = paths.toSorted().map((path) => ({ path: resolve(path), reason: "Unknown", syscall: "mkdir" }))
    expect(await make(await doomedPool("make"), paths)).toMatchObject({ _tag: "MakePathError", failures, created: [] })
  }))
