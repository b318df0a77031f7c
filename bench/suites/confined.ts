/** What `ConfinedFileSystem` costs, beside the same work without it. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import * as ConfinedFileSystem from "../../dist/ConfinedFileSystem.js"
import { IS_FALLBACK, race, type Suite, timeOver } from "../harness.js"
import { FileTree, stock, tuned } from "../library.js"
import { assertGone, jobIn, KIBIBYTE, makeTree } from "../trees.js"

const FILE = "a/b/c/d/file.txt"
const READS = 1000
const WRITES = 200
const ENTRIES = 22_000

const plantFile = (root: string): void => {
  fs.mkdirSync(`${root}/a/b/c/d`, { recursive: true })
  fs.writeFileSync(`${root}/${FILE}`, KIBIBYTE)
}

const read = (path: string): Effect.Effect<void, unknown, FileSystem> =>
  Effect.flatMap(FileSystem, (service) =>
    Effect.map(service.readFile(path), ({ length }) => assert.equal(length, KIBIBYTE.length))
  )

const repeated = <E, R>(times: number, effect: Effect.Effect<unknown, E, R>): Effect.Effect<void, E, R> =>
  Effect.replicateEffect(effect, times, { discard: true })

const smallCalls: Suite = async function* () {
  for (const [layer, run, target] of [
    ["tuned", tuned, 2.5],
    ["stock", stock, undefined]
  ] as const) {
    yield* jobIn("tmpfs", `Confined: 1,000 small reads four levels down, ${layer} layer`, async (root) => {
      plantFile(root)
      const within = ConfinedFileSystem.within(root)
      const medians = await race(
        [
          { name: "confined", run: () => run(within(repeated(READS, read(FILE)))) },
          { name: "unconfined", run: () => run(repeated(READS, read(`${root}/${FILE}`))) }
        ],
        { rounds: target === undefined ? 3 : 7, warmUps: target === undefined ? 0 : 2 }
      )
      return { medians, checks: [timeOver(medians, "unconfined", target)] }
    })
  }

  yield* jobIn("tmpfs", "Confined: 200 atomic writes four levels down", async (root) => {
    plantFile(root)
    const writes = (path: string): Effect.Effect<void, unknown, FileSystem> =>
      repeated(WRITES, FileTree.writeAtomic(path, KIBIBYTE))
    const medians = await race(
      [
        { name: "confined", run: () => tuned(ConfinedFileSystem.within(root)(writes(FILE))) },
        { name: "unconfined", run: () => tuned(writes(`${root}/${FILE}`)) }
      ],
      { rounds: 5 }
    )
    return { medians, checks: [timeOver(medians, "unconfined")] }
  })
}

/** Each job runs inside a root first, and then by its whole path. */
export const suite: Suite = async function* () {
  if (!IS_FALLBACK) yield* smallCalls()

  type Remover = (path: string) => Effect.Effect<unknown, unknown, FileSystem>
  const removeTree: Remover = (path) => FileTree.removeTree(path)
  const remove: Remover = (path) => Effect.flatMap(FileSystem, (service) => service.remove(path, { recursive: true }))

  for (const [name, remover, rounds] of [
    ["removeTree", removeTree, 7],
    ["FileSystem.remove", remove, 3]
  ] as const) {
    yield* jobIn("tmpfs", `Confined: ${name} of 22,000 entries`, async (root) => {
      const tree = `${root}/tree`
      const around = { before: () => makeTree(tree, ENTRIES), after: () => assertGone(tree) }
      const medians = await race(
        [
          { name: "confined", ...around, run: () => tuned(ConfinedFileSystem.within(root)(remover("tree"))) },
          { name: "unconfined", ...around, run: () => tuned(remover(tree)) }
        ],
        { rounds }
      )
      return { medians, checks: [timeOver(medians, "unconfined", 1.25)] }
    })
  }
}
