/** Plays scripts on the disk and in memory, and compares every outcome and the final trees. */
import { FileSystem } from "@effect/platform"
import type { PlatformError } from "@effect/platform/Error"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Context, Effect, Either, FastCheck as fc, Layer } from "effect"
import { deepStrictEqual, ok } from "node:assert"
import * as MemoryFileSystem from "../../../src/MemoryFileSystem.js"
import type { Arena } from "./arena.js"
import { isPlayable, isRunaway, settled } from "./nodeQuirks.js"
import { describeError, makePerformer } from "./perform.js"
import { climbOf, MAX_CLIMB_IN_TARGET, MAX_NAMES, type Script, script, type Step } from "./script.js"

const requireBounded = ({ tree, steps }: Script) => {
  for (const item of [...tree, ...steps]) {
    const paths = [...("path" in item ? [item.path] : []), ...("to" in item ? [item.to] : [])]
    for (const path of paths) ok(climbOf(path) <= MAX_NAMES && !/^\/|m/.test(path), `${path} could escape`)
    if (!("target" in item)) continue
    ok(climbOf(item.target) <= MAX_CLIMB_IN_TARGET && !/^\/|m/.test(item.target), `${item.target} could escape`)
  }
}

export const describe = (arena: Arena, step: Step, outcome: Either.Either<unknown, PlatformError>) => {
  if (Either.isRight(outcome)) return { code: "ok", value: outcome.right ?? undefined }
  const error = describeError(outcome.left)
  // Node cuts the parent of `a//b` as `a/`.
  if (step.op === "copy") return { ...error, description: error.description?.replace(/\/+'$/, "'") }
  if (step.op !== "remove" || !step.recursive) return error
  // Of several entries that stay, chance picks the one that Node reports.
  const isDenied = arena.player.amongStrangers && ["EPERM", "EACCES", "ENOTDIR"].includes(error.code ?? "")
  return isDenied ? { code: "denied" } : { ...error, syscall: undefined, description: undefined }
}

export const withBytes = (seed: MemoryFileSystem.Seed): MemoryFileSystem.Seed =>
  typeof seed === "string"
    ? new TextEncoder().encode(seed)
    : seed !== null && "content" in seed && typeof seed.content === "string"
      ? { ...seed, content: new TextEncoder().encode(seed.content) }
      : seed

/** Plays one script, and counts each call's outcomes in `seen`. Gives what the disk did, unless it was cut short. */
export const play = async (arena: Arena, played: Script, seen = new Map<string, number>()) => {
  requireBounded(played)
  const count = (key: string) => seen.set(key, (seen.get(key) ?? 0) + 1)
  const options = { cwd: arena.cwd, uid: arena.player.uid, gid: arena.player.gid }
  const files = arena.plant(played.tree)
  const outcomes = []
  const exit = await Effect.gen(function* () {
    const scope = yield* Effect.scope
    const memory = yield* Layer.build(MemoryFileSystem.layerWith({ ...options, files }))
    const inMemory = makePerformer(Context.get(memory, FileSystem.FileSystem), arena, scope)
    const onDisk = makePerformer(yield* FileSystem.FileSystem, arena, scope)
    for (const step of played.steps) {
      if (!isPlayable(arena, step)) {
        count("left out")
        continue
      }
      const actual = yield* Effect.either(inMemory(step))
      if (Either.isLeft(actual) && isRunaway((actual.left.cause ?? {}) as NodeJS.ErrnoException)) return undefined
      const expected = describe(arena, step, yield* Effect.either(onDisk(step)))
      if (step.op === "remove") yield* Effect.promise(settled)
      deepStrictEqual({ step, ...describe(arena, step, actual) }, { step, ...expected })
      outcomes.push([step, expected])
      count(`${step.op} ${expected.code}`)
    }
    return yield* Effect.provide(MemoryFileSystem.snapshot, memory)
  }).pipe(Effect.scoped, Effect.provide(NodeFileSystem.layer), Effect.runPromiseExit)
  const diskTree = arena.harvest()
  deepStrictEqual(arena.surroundings(), { mode: 0o700, names: ["canary"], canary: "alive" })
  const snapshot = await Effect.runPromise(exit)
  if (snapshot === undefined) return void count("cut short")
  deepStrictEqual(Object.fromEntries(Object.entries(snapshot).map(([path, seed]) => [path, withBytes(seed)])), diskTree)
  const reseeded = MemoryFileSystem.layerWith({ ...options, files: snapshot })
  deepStrictEqual(Effect.runSync(Effect.provide(MemoryFileSystem.snapshot, reseeded)), snapshot)
  return { outcomes, diskTree }
}

/** Plays random scripts, and gives how often each call had each outcome. */
export const playRandom = async (arena: Arena, runs: fc.Parameters<[Script]>) => {
  const seen = new Map<string, number>()
  await fc.assert(
    fc.asyncProperty(script, async (played) => void (await play(arena, played, seen))),
    runs
  )
  if (runs.numRuns! > 1000) console.log(Object.fromEntries([...seen].sort()))
  return seen
}
