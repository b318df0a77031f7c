/** The disk layer in a process that is short of addresses or descriptors, or that asks for less. */
import { Cause, Effect, Exit } from "effect"
import { expect, it } from "vitest"
import { layerWith } from "../../src/NodeFileTree.js"
import { runChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles } from "../support/setups.js"

const remove = (request: object, prefix: Array<string> = [], flags: Array<string> = []) =>
  inScratch((work) => {
    plant(work, manyFiles("t", 1, 1000))
    return runChild("starved", [JSON.stringify(request)], prefix, flags)
  })

const USUAL = { anchored: true, removed: 1002, hasThreads: true }

it.each([`--as=${2 * 2 ** 30}`, `--data=${2 ** 30}`])("no thread starts under prlimit %s", async (limit) =>
  expect(await remove({}, ["prlimit", limit])).toEqual({ ...USUAL, hasThreads: false })
)

it("no thread starts with threads: false", async () =>
  expect(await remove({ options: { threads: false } })).toEqual({ ...USUAL, hasThreads: false }))

it("a layer that is built without a free descriptor is as good as any", async () =>
  expect(await remove({ buildsWithoutDescriptors: true }, ["prlimit", "--nofile=256"])).toEqual(USUAL))

it.skipIf(!process.allowedNodeEnvironmentFlags.has("--permission-audit"))("an audit turns nothing off", async () =>
  expect(await remove({}, [], ["--permission-audit"])).toEqual(USUAL)
)

it.each([
  [{ thread: false }, 'no option "thread"'],
  [{ threads: "false" }, 'threads must be true or false, not "false"'],
  [{ directCalls: 0 }, "directCalls must be true or false"],
  [false, "must be an object"]
])("layerWith(%j) is a defect", async (options, words) => {
  const exit = await Effect.runPromiseExit(Effect.provide(Effect.void, layerWith(options)))
  expect(Exit.isFailure(exit) && String(Cause.squash(exit.cause))).toContain(words)
})
