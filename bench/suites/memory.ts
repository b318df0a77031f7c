/** MemoryFileSystem against effect-memfs, and how it scales. */
import { FileSystem } from "@effect/platform"
import { Effect, type Layer } from "effect"
import { MemoryFileSystem as Memfs } from "effect-memfs"
import { strictEqual } from "node:assert"
import * as MemoryFileSystem from "../../dist/MemoryFileSystem.js"
import { job, type Outcome, race, type Suite } from "../harness.js"

type Work = (fs: FileSystem.FileSystem) => Effect.Effect<void, unknown>

const DIRECTORIES = 200
const FILES_EACH = 100
const LINE = "a line of a small file\n"
const GROWTH = 4

const runOn = (layer: Layer.Layer<FileSystem.FileSystem>, work: Work) => (): Promise<void> =>
  Effect.runPromise(Effect.provide(Effect.flatMap(FileSystem.FileSystem, work), layer))

const smallFiles: Work = (fs) =>
  Effect.gen(function* () {
    const content = LINE.repeat(4)
    for (let directory = 0; directory < DIRECTORIES; directory++) {
      yield* fs.makeDirectory(`/work/d${directory}`, { recursive: true })
      for (let file = 0; file < FILES_EACH; file++) yield* fs.writeFileString(`/work/d${directory}/f${file}`, content)
    }
    for (let directory = 0; directory < DIRECTORIES; directory++) {
      for (let file = 0; file < FILES_EACH; file++) {
        strictEqual(yield* fs.readFileString(`/work/d${directory}/f${file}`), content)
      }
    }
    yield* fs.remove("/work", { recursive: true })
    strictEqual(yield* fs.exists("/work"), false)
  })

const appends =
  (count: number): Work =>
  (fs) =>
    Effect.gen(function* () {
      for (let line = 0; line < count; line++) yield* fs.writeFileString("/log", LINE, { flag: "a" })
      strictEqual((yield* fs.readFile("/log")).length, count * LINE.length)
    })

const wideDirectory =
  (count: number): Work =>
  (fs) =>
    Effect.gen(function* () {
      yield* fs.makeDirectory("/wide")
      for (let file = 0; file < count; file++) yield* fs.writeFileString(`/wide/f${file}`, "")
      strictEqual((yield* fs.readDirectory("/wide")).length, count)
      yield* fs.remove("/wide", { recursive: true })
      strictEqual(yield* fs.exists("/wide"), false)
    })

/** Linear work costs the same for each item at both sizes; quadratic work would cost `GROWTH` times as much. */
const scaling = async (work: (count: number) => Work, count: number): Promise<Outcome> => {
  const { large, small } = await race(
    [
      { name: "large", run: runOn(MemoryFileSystem.layer, work(count)) },
      { name: "small", run: runOn(MemoryFileSystem.layer, work(count / GROWTH)) }
    ],
    { rounds: 5 }
  )
  const [many, few] = [count.toLocaleString("en-US"), (count / GROWTH).toLocaleString("en-US")]
  return {
    medians: { [many]: large, [few]: small },
    checks: [{ label: `cost of each at ${many} against ${few}`, value: large / small / GROWTH, unit: "x", atMost: 1.5 }]
  }
}

const againstMemfs = async (): Promise<Outcome> => {
  const medians = await race(
    [
      { name: "MemoryFileSystem", run: runOn(MemoryFileSystem.layer, smallFiles) },
      // Its unseeded layer cannot make a directory.
      { name: "effect-memfs", run: runOn(Memfs.layerWith({ "/tmp": null }), smallFiles) }
    ],
    { rounds: 5 }
  )
  const value = medians["effect-memfs"] / medians.MemoryFileSystem
  return {
    medians,
    checks: [{ label: "speed over effect-memfs", value, unit: "x", atLeast: 5 }]
  }
}

/** The figures of the in-memory layer. */
export const suite: Suite = async function* () {
  yield* job("In memory: make, write, read and remove 20,000 small files", againstMemfs)
  yield* job("In memory: append lines to one file", () => scaling(appends, 200_000))
  yield* job("In memory: fill, list and remove one directory", () => scaling(wideDirectory, 200_000))
}
