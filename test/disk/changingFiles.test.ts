/** Files that change while they are copied, and copies that are cut short. */
import * as fs from "node:fs"
import { FileSystem } from "@effect/platform"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Effect, Exit } from "effect"
import { describe, expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import { copyFile, copyTree, mirror, touch } from "../../src/FileTree.js"
import { CHUNK_SIZE } from "../../src/internal/system/regularFiles.js"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import { inScratch, plant } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"

const SIZE = 24 * CHUNK_SIZE
const namesIn = (directory) => (fs.existsSync(directory) ? fs.readdirSync(directory).sort() : [])
const bytesIn = (directory) =>
  namesIn(directory).reduce(
    (sum, name) => sum + (fs.statSync(`${directory}/${name}`, { throwIfNoEntry: false })?.size ?? 0),
    0
  )

/** Runs `act` on each turn of the event loop until `work` ends. A copy on this thread takes several for each chunk. */
const meanwhile = async (work: Promise<unknown>, act: () => void) => {
  let isOver = false
  const watched = work.finally(() => (isOver = true))
  for (watched.catch(() => {}); !isOver; await new Promise(setImmediate)) act()
  return watched
}

// A worker thread that an earlier test has started would copy at its own pace, and race with `act`.
const onThisThread = NodeFileTree.layerWith({ threads: false })

const LAYERS = [
  ["tuned", (effect) => Effect.provide(effect, onThisThread)],
  ["confined", (effect) => Effect.provide(Confined.within(".")(effect), onThisThread)],
  ["stock Node", (effect) => Effect.provide(effect, NodeFileSystem.layer)]
] as const

const COPIES = [
  ["copyFile", copyFile("s/f", "d/f", { parents: true })],
  ["copyTree", copyTree("s", "d")],
  ["mirror", mirror("s", "d")]
] as const

describe.each(LAYERS)("%s", (_, provide) => {
  const run = (effect) => Effect.runPromise(provide(effect))

  it.each(COPIES)("%s ends when its source is truncated", (_, copy) =>
    inScratch(async (work) => {
      plant(work, { "s/f": Buffer.alloc(SIZE, "a") })
      await meanwhile(run(copy), () => bytesIn("d") > 0 && fs.truncateSync("s/f"))
      expect(namesIn("d")).toEqual(["f"])
      expect(bytesIn("d")).toBeGreaterThan(0)
      expect(bytesIn("d")).toBeLessThan(SIZE)
    })
  )

  it.each(COPIES)("%s gives a large file its name only when it is whole", (_, copy) =>
    inScratch(async (work) => {
      plant(work, { "s/f": Buffer.alloc(SIZE / 4, "a") })
      const sizes = new Set()
      await meanwhile(run(copy), () => sizes.add(fs.statSync("d/f", { throwIfNoEntry: false })?.size))
      expect([...sizes].filter((size) => size !== SIZE / 4)).toEqual([undefined])
      expect(namesIn("d")).toEqual(["f"])
    })
  )

  it.each(COPIES)("an interrupted %s stops within the file, and removes it", (_, copy) =>
    inScratch(async (work) => {
      plant(work, { "s/f": Buffer.alloc(SIZE, "a") })
      const controller = new AbortController()
      let most = 0
      const exit = await meanwhile(Effect.runPromiseExit(provide(copy), { signal: controller.signal }), () => {
        most = Math.max(most, bytesIn("d"))
        if (most > 0) controller.abort()
      })
      expect(Exit.isInterrupted(exit)).toBe(true)
      expect(most).toBeLessThan(SIZE / 2)
      expect(namesIn("d")).toEqual([])
    })
  )

  it.each([0, CHUNK_SIZE])("a copy ends when a source of %i bytes grows faster than it is read", (size) =>
    inScratch(async (work) => {
      plant(work, { "s/f": Buffer.alloc(size, "a") })
      const grow = () => fs.truncateSync("s/f", fs.statSync("s/f").size + CHUNK_SIZE)
      await meanwhile(run(copyTree("s", "d")), () => namesIn("d").length > 0 && grow())
      expect(bytesIn("d")).toBeGreaterThanOrEqual(size)
      expect(bytesIn("d")).toBeLessThanOrEqual(size + CHUNK_SIZE)
    })
  )

  it("more copies than there are buffers all come out right", () =>
    inScratch(async (work) => {
      const names = Array.from({ length: 48 }, (_, index) => `f${index}`)
      plant(work, Object.fromEntries(names.map((name) => [name, Buffer.alloc(40_000, name)])))
      await run(Effect.forEach(names, (name) => copyFile(name, `${name}.copy`), { concurrency: "unbounded" }))
      expect(names.filter((name) => !fs.readFileSync(`${name}.copy`).equals(fs.readFileSync(name)))).toEqual([])
    }))

  it("a time reads back as it was set", () =>
    inScratch(async () => {
      for (let millis = 1_700_000_000_120; millis < 1_700_000_000_130; millis++) {
        await run(touch("f", { time: new Date(millis) }))
        const { mtime } = await run(Effect.flatMap(FileSystem.FileSystem, (service) => service.stat("f")))
        expect(mtime.value.getTime()).toBe(millis)
      }
    }))
})

it("a time gains no part of a microsecond, and a copy's time is its source's", () =>
  inScratch(async () => {
    const run = (effect) => Effect.runPromise(Effect.provide(effect, tunedLayer(true)))
    await run(touch("f", { time: new Date(1_700_000_000_125) }))
    expect(fs.statSync("f", { bigint: true }).mtimeNs).toBe(1_700_000_000_125_000_000n)
    for (let step = 1; step < 20; step++) {
      fs.utimesSync("f", 0, 1_700_000_000.1234 + step * 0.0000013)
      await run(copyFile("f", "g", { preserveTimestamps: true }))
      expect(fs.statSync("g").mtimeMs).toBe(fs.statSync("f").mtimeMs)
    }
  }))
