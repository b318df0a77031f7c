/** Checks that `powerCuts` allows all that a real disk does, for seeded programs. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import assert from "node:assert/strict"
import { dirname } from "node:path"
import { inspect, isDeepStrictEqual } from "node:util"
import { MemoryFileSystem } from "../../dist/index.js"
import { type Disk, onDisk } from "./disk.js"

type Step = readonly [kind: keyof typeof STEPS, path: string, other: string, text: string]
type Action = (fs: FileSystem, path: string, other: string, text: string) => Effect.Effect<unknown, unknown>

const STEPS = {
  write: (fs, path, _, text) => fs.writeFileString(path, text),
  append: (fs, path, _, text) => fs.writeFileString(path, text, { flag: "a" }),
  overwrite: (fs, path, _, text) => fs.writeFileString(path, text, { flag: "r+" }),
  truncate: (fs, path, _, text) => fs.truncate(path, text.length),
  chmod: (fs, path) => fs.chmod(path, 0o700),
  mkdir: (fs, path) => fs.makeDirectory(path),
  remove: (fs, path) => fs.remove(path, { recursive: true }),
  rename: (fs, path, other) => fs.rename(path, other),
  link: (fs, path, other) => fs.link(path, other),
  symlink: (fs, path, _, text) => fs.symlink(`/nowhere/${text}`, path),
  sync: (fs, path) => Effect.scoped(Effect.flatMap(fs.open(path), (file) => file.sync))
} satisfies Record<string, Action>

const KINDS = [...Object.keys(STEPS), "write", "rename", "rename", "sync", "sync", "sync"] as Array<Step[0]>
const PATHS = ["a", "b", "c", "d", "e", "d/a", "d/b", "e/a", "c/a"]

const START: ReadonlyArray<Step> = [
  ["mkdir", "d", "", ""],
  ["mkdir", "e", "", ""],
  ["write", "a", "", "old a"],
  ["write", "b", "", "old b"],
  ["write", "d/a", "", "old d/a"]
]

const programFor = (seed: number): Array<Step> => {
  let state = Math.imul(seed, 0x9e3779b1)
  const pick = <A>(choices: ReadonlyArray<A>): A => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return choices[Math.floor((state / 2 ** 32) * choices.length)] as A
  }
  return Array.from({ length: pick([3, 6, 9, 12]) }, (_, index) => {
    const kind = pick(KINDS)
    const path = pick(kind === "sync" ? [...PATHS, ".", "."] : PATHS)
    return [kind, path, pick(PATHS), "ABCDEFGHIJKL".charAt(index).repeat(pick([2, 5, 9]))]
  })
}

/** Many steps fail, in memory as on the disk. */
const perform = (root: string, steps: ReadonlyArray<Step>): Effect.Effect<unknown, never, FileSystem> =>
  Effect.flatMap(FileSystem, (fs) =>
    Effect.forEach(steps, ([kind, path, other, text]) =>
      Effect.ignore(STEPS[kind](fs, `${root}/${path}`, `${root}/${other}`, text))
    )
  )

const inMemory = <A, E>(
  files: MemoryFileSystem.Files,
  effect: Effect.Effect<A, E, FileSystem | MemoryFileSystem.MemoryFileSystem>
): Promise<A> => Effect.runPromise(Effect.provide(effect, MemoryFileSystem.layerWith({ uid: 0, cwd: "/w", files })))

/**
 * btrfs departs from the model in one way. Until both directories of a rename are synced, it may keep the old name too,
 * as a hard link. So these are a snapshot, and the same with such names removed.
 */
const withoutOldNames = async (real: MemoryFileSystem.Files, steps: ReadonlyArray<Step>): Promise<Array<unknown>> => {
  const candidates = [real]
  for (const [kind, path, other] of steps) {
    if (kind !== "rename" || dirname(path) === dirname(other)) continue
    const removal = Effect.gen(function* () {
      const fs = yield* FileSystem
      const { type, nlink } = yield* fs.stat(path)
      if (type === "File" && Option.exists(nlink, (links) => links > 1)) yield* fs.remove(path)
    })
    const changed = Effect.andThen(Effect.ignore(removal), MemoryFileSystem.snapshot)
    candidates.push(...(await Promise.all(candidates.map((files) => inMemory(files, changed)))))
  }
  return candidates
}

/** Runs programs side by side, and cuts the power. Gives how many of them lost something. */
export const compareWithModel = async (disk: Disk, seeds: ReadonlyArray<number>, commits: boolean): Promise<number> => {
  for (const seed of seeds) await onDisk(perform(`${disk.root}/${seed}`, [["mkdir", "", "", ""], ...START]))
  disk.sync()
  for (const seed of seeds) await onDisk(perform(`${disk.root}/${seed}`, programFor(seed)))
  const left = await disk.cut(commits, (root) =>
    onDisk(Effect.forEach(seeds, (seed) => MemoryFileSystem.seedsFrom(`${root}/${seed}`)))
  )
  let losses = 0
  for (const [index, seed] of seeds.entries()) {
    const real = await inMemory(left[index] ?? {}, MemoryFileSystem.snapshot)
    const program = Effect.andThen(perform("/w", programFor(seed)), MemoryFileSystem.snapshot)
    const cuts = MemoryFileSystem.powerCuts(program, { limit: 20_000 })
    const { result, after } = await inMemory({}, Effect.andThen(perform("/w", START), cuts))
    const candidates = disk.name === "btrfs" ? await withoutOldNames(real, programFor(seed)) : [real]
    const isAllowed = candidates.some((candidate) => after.some((files) => isDeepStrictEqual(files, candidate)))
    assert.ok(isAllowed, `the model lacks ${inspect(real)}, which ${disk.name} left of ${inspect(programFor(seed))}`)
    if (!isDeepStrictEqual(result, real)) losses++
  }
  return losses
}
