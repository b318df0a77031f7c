import { Effect } from "effect"
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import * as fs from "node:fs"
import { expect, it } from "vitest"
import { mirror } from "../../src/FileTree.js"
import { readTree } from "../selection/support/peers.js"
import { scriptPath } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles, tunedLayer } from "../support/setups.js"

const modesAndSizes = (root: string) =>
  execFileSync("find", [root, "-mindepth", "2", "-printf", "%P %m %s\\n"], { encoding: "utf8" }).split("\n").sort()

it.each([
  ["tuned", {}],
  ["tuned", { include: "**/f*" }],
  ["stock", {}]
])("a killed mirror is finished by the next (%s, %j)", (layer, options) =>
  inScratch(async (work) => {
    const files = Object.keys(manyFiles("t", 40, 20))
    plant(work, Object.fromEntries(files.map((path) => [path, path.repeat(1000)])))
    plant(work, Object.fromEntries(files.map((path) => [`u${path.slice(1)}`, "old"])))
    const child = spawn(process.execPath, [
      scriptPath("call"),
      JSON.stringify({ layer, calls: [["mirror", "t", "u", options]] })
    ])
    const ended = once(child, "exit")
    const samples = files.slice(0, 40).map((path) => `u${path.slice(1)}`)
    for (const deadline = Date.now() + 30_000; Date.now() < deadline;)
      if (samples.some((path) => fs.statSync(path).size > 3)) break
    child.kill("SIGKILL")
    await ended

    const source = readTree("t")
    const torn = Object.entries(readTree("u")).filter(
      ([path, text]) => path in source && ![source[path], "old"].includes(text)
    )
    expect(torn).toEqual([])
    const { copied, unchanged } = await Effect.runPromise(Effect.provide(mirror("t", "u", options), tunedLayer(true)))
    expect([copied > 0, unchanged > 1]).toEqual([true, true])
    expect(modesAndSizes("u")).toEqual(modesAndSizes("t"))
    expect(readTree("u")).toEqual(source)
  })
)
