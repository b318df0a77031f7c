/** An app has built a service on the real `FileSystem`, and a part of it provides the same layer again on another. */
import { FileSystem } from "@effect/platform"
import { Context, Effect, Layer } from "effect"
import { expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { on } from "./support.js"

const Cleaner = Context.GenericTag("Cleaner")
const CleanerLive = Layer.effect(
  Cleaner,
  Effect.map(FileSystem.FileSystem, (fs) => ({ clean: fs.remove("/data") }))
)
const clean = Effect.flatMap(Cleaner, (cleaner) => cleaner.clean)

const files = { "/data": "real", "/jail/data": "jailed" }

/** The effect's result, and the files that are left. */
const inApp = (effect) =>
  Effect.all([effect, Memory.snapshot]).pipe(
    Effect.provide(Layer.provideMerge(CleanerLive, Memory.layerWith({ files }))),
    Effect.runPromise
  )

it("a dry run builds the service anew", async () => {
  const [{ changes }, left] = await inApp(Overlay.dryRun(Effect.provide(clean, CleanerLive)))
  expect(changes).toEqual([{ action: "remove", path: "/data", type: "File" }])
  expect(left).toEqual(files)
})

it("a staged effect that fails has changed nothing through it", async () => {
  const job = Effect.andThen(Effect.provide(clean, CleanerLive), Effect.fail("late"))
  expect(await inApp(Effect.flip(Overlay.staged(job)))).toEqual(["late", files])
})

it.each([
  ["within", Confined.within("/jail")(Effect.provide(clean, CleanerLive))],
  ["a fresh layer", Effect.provide(clean, Layer.provide(Layer.fresh(CleanerLive), Confined.layer("/jail")))]
])("%s confines it", async (_, effect) => {
  const [, left] = await inApp(effect)
  expect(left).toEqual({ "/data": "real", "/jail": Memory.directory() })
})

const cleanAfresh = Effect.provide(clean, Layer.fresh(CleanerLive))

it.each([
  ["layer", Effect.provide(clean, Layer.provide(Layer.fresh(CleanerLive), Overlay.layer))],
  ["layer, provided around it", Effect.provide(cleanAfresh, Overlay.layer)],
  ["make", Effect.scoped(Effect.flatMap(Overlay.make, ({ fileSystem }) => on(fileSystem, cleanAfresh)))]
])("a fresh layer stays on an overlay from %s", async (_, effect) => {
  const [, left] = await inApp(effect)
  expect(left).toEqual(files)
})
