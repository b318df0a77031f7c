/**
 * A `FileSystem` in memory that answers as the platform's Node layer does on Linux, so that a test that passes on it
 * passes on the disk. `FileTree` runs on it unchanged.
 *
 * @module
 */
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { PathError } from "./FileTreeError.js"
import { memoryFileSystem } from "./internal/drivers/memory/driver.js"
import { type FaultOptions as Fault, makeFault } from "./internal/drivers/memory/faults.js"
import { refuseMisspelled } from "./internal/drivers/memory/keys.js"
import { pathServiceFor } from "./internal/drivers/memory/pathService.js"
import { Journal } from "./internal/drivers/memory/powerCuts/journal.js"
import { outcomesOf } from "./internal/drivers/memory/powerCuts/search.js"
import type { Attributes, Files, Seed } from "./internal/drivers/memory/seeds/format.js"
import { buildVolume } from "./internal/drivers/memory/seeds/plant.js"
import { seedsFrom as readSeeds, snapshotOf } from "./internal/drivers/memory/seeds/snapshot.js"
import type { Volume } from "./internal/drivers/memory/volume.js"
import { FileSystem, type ServiceKey, serviceKey } from "./internal/effect/index.js"
import { Path, unixPathLayer } from "./internal/effect/path.js"
import { integer } from "./internal/service/arguments.js"
import { InvalidArgument } from "./internal/service/errors.js"
import { badArgument } from "./internal/service/systemError.js"
import type { PathSpec } from "./PathSpec.js"

export type { FaultOptions as Fault } from "./internal/drivers/memory/faults.js"
export type {
  Attributes,
  DirectorySeed,
  Files,
  FileSeed,
  HardLinkSeed,
  Ownership,
  Seed,
  SymlinkSeed
} from "./internal/drivers/memory/seeds/format.js"

/** How {@link layerWith} sets the filesystem up. */
export interface Options {
  /** What it holds at first. A relative path starts at `cwd`. */
  readonly files?: Files | undefined
  /** The working directory, made if it is missing. By default `/`, or `C:\` with Windows paths. */
  readonly cwd?: string | undefined
  /** The user who makes every call. By default 1000; 0 passes every permission check. */
  readonly uid?: number | undefined
  /** The user's only group. By default 1000. */
  readonly gid?: number | undefined
  /** The bits taken from the mode of each new entry, but not from seeds. By default 0o022. */
  readonly umask?: number | undefined
  /** How many bytes of file content fit. A write past it stores what fits, and then fails with ENOSPC. */
  readonly capacity?: number | bigint | undefined
  /** Whether `a` and `A` are two names. By default they are, unless `pathSpec` is `caseTolerant`. */
  readonly caseSensitive?: boolean | undefined
  /** The syntax of paths: `PathSpec.unix`, the default, or `PathSpec.win32` for drives and backslashes. */
  readonly pathSpec?: PathSpec | undefined
}

/** A test's controls: looking at the whole filesystem, and making calls fail. */
export interface MemoryFileSystem {
  /** See {@link snapshot}. */
  readonly snapshot: Effect.Effect<Files>
  /** See {@link inject}. */
  readonly inject: (fault: Fault) => Effect.Effect<void>
}

/** The service that the layers provide beside `FileSystem`. */
export const MemoryFileSystem: ServiceKey<MemoryFileSystem, MemoryFileSystem> = serviceKey(
  "effect-filetree/MemoryFileSystem"
)

/** The seed of a file with a mode, an owner or a time of its own. */
export const file = (content: string | Uint8Array, attributes?: Attributes): Seed => ({
  type: "File",
  content,
  ...attributes
})

/** The seed of a directory that is empty, or has a mode, an owner or a time of its own. */
export const directory = (attributes?: Attributes): Seed => ({ type: "Directory", ...attributes })

/** The seed of a symbolic link. `target` is kept as it is written, and need not exist. */
export const symlink = (target: string, attributes?: Omit<Attributes, "mode">): Seed => ({
  type: "SymbolicLink",
  target,
  ...attributes
})

/** The seed of another name for the file that is seeded at `target`. */
export const hardLink = (target: string): Seed => ({ type: "HardLink", target })

/** Runs a step of a test's set-up. A bad argument there is a mistake in the test, so it is a defect. */
const setUp = <A>(method: string, body: () => A): Effect.Effect<A> =>
  Effect.orDie(
    Effect.try({
      try: body,
      catch: (thrown) => (thrown instanceof InvalidArgument ? badArgument(method, thrown) : thrown)
    })
  )

const build = (method: string, options: Options): Effect.Effect<Volume> =>
  Effect.flatMap(Clock.currentTimeMillis, (now) => setUp(method, () => buildVolume(options ?? {}, now)))

// Not a member of the service, whose shape users implement.
const volumes = /* @__PURE__ */ new WeakMap<MemoryFileSystem, Volume>()

const servicesOf = (volume: Volume): Context.Context<FileSystem | MemoryFileSystem> => {
  const service: MemoryFileSystem = {
    snapshot: setUp("snapshot", () => snapshotOf(volume)),
    inject: (fault) => setUp("inject", () => void volume.faults.push(makeFault(fault)))
  }
  volumes.set(service, volume)
  return Context.add(Context.make(FileSystem, memoryFileSystem(volume)), MemoryFileSystem, service)
}

/**
 * A filesystem set up by `options`. Each build of the layer makes a new one. An option or a seed that makes no sense
 * is a defect: a `BadArgument` that names it.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 * import assert from "node:assert"
 *
 * const files = await FileTree.removeTree("/app/cache").pipe(
 *   Effect.andThen(MemoryFileSystem.snapshot),
 *   Effect.provide(MemoryFileSystem.layerWith({ files: { "/app/cache/a": "old", "/app/main.js": "run()" } })),
 *   Effect.runPromise
 * )
 * assert.deepEqual(files, { "/app/main.js": "run()" })
 * ```
 */
export const layerWith = (options: Options = {}): Layer.Layer<FileSystem | MemoryFileSystem> =>
  Layer.effectContext(Effect.map(build("layerWith", options), servicesOf))

/**
 * As {@link layerWith}, and also a `Path` service with that filesystem's working directory and syntax. Use it in
 * tests of a program that runs on `NodeFileTree.layerContext`.
 */
export const layerContext = (options: Options = {}): Layer.Layer<FileSystem | MemoryFileSystem | Path> =>
  Layer.effectContext(
    Effect.gen(function* () {
      const volume = yield* build("layerContext", options)
      const unix = yield* Effect.provide(Path, unixPathLayer)
      return Context.add(servicesOf(volume), Path, pathServiceFor(volume, unix))
    })
  )

/**
 * Reads a folder of the `FileSystem` in use as seeds, with keys relative to it and `/` between names. It keeps content,
 * modes, empty directories and both kinds of link, and leaves out owners and times. It fails if the folder has a FIFO,
 * a socket or a device.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 * import * as NodeFileTree from "effect-filetree/NodeFileTree"
 * import assert from "node:assert"
 *
 * const files = await FileTree.writeAtomic("fixtures/users/ada.json", "{}", { parents: true }).pipe(
 *   Effect.andThen(MemoryFileSystem.seedsFrom("fixtures")),
 *   Effect.provide(NodeFileTree.layer),
 *   Effect.runPromise
 * )
 * assert.deepEqual(Object.keys(files), ["users/ada.json"])
 * export const TestFiles = MemoryFileSystem.layerWith({ cwd: "/app", files })
 * ```
 */
export const seedsFrom = (directory: string): Effect.Effect<Files, PathError, FileSystem> => readSeeds(directory)

/** A filesystem that holds only `/tmp`. Each build of the layer makes a new one. */
export const layer: Layer.Layer<FileSystem | MemoryFileSystem> = /* @__PURE__ */ layerWith()

/**
 * Everything in the filesystem, by absolute path, in the same form as the `files` option. Text is a string and other
 * content is bytes. It leaves out times, attributes at their defaults, and directories that other paths imply.
 * A file of 4 GiB or more, even a sparse one, is a defect that names the file.
 */
export const snapshot: Effect.Effect<Files, never, MemoryFileSystem> = /* @__PURE__ */ Effect.flatMap(
  MemoryFileSystem,
  (service) => service.snapshot
)

/**
 * Makes matching calls fail from now on, through `FileSystem` and `FileTree` alike. The failed call changes nothing.
 * If several faults match, the one that was injected first applies. An invalid fault is a defect.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 * import assert from "node:assert"
 *
 * const error = await MemoryFileSystem.inject({ syscall: "write", code: "ENOSPC" }).pipe(
 *   Effect.andThen(Effect.flip(FileTree.writeAtomic("/report.txt", "text"))),
 *   Effect.provide(MemoryFileSystem.layer),
 *   Effect.runPromise
 * )
 * assert.equal(error.reason, "NoSpace")
 * ```
 */
export const inject = (fault: Fault): Effect.Effect<void, never, MemoryFileSystem> =>
  Effect.flatMap(MemoryFileSystem, (service) => service.inject(fault))

/** The options of {@link powerCuts}. */
export interface PowerCutOptions {
  /** The most snapshots in each array. The default is 1,000. Each holds every file, so lower it if files are large. */
  readonly limit?: number | undefined
  /** Picks the sample that is kept past the limit. The default is 0. */
  readonly seed?: number | undefined
}

/** What {@link powerCuts} found. Each snapshot can be the `files` of a new layer. */
export interface PowerCuts<A> {
  /** What the effect gave. */
  readonly result: A
  /** The distinct snapshots that a cut at any moment could leave. */
  readonly during: Array<Files>
  /** Those that a cut after the effect's end could leave. */
  readonly after: Array<Files>
  /** With `false`, an array holds only a sample and the extremes: all that is unsynced lost, none lost, and names without their contents. */
  readonly complete: boolean
}

/**
 * Runs an effect once, as usual, and gives what a power cut could leave. What exists at the start counts as synced.
 *
 * - A file's content, mode and owner last once that file is synced. Until then a cut leaves them as they were at the
 *   last sync or at any time since. It may also keep only the first half of a write, or a new size without the writes
 *   before it: as on ext4, a short append to a file that has content may leave zeros.
 * - A new name, a removal or a rename lasts once its directory is synced; for a rename, either directory. Until then
 *   each may be lost on its own, unless a change that is kept needed it: to free a name, or to empty a directory.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 * import assert from "node:assert"
 *
 * const { during, after } = await MemoryFileSystem.powerCuts(FileTree.writeAtomic("/state", "new")).pipe(
 *   Effect.provide(MemoryFileSystem.layerWith({ files: { "/state": "old" } })),
 *   Effect.runPromise
 * )
 * assert.deepEqual(new Set(during.map((files) => files["/state"])), new Set(["old", "new"]))
 * assert.deepEqual(after, [{ "/state": "new" }])
 * ```
 */
export const powerCuts = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  options?: PowerCutOptions
): Effect.Effect<PowerCuts<A>, E, R | MemoryFileSystem> =>
  Effect.gen(function* () {
    const volume = volumes.get(yield* MemoryFileSystem)
    const [limit, seed] = yield* setUp("powerCuts", () => {
      refuseMisspelled(options ?? {}, { limit: ["max"], seed: [] })
      const most = options?.limit ?? 1000
      return [most === Infinity ? most : integer("limit", most, 1), options?.seed ?? 0] as const
    })
    if (volume === undefined)
      return yield* Effect.die(new Error("powerCuts needs one of MemoryFileSystem's own layers"))
    const [journal, result] = yield* Effect.acquireUseRelease(
      Effect.sync(() => {
        const started = new Journal(volume.syntax, volume.roots.values())
        volume.journals = [...volume.journals, started]
        return started
      }),
      (started) => Effect.map(effect, (value) => [started, value] as const),
      (started) => Effect.sync(() => (volume.journals = volume.journals.filter((other) => other !== started)))
    )
    const [during, after] = yield* setUp("powerCuts", () => outcomesOf(volume, journal, limit, seed))
    return { result, during: during.snapshots, after: after.snapshots, complete: during.complete && after.complete }
  })
