/** The one suite's set-ups: every driver, on the disk and in memory. */
import { FileSystem } from "@effect/platform"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Effect, Either, Exit, Fiber, Layer, Option } from "effect"
import { expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import { withDriver } from "../../src/internal/drivers/driver.js"
import { nodeDriver } from "../../src/internal/drivers/node/driver.js"
import { Pool } from "../../src/internal/drivers/node/pool.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { inScratch, plant } from "./scratch.js"
import { sized } from "./size.js"
import { asUser, isRoot, stranger, user } from "./user.js"

/** Changes the `FileSystem` of a layer. */
export const mapFileSystem = <R>(
  layer: Layer.Layer<FileSystem.FileSystem | R>,
  change: (fs: FileSystem.FileSystem) => FileSystem.FileSystem
) => Layer.provideMerge(Layer.effect(FileSystem.FileSystem, Effect.map(FileSystem.FileSystem, change)), layer)

// A worker cannot load TypeScript, so it runs the build.
const pool = new Pool(() => new URL("../../dist/internal/drivers/node/effect-filetree-worker.cjs", import.meta.url))

export const tunedLayer = (anchored: boolean, threads = pool) =>
  mapFileSystem(NodeFileSystem.layer, (fs) => withDriver(fs, nodeDriver(anchored, threads)))

const inMemory =
  (cwd: string, options: Memory.Options = {}) =>
  (files: Memory.Files) =>
    Memory.layerWith({ ...options, ...user, cwd, files: { ...files, "../canary": "alive" } })

export interface Setup {
  name: string
  disk?: boolean
  anchored?: boolean
  portable?: boolean
  windows?: boolean
  /** Whether tests run inside a root at the working directory. */
  confined?: boolean
  /** Whether tests run on an overlay, which is committed afterwards. */
  overlay?: boolean
  /** Whether it only wraps or varies another. In the quick run, such set-ups share out the tests that run everywhere. */
  derived?: boolean
  layer: (files: Memory.Files) => Layer.Layer<FileSystem.FileSystem>
}

export const setups: Array<Setup> = [
  { name: "tuned", disk: true, anchored: true, layer: () => tunedLayer(true) },
  { name: "tuned, by path", derived: true, disk: true, layer: () => tunedLayer(false) },
  { name: "stock Node", disk: true, portable: true, layer: () => NodeFileSystem.layer },
  { name: "memory", anchored: true, layer: inMemory("/home/work") },
  {
    name: "memory, Windows paths",
    anchored: true,
    windows: true,
    layer: inMemory("C:\\home\\work", { pathSpec: PathSpec.win32 })
  },
  { name: "confined", derived: true, confined: true, disk: true, anchored: true, layer: () => tunedLayer(true) },
  { name: "confined memory", derived: true, confined: true, anchored: true, layer: inMemory("/home/work") },
  {
    name: "memory, wrapped",
    derived: true,
    portable: true,
    layer: (files) => mapFileSystem(inMemory("/home/work")(files), (fs) => ({ ...fs }))
  },
  { name: "overlay on memory", derived: true, overlay: true, anchored: true, layer: inMemory("/home/work") }
]

/** Runs a test on an overlay. Its commit must then leave beneath what the overlay showed, if that can be read. */
const overlaid = (test) =>
  Effect.gen(function* () {
    const { fileSystem, commit } = yield* Overlay.make
    const onOverlay = Effect.provideService(FileSystem.FileSystem, fileSystem)
    yield* onOverlay(test)
    const shown = yield* Effect.option(onOverlay(contents()))
    yield* commit
    if (Option.isSome(shown)) expect(yield* contents()).toEqual(shown.value)
  }).pipe(Effect.scoped)

/** Runs a generator as an effect on a set-up, in a working directory that holds `files`. */
export const runOn = (setup: Setup, files: Memory.Files, body: (fs: FileSystem.FileSystem) => Generator) => {
  const program = Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const test = Effect.flatMap(FileSystem.FileSystem, (own) => Effect.gen(() => body(own)))
    yield* setup.confined ? Confined.within(".")(test) : setup.overlay ? overlaid(test) : test
    expect(yield* fs.readFileString("../canary")).toBe("alive")
  })
  const run = () => Effect.runPromise(Effect.provide(program, setup.layer(files)))
  if (!setup.disk) return run()
  return inScratch((work) => {
    plant(work, files)
    return asUser(run)
  })
}

/** The tests that need a working directory which is not the root. */
const NEEDS_A_PARENT =
  /keepRoot may empty the working|spelled in two ways|spares stopAt and the|directory may be the root/

/** The tests that open a directory with `chmod`. An overlay cannot do that beneath, where it has to read. */
const NEEDS_A_CHMOD_BENEATH = /with unreadable directories|puts the root's mode back/

const RUNS_ALL = sized(process.env.TEST_SETUPS === "all", true)

/** Declares tests once for each set-up that `applies`. */
export const onEachSetup = (
  declare: (
    test: (name: string, files: Memory.Files, body: (fs: FileSystem.FileSystem) => Generator) => void,
    setup: Setup & { turn: number; same: (actual: unknown, expected: unknown) => void }
  ) => void,
  applies: (setup: Setup) => unknown = () => true
) =>
  // No `describe`, since Vitest fails a group that has no share of the quick run.
  setups.filter(applies).forEach((setup) => {
    const slashed = (value: unknown) =>
      setup.windows ? JSON.parse(JSON.stringify(value).replaceAll("\\\\", "/")) : value
    const isShared = !RUNS_ALL && setup.derived && setups.filter(applies).length > setups.length - 3
    let count = setups.indexOf(setup)
    declare(
      (name, files, body) => {
        if (isShared && count++ % 3 !== 0) return
        const needsRoot = setup.disk && Object.values(files).some((seed) => seed?.uid === stranger.uid)
        const isUnfit = setup.confined ? NEEDS_A_PARENT.test(name) : setup.overlay && NEEDS_A_CHMOD_BENEATH.test(name)
        it.skipIf((needsRoot && !isRoot) || isUnfit)(`${setup.name}: ${name}`, () => runOn(setup, files, body))
      },
      { ...setup, turn: setups.indexOf(setup), same: (actual, expected) => expect(slashed(actual)).toEqual(expected) }
    )
  })

/** All below a directory, read without the code under test: a file's text, "/" for a directory, "-> x" for a link. */
export const contents = (directory = "."): Effect.Effect<Record<string, string>, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const found = {}
    for (const name of yield* fs.readDirectory(directory)) {
      const path = `${directory}/${name}`
      const link = yield* Effect.either(fs.readLink(path))
      const type = Either.isRight(link) ? "link" : (yield* fs.stat(path)).type
      if (Either.isRight(link)) found[name] = `-> ${link.right.replaceAll("\\", "/")}`
      else found[name] = type === "File" ? yield* fs.readFileString(path) : type === "Directory" ? "/" : type
      if (type !== "Directory") continue
      for (const [below, value] of Object.entries(yield* contents(path))) found[`${name}/${below}`] = value
    }
    return found
  })

const statOf = (path: string) => Effect.flatMap(FileSystem.FileSystem, (fs) => fs.stat(path))

export const modeOf = (path: string) => Effect.map(statOf(path), ({ mode }) => mode & 0o7777)

export const mtimeOf = (path: string) => Effect.map(statOf(path), ({ mtime }) => Option.getOrThrow(mtime))

export const ownerOf = (path: string) =>
  Effect.map(statOf(path), ({ uid, gid }) => ({ uid: Option.getOrThrow(uid), gid: Option.getOrThrow(gid) }))

/** An error's failures as `[path, reason]`. */
export const causes = (error) => (error.failures ?? [error]).map(({ path, reason }) => [path, reason])

/** Seeds for `directories` directories of `files` files each. */
export const manyFiles = (root: string, directories: number, files: number) =>
  Object.fromEntries(
    Array.from({ length: directories * files }, (_, index) => [`${root}/d${index % directories}/f${index}`, "x"])
  )

/** An `onEntry` that runs `effect` at the first event that `matches`. */
export const once = (effect: Effect.Effect<unknown, unknown>, matches = (_event) => true) => {
  let done = false
  return (event) => {
    if (done || !matches(event)) return Effect.void
    done = true
    return Effect.orDie(effect)
  }
}

/** Starts an operation, and interrupts it once it has announced `count` entries. */
export const interruptAfter = (
  count: number,
  start: (onEntry) => Effect.Effect<unknown, unknown, FileSystem.FileSystem>
) =>
  Effect.gen(function* () {
    const reached = yield* Effect.makeLatch()
    let seen = 0
    const fiber = yield* Effect.fork(
      start(() => (++seen < count ? Effect.void : Effect.zipRight(reached.open, Effect.never)))
    )
    yield* reached.await
    expect(Exit.isInterrupted(yield* Fiber.interrupt(fiber))).toBe(true)
  })
