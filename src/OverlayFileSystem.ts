/**
 * A `FileSystem` that reads through to another and keeps every change in memory. It gives a dry run, and a way to make
 * all of a program's changes or none.
 *
 * It covers only what goes through the `FileSystem` that it provides. Child processes, `node:fs`, services that were
 * built earlier and code that provides its own `FileSystem` go past it.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem, OverlayFileSystem } from "effect-filetree"
 *
 * const scaffold = FileTree.writeAtomic("/app/src/main.ts", "run()", { parents: true })
 *
 * const program = Effect.gen(function* () {
 *   const { changes } = yield* OverlayFileSystem.dryRun(scaffold)
 *   changes.map(({ path }) => path) // => ["/app/src", "/app/src/main.ts"]
 *   yield* OverlayFileSystem.staged(scaffold)
 * })
 *
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ cwd: "/app" })))
 * ```
 *
 * @module
 */
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type { Scope } from "effect/Scope"
import type { PathError } from "./FileTreeError.js"
import type { Change } from "./internal/drivers/overlay/changes.js"
import { makeOverlay, type Overlay, type Staging } from "./internal/drivers/overlay/overlay.js"
import { provideFileSystem } from "./internal/drivers/provide.js"
import { FileSystem, provideScope, scopedLayer } from "./internal/effect/index.js"

export type { Change } from "./internal/drivers/overlay/changes.js"
export type { Overlay } from "./internal/drivers/overlay/overlay.js"

/** What {@link dryRun} gives. */
export interface DryRun<A> {
  /** The effect's own result. */
  readonly result: A
  /** What it would have changed, sorted by path. */
  readonly changes: ReadonlyArray<Change>
}

/** An overlay on the `FileSystem` in use. What is not committed when the scope closes is thrown away. */
export const make: Effect.Effect<Overlay, never, FileSystem | Scope> = /* @__PURE__ */ Effect.map(
  makeOverlay,
  ({ overlay }) => overlay
)

/**
 * An overlay whose changes are thrown away. Give it the `FileSystem` beneath with `Layer.provide`. Wrap a service that
 * is to use it in `Layer.fresh`, or Effect may reuse one that was built on the disk.
 */
export const layer: Layer.Layer<FileSystem, never, FileSystem> = /* @__PURE__ */ scopedLayer(
  FileSystem,
  /* @__PURE__ */ Effect.map(make, ({ fileSystem }) => fileSystem)
)

const onOverlay = <A, E, R, B, E2>(
  effect: Effect.Effect<A, E, R>,
  conclude: (result: A, staging: Staging) => Effect.Effect<B, E2>
): Effect.Effect<B, E | E2, R | FileSystem> =>
  Effect.scopedWith((scope) =>
    Effect.flatMap(provideScope(makeOverlay, scope), (staging) =>
      Effect.flatMap(provideFileSystem(effect, staging.overlay.fileSystem), (result) => conclude(result, staging))
    )
  )

/** Runs an effect on an overlay, and tells what it would have changed. Nothing that it does there is kept. */
export const dryRun = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<DryRun<A>, E, R | FileSystem> =>
  onOverlay(effect, (result, { overlay }) => Effect.map(overlay.changes, (changes) => ({ result, changes })))

/**
 * Runs an effect on an overlay, and commits if it succeeds. Either all of its changes are made, or none. From then on
 * the effect's `FileSystem` is the one beneath, so a finalizer that runs later takes effect there.
 */
export const staged = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | PathError, R | FileSystem> =>
  onOverlay(effect, (result, { commitForGood }) => Effect.as(commitForGood, result))
