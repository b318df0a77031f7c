/**
 * A `FileSystem` that cannot leave one directory of another `FileSystem`. Use it wherever a path comes from outside:
 * any Effect code runs on it unchanged.
 *
 * Inside, that directory is `/` and is also the working directory. Paths have Unix syntax. A link is followed as long
 * as it stays inside. An absolute link fails, and so does a link or `..` that would leave. `FileTree` reports that as
 * `Refused`, and the service's own methods as `PermissionDenied`.
 *
 * It confines paths, not code: a program can still import `node:fs`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { ConfinedFileSystem, FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const store = (tenant: string, name: string, body: string) =>
 *   FileTree.writeAtomic(name, body, { parents: true }).pipe(ConfinedFileSystem.within(`/tenants/${tenant}`))
 *
 * const program = Effect.gen(function* () {
 *   yield* store("alice", "notes/today.txt", "mine")
 *   const error = yield* Effect.flip(store("alice", "../bob/secret.txt", "also mine"))
 *   error.reason // => "Refused"
 * })
 *
 * const files = { "/tenants/alice": MemoryFileSystem.directory(), "/tenants/bob/secret.txt": "his" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 *
 * @module
 */
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type { Scope } from "effect/Scope"
import type { PathError } from "./FileTreeError.js"
import { confine } from "./internal/drivers/confined/fileSystem.js"
import { provideFileSystem } from "./internal/drivers/provide.js"
import { FileSystem, provideScope, scopedLayer } from "./internal/effect/index.js"
import { firstFailure, requireOptions } from "./internal/operations/gather.js"
import { optionsReader } from "./internal/operations/options/read.js"
import { flag } from "./internal/operations/options/rules.js"

/** How to confine. */
export interface Options {
  /** Fails every change with EROFS. */
  readonly readOnly?: boolean | undefined
}

const readOptions = /* @__PURE__ */ optionsReader<Options>(
  { name: "ConfinedFileSystem", kind: "make", syscall: "open" },
  { readOnly: flag }
)

/**
 * A `FileSystem` confined to `root`, which is an existing directory of the `FileSystem` in use. The path `root` is not
 * checked, so do not build it from unchecked input. Once the scope closes, every call fails with EBADF.
 */
export const make = (root: string, options?: Options): Effect.Effect<FileSystem, PathError, FileSystem | Scope> =>
  Effect.flatMap(requireOptions(readOptions, options, root, firstFailure), ({ readOnly = false }) =>
    confine(root, readOnly)
  )

/**
 * As {@link make}, as a layer. Give it the `FileSystem` beneath with `Layer.provide`. Wrap a service that is to use it
 * in `Layer.fresh`, or Effect may reuse one that is not confined.
 */
export const layer = (root: string, options?: Options): Layer.Layer<FileSystem, PathError, FileSystem> =>
  scopedLayer(FileSystem, make(root, options))

/** Runs an effect with its `FileSystem` confined to `root`. It is cheap enough to call for each request. */
export const within =
  (root: string, options?: Options) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | PathError, R | FileSystem> =>
    Effect.scopedWith((scope) =>
      Effect.flatMap(provideScope(make(root, options), scope), (fs) => provideFileSystem(effect, fs))
    )
