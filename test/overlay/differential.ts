/** Plays a script again through an overlay, commits, and compares every outcome and the final tree with the disk's. */
import { FileSystem } from "@effect/platform"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Effect, FastCheck as fc, Layer } from "effect"
import { deepStrictEqual } from "node:assert"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import type { Arena } from "../memory/differential/arena.js"
import { describe, play, withBytes } from "../memory/differential/compare.js"
import { makePerformer } from "../memory/differential/perform.js"
import { type Script, script } from "../memory/differential/script.js"
import { mapFileSystem, tunedLayer } from "../support/setups.js"
import { differenceOf } from "./support.js"

const DISKS = { tuned: () => tunedLayer(true), "stock Node": () => NodeFileSystem.layer }

export type Base = keyof typeof DISKS | "memory" | "wrapped memory" | "another overlay"

/** An overlay reads what is beneath with the modes that it has there. So all that a commit leaves stays readable. */
const readable = <Item extends object>(item: Item): Item =>
  "mode" in item && typeof item.mode === "number" ? { ...item, mode: item.mode | 0o555 } : item

const replay = async (arena: Arena, base: Base, { tree }: Script, { outcomes, diskTree }, commitAt: number) => {
  const files = arena.plant(tree)
  const memory = Memory.layerWith({ cwd: arena.cwd, uid: arena.player.uid, gid: arena.player.gid, files })
  const isOnDisk = base in DISKS
  const layer = isOnDisk
    ? DISKS[base]()
    : base === "wrapped memory"
      ? mapFileSystem(memory, (fs) => ({ ...fs }))
      : memory
  const snapshot = isOnDisk ? Effect.void : Memory.snapshot
  const exit = await Effect.gen(function* () {
    const lower = base === "another overlay" ? yield* Overlay.make : undefined
    const overlay = yield* lower
      ? Effect.provideService(Overlay.make, FileSystem.FileSystem, lower.fileSystem)
      : Overlay.make
    const perform = makePerformer(overlay.fileSystem, arena, yield* Effect.scope)
    let before = yield* snapshot
    const commit = (isLast: boolean) =>
      Effect.gen(function* () {
        const changes = yield* overlay.changes
        deepStrictEqual(yield* snapshot, before)
        yield* overlay.commit
        deepStrictEqual(yield* overlay.changes, [])
        // To the upper one, a commit of the lower one is another's change to the files that it has open.
        if (lower && !isLast) return
        if (lower) yield* lower.commit
        const after = yield* snapshot
        // An overlay lists a file only under the names that it has seen.
        const hasHardLinks = Object.values(before ?? {}).some((seed) => seed?.type === "HardLink")
        if (!isOnDisk && !hasHardLinks && !(lower && commitAt >= 0))
          deepStrictEqual(changes, differenceOf(before, after))
        before = after
      })
    for (const [index, [step, expected]] of outcomes.entries()) {
      if (index === commitAt) yield* commit(false)
      const actual = describe(arena, step, yield* Effect.either(perform(step)))
      deepStrictEqual({ step, ...actual }, { step, ...expected })
    }
    yield* commit(true)
    return before
  }).pipe(Effect.scoped, Effect.provide(Layer.fresh(layer)), Effect.runPromiseExit)
  const harvested = arena.harvest()
  const committed = await Effect.runPromise(exit)
  const asBytes = () => Object.fromEntries(Object.entries(committed).map(([path, seed]) => [path, withBytes(seed)]))
  deepStrictEqual(isOnDisk ? harvested : asBytes(), diskTree)
  deepStrictEqual(arena.surroundings(), { mode: 0o700, names: ["canary"], canary: "alive" })
}

/** Plays random scripts on each base, some with a commit halfway. Gives how many were played to their end. */
export const playOverlaid = async (arena: Arena, bases: Array<Base>, runs: fc.Parameters<unknown>) => {
  let whole = 0
  await fc.assert(
    fc.asyncProperty(script, fc.boolean(), async ({ tree, steps }, commitsHalfway) => {
      const played = { tree: tree.map(readable), steps: commitsHalfway ? steps.map(readable) : steps }
      const transcript = await play(arena, played)
      if (transcript === undefined) return
      const commitAt = commitsHalfway ? transcript.outcomes.length >> 1 : -1
      for (const base of bases) {
        await replay(arena, base, played, transcript, commitAt).catch((error) => {
          throw new Error(`over ${base}: ${error.message}`)
        })
      }
      whole++
    }),
    { ...runs, endOnFailure: true }
  )
  return whole
}
