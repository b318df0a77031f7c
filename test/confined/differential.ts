/**
 * Plays the memory layer's random scripts inside a root, and beside it on plain memory, which other tests hold equal to
 * the disk. A step that leaves the root is played inside only.
 */
import { FileSystem } from "@effect/platform"
import { Context, Effect, Either, Layer } from "effect"
import { deepStrictEqual, ok } from "node:assert"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import type { Arena } from "../memory/differential/arena.js"
import { isRefusedEmptyWrite, isRunaway } from "../memory/differential/nodeQuirks.js"
import { describeError, makePerformer } from "../memory/differential/perform.js"
import { HERE, type Script, type Step } from "../memory/differential/script.js"

/** An absolute link is never followed, so the scripts' links are made relative. */
const relative = (item) => ("target" in item ? { ...item, target: item.target.replace(HERE, ".") } : item)

const isComposite = (step: Step) => step.op === "copy" || (step.op === "makeDirectory" && step.recursive)

const describeOutcome = (step: Step, outcome, cwd: string) => {
  const inside = (value) => (typeof value === "string" ? value.replaceAll(`${cwd}/`, "/").replaceAll(cwd, "/") : value)
  if (Either.isRight(outcome)) return { code: "ok", value: inside(outcome.right ?? undefined) }
  const { description, subject, syscall, ...error } = describeError(outcome.left)
  // Node makes several calls for these, and names whichever failed.
  const isOneCall = !["realPath", "copy", "remove"].includes(step.op)
  return { ...error, subject: inside(subject), ...(isOneCall && { syscall, description: inside(description) }) }
}

/** Effect 3's `copy` makes a link absolute, which a root cannot: the two trees then go separate ways. */
const hasAbsoluteLink = (files: Memory.Files) => Object.values(files).some((seed) => seed.target?.startsWith("/"))

const withBytes = (files: Memory.Files) =>
  Object.fromEntries(
    Object.entries(files).map(([path, seed]) => {
      const full = typeof seed === "string" || seed instanceof Uint8Array ? { type: "File", content: seed } : seed
      return [path, "content" in full ? { ...full, content: [...Buffer.from(full.content)] } : full]
    })
  )

/** Plays one script on a base, and counts the outcomes. */
export const playConfined = async (arena: Arena, base, { tree, steps }: Script, count: (key: string) => void) => {
  const files = arena.plant(tree.map(relative))
  const options = { cwd: arena.cwd, uid: arena.player.uid, gid: arena.player.gid, files }
  const mayLeave = JSON.stringify([tree, steps]).includes("..")
  const exit = await Effect.gen(function* () {
    const scope = yield* Effect.scope
    const plain = yield* Layer.build(Memory.layerWith(options))
    const beneath = yield* Layer.build(base.disk ? base.layer({}) : Memory.layerWith(options))
    const outer = base.nested ? yield* Effect.provide(Layer.build(Confined.layer(".")), beneath) : beneath
    const confined = yield* Effect.provide(Confined.make("."), outer)
    const inside = makePerformer(confined, { ...arena, spell: (path) => path.replace(HERE, "") }, scope)
    const beside = makePerformer(Context.get(plain, FileSystem.FileSystem), arena, scope)
    const snapshot = Effect.provide(Memory.snapshot, plain)
    for (const step of steps.map(relative)) {
      // Node empties a directory that is spelled with a last `..`, and a root does not.
      if (step.op === "remove" && /\.\.\/*$/.test(step.path)) continue
      if (isRefusedEmptyWrite(step)) continue
      const outcome = yield* Effect.either(inside(step))
      const { code, syscall } = (Either.isLeft(outcome) && outcome.left.cause) || {}
      if (code === "ENOTCAPABLE") {
        ok(mayLeave, `${JSON.stringify(step)} was refused`)
        count("refused")
        if (isComposite(step)) return undefined
        continue
      }
      // The portable driver makes no hard link to a link, since macOS would follow it.
      if (code === "ENOTSUP" && step.op === "link" && base.portable) continue
      // It also has to list a directory before it removes it, so a missing permission stops it elsewhere.
      if (code === "EACCES" && step.op === "remove" && step.recursive && base.portable) return undefined
      if ((code === "ELOOP" && syscall === "scandir" && step.recursive) || isRunaway(outcome.left?.cause ?? {}))
        return undefined
      const expected = describeOutcome(step, yield* Effect.either(beside(step)), arena.cwd)
      if (step.op === "copy" && hasAbsoluteLink(yield* snapshot)) return undefined
      deepStrictEqual({ step, ...describeOutcome(step, outcome, arena.cwd) }, { step, ...expected })
      count(expected.code)
    }
    return [yield* snapshot, base.disk ? undefined : yield* Effect.provide(Memory.snapshot, beneath)]
  }).pipe(Effect.scoped, Effect.runPromiseExit)
  const onDisk = arena.harvest()
  deepStrictEqual(arena.surroundings(), { mode: 0o700, names: ["canary"], canary: "alive" })
  const trees = await Effect.runPromise(exit)
  if (trees === undefined) return count("cut short")
  deepStrictEqual(withBytes(trees[1] ?? onDisk), withBytes(trees[0]))
  count("whole")
}
