/** MemoryFileSystem against effect-memfs. */
import { FileSystem } from "@effect/platform"
import { Effect, type Layer } from "effect"
import { MemoryFileSystem as Memfs } from "effect-memfs"
import { strictEqual } from "node:assert"
import * as MemoryFileSystem from "../../dist/MemoryFileSystem.js"
import { job, type Outcome, race, type Suite } from "../harness.js"

/** A job for a `FileSystem`. */
export type Work = (fs: FileSystem.FileSystem) => Effect.Effect<void, unknown>

const DIRECTORIES = 200
const FILES_EACH = 100
/** The content of a small file. */
export const LINE = "a line of a small file\n"

/** Runs a job on a layer that is built anew each time. */
export const runOn = (layer: Layer.Layer<FileSystem.FileSystem>, work: Work) => (): Promise<void> =>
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

const againstMemfs = async (): Promise<Outcome> => {
  const medians = await race(
    [
      { name: "MemoryFileSystem", run: runOn(MemoryFileSystem.layer, smallFiles) },
      // Its unseeded layer cannot make a directory.
      { name: "effect-memfs", run: runOn(Memfs.layerWith({ "/tmp": null }), smallFiles) }
    ],
    { rounds: 3 }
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
}
