/** What `OverlayFileSystem` costs, beside the same program without it. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import * as OverlayFileSystem from "../../dist/OverlayFileSystem.js"
import { race, type Suite, timeOver } from "../harness.js"
import { tuned } from "../library.js"
import { assertSizeAndRemove, jobIn, KIBIBYTE } from "../trees.js"

const FILES = 1000
const TURNS = { rounds: 11, warmUps: 4 }

/** One call after another, for each of the files in `directory`. */
const forEachFile = (
  directory: string,
  use: (service: FileSystem, path: string) => Effect.Effect<unknown, unknown>
): Effect.Effect<void, unknown, FileSystem> => {
  const paths = Array.from({ length: FILES }, (_, index) => `${directory}/file-${index}.txt`)
  return Effect.flatMap(FileSystem, (service) => Effect.forEach(paths, (path) => use(service, path), { discard: true }))
}

const writeAll = (directory: string): Effect.Effect<void, unknown, FileSystem> =>
  forEachFile(directory, (service, path) => service.writeFileString(path, KIBIBYTE))

/** Each round has a new overlay, which knows nothing yet. */
export const suite: Suite = async function* () {
  // A directory that exists is the harder case: each name has to be looked up, and each file put in place on its own.
  for (const [title, target] of [
    ["staged", 2],
    ["dry run", 0.5]
  ] as const) {
    yield* jobIn("tmpfs", `Overlay: write 1,000 small files, ${title}`, async (scratch) => {
      const out = `${scratch}/out`
      const program = writeAll(out)
      const before = (): void => fs.mkdirSync(out)
      const leaving = (files: number) => (): void => assertSizeAndRemove(out, files + 1)
      const planned = async (): Promise<void> =>
        assert.equal((await tuned(OverlayFileSystem.dryRun(program))).changes.length, FILES)
      const ours =
        title === "staged"
          ? { run: () => tuned(OverlayFileSystem.staged(program)), after: leaving(FILES) }
          : { run: planned, after: leaving(0) }
      const medians = await race(
        [
          { name: "overlay", before, ...ours },
          { name: "directly", before, run: () => tuned(program), after: leaving(FILES) }
        ],
        TURNS
      )
      return { medians, checks: [timeOver(medians, "directly", target)] }
    })
  }

  yield* jobIn("tmpfs", "Overlay: read 1,000 small files", async (scratch) => {
    await tuned(writeAll(scratch))
    const program = forEachFile(scratch, (service, path) =>
      Effect.map(service.readFile(path), ({ length }) => assert.equal(length, KIBIBYTE.length))
    )
    const medians = await race(
      [
        { name: "overlay", run: () => tuned(Effect.provide(program, OverlayFileSystem.layer)) },
        { name: "directly", run: () => tuned(program) }
      ],
      TURNS
    )
    return { medians, checks: [timeOver(medians, "directly", 2)] }
  })
}
