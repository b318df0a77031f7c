/**
 * Effects that make, touch, write, copy, mirror, move, walk and remove directory trees. Each needs only the
 * `FileSystem` service, has a tracing span, can be interrupted, and fails only with a typed error. The errors and
 * services of its callbacks join its own.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type {
  CopyTreeError,
  MakePathError,
  PathError,
  RemoveReport,
  RemoveTreeError,
  TouchPathError
} from "./FileTreeError.js"
import { currentDriver } from "./internal/drivers/current.js"
import type { FileSystem } from "./internal/effect/index.js"
import type { TreeEntry } from "./internal/engine/selection/candidate.js"
import * as fileCopying from "./internal/operations/copy/copyFile.js"
import * as copying from "./internal/operations/copy/copyTree.js"
import * as finding from "./internal/operations/findUp.js"
import * as locking from "./internal/operations/lock/lock.js"
import * as making from "./internal/operations/make/makePath.js"
import * as mirroring from "./internal/operations/mirror/mirror.js"
import * as moving from "./internal/operations/move/move.js"
import type { CallbackErrors, CallbackServices, WithCallbacks } from "./internal/operations/options/callbacks.js"
import type { Checked, Strict } from "./internal/operations/options/read.js"
import type { EntryWith } from "./internal/operations/options/selection.js"
import type { Paths } from "./internal/operations/options/shared.js"
import * as pruning from "./internal/operations/prune.js"
import * as publishing from "./internal/operations/publish/publishDirectory.js"
import * as reading from "./internal/operations/readText.js"
import * as removing from "./internal/operations/remove/removeTree.js"
import * as matching from "./internal/operations/remove/strict.js"
import * as sizing from "./internal/operations/size/sizeOf.js"
import { spanName } from "./internal/operations/operation.js"
import * as touching from "./internal/operations/touch/touch.js"
import * as trimming from "./internal/operations/trim/trim.js"
import * as walking from "./internal/operations/walk/walk.js"
import * as linking from "./internal/operations/write/symlinkAtomic.js"
import * as updating from "./internal/operations/write/updateFile.js"
import * as writing from "./internal/operations/write/writeAtomic.js"

export type { RemoveReport } from "./FileTreeError.js"
export type { CopyFileOptions } from "./internal/operations/copy/copyFile.js"
export type { CopyReport, CopyTreeOptions } from "./internal/operations/copy/copyTree.js"
export type { FindUpOptions } from "./internal/operations/findUp.js"
export type { LockOptions } from "./internal/operations/lock/lock.js"
export type { MakePathOptions } from "./internal/operations/make/makePath.js"
export type { MirrorOptions, MirrorReport } from "./internal/operations/mirror/mirror.js"
export type { MoveOptions } from "./internal/operations/move/move.js"
export type { PrunePathOptions } from "./internal/operations/prune.js"
export type { PublishDirectoryOptions } from "./internal/operations/publish/publishDirectory.js"
export type { RemoveTreeOptions } from "./internal/operations/remove/removeTree.js"
export type { RemoveMatchingOptions } from "./internal/operations/remove/strict.js"
export type { SizeOfOptions, TreeSize } from "./internal/operations/size/sizeOf.js"
export type { TouchOptions, TouchPathOptions } from "./internal/operations/touch/touch.js"
export type { TrimOptions } from "./internal/operations/trim/trim.js"
export type { WalkOptions } from "./internal/operations/walk/walk.js"
export type { SymlinkAtomicOptions } from "./internal/operations/write/symlinkAtomic.js"
export type { UpdateFileOptions } from "./internal/operations/write/updateFile.js"
export type { WriteAtomicOptions } from "./internal/operations/write/writeAtomic.js"
// The declaration of a wrapper such as `Effect.fn("copy")(copyTree)` has to name these.
export type { CallbackErrors, CallbackServices, WithCallbacks }
export type { BulkOptions, DirectoryOptions, EntryEvent, Parents, Paths } from "./internal/operations/options/shared.js"
export type { SelectionOptions } from "./internal/operations/options/selection.js"
export type { DetailedTreeEntry, TreeEntry } from "./internal/engine/selection/candidate.js"

// Two habits keep released programs compiling (`checks/consumer/released.ts`). A call whose signature names an internal
// type is a `function`, so that a user's declaration file can say `typeof move`. And type parameters have one shape
// where they can, since only then can a union of two calls be called; `_` only keeps that shape.
/* oxlint-disable no-unnecessary-type-constraint -- `WithCallbacks` needs its parameter to have a constraint. */

/**
 * Makes directories and their missing parents, as `mkdir -p` does, and gives those that it created, parents first.
 * A directory that already exists, or a link to one, is not an error and is not changed.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.makePath("site/css") // => ["site", "site/css"]
 *   yield* FileTree.makePath(["site/css", "site/img"]) // => ["site/img"]
 * })
 *
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layer))
 * ```
 */
export function makePath<_, Callbacks extends unknown = unknown>(
  paths: Paths,
  options?: WithCallbacks<Callbacks, making.MakePathOptions>
): Effect.Effect<Array<string>, MakePathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return making.makePath(paths, options)
}

/** Makes a directory and its missing parents, as {@link makePath} does, and gives `path` back for chaining. */
export function ensureDirectory<_, Callbacks extends unknown = unknown>(
  path: string,
  options?: WithCallbacks<Callbacks, making.MakePathOptions>
): Effect.Effect<string, MakePathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return making.makeOne("ensureDirectory", path, options)
}

/** Makes the directory that is to hold `file`, and gives `file` back for chaining. */
export function makeParent<_, Callbacks extends unknown = unknown>(
  file: string,
  options?: WithCallbacks<Callbacks, making.MakePathOptions>
): Effect.Effect<string, MakePathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return making.makeOne("makeParent", file, options)
}

/** As {@link makePath}. Closing the scope removes the directories that it created, if they are still empty. */
export function makePathScoped<_, Callbacks extends unknown = unknown>(
  paths: Paths,
  options?: WithCallbacks<Callbacks, making.MakePathOptions>
): Effect.Effect<
  Array<string>,
  MakePathError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks> | Scope.Scope
> {
  return making.makePathScoped(paths, options)
}

/**
 * Creates an empty file and its missing parents. If the file exists, it sets the file's times, and never truncates it.
 * Gives the path back if you passed a string, and otherwise an array of the paths.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.touchPath("jobs/2026/done") // => "jobs/2026/done"
 * })
 *
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layer))
 * ```
 */
export function touchPath(
  path: string,
  options?: touching.TouchPathOptions
): Effect.Effect<string, TouchPathError, FileSystem>
export function touchPath(
  paths: Iterable<string> & object,
  options?: touching.TouchPathOptions
): Effect.Effect<Array<string>, TouchPathError, FileSystem>
export function touchPath<Given, Callbacks extends unknown = unknown>(
  paths: Given & Paths,
  options?: WithCallbacks<Callbacks, touching.TouchPathOptions>
): Effect.Effect<
  Given extends string ? string : Array<string>,
  TouchPathError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks>
>
export function touchPath(
  paths: Paths,
  options?: touching.TouchPathOptions
): Effect.Effect<string | Array<string>, TouchPathError, FileSystem>
export function touchPath(paths: Paths, options?: unknown): ReturnType<typeof touching.touch> {
  return touching.touch("touchPath", paths, options)
}

/** As {@link touchPath}, but makes no parents. */
export function touch(path: string, options?: touching.TouchOptions): Effect.Effect<string, TouchPathError, FileSystem>
export function touch(
  paths: Iterable<string> & object,
  options?: touching.TouchOptions
): Effect.Effect<Array<string>, TouchPathError, FileSystem>
export function touch<Given, Callbacks extends unknown = unknown>(
  paths: Given & Paths,
  options?: WithCallbacks<Callbacks, touching.TouchOptions>
): Effect.Effect<
  Given extends string ? string : Array<string>,
  TouchPathError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks>
>
export function touch(
  paths: Paths,
  options?: touching.TouchOptions
): Effect.Effect<string | Array<string>, TouchPathError, FileSystem>
export function touch(paths: Paths, options?: unknown): ReturnType<typeof touching.touch> {
  return touching.touch("touch", paths, options)
}

/**
 * Removes files, links and whole trees, as `rm -rf` does. A link is removed, never followed, and a missing path is not
 * an error. If one entry fails, it carries on with the rest. It refuses a filesystem root, a path that ends in `.` or
 * `..`, the working directory, and every directory above that.
 *
 * With `include`, `exclude`, `filter` or `olderThan` it removes only the chosen entries below each path. The path
 * itself then stays, so it may be `.`. Prefer {@link removeMatching} for that: here a selection that is `undefined`
 * removes everything.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.removeTree("dist") // => { removed: 2, skipped: [], paths: [] }
 *   const preview = yield* FileTree.removeTree("cache", { include: "*.tmp", dryRun: true })
 *   preview.paths // => ["cache/1.tmp"]
 * })
 *
 * const files = { "dist/app.js": "", "cache/1.tmp": "", "cache/2.json": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function removeTree<Details, Callbacks extends unknown = unknown>(
  paths: Paths,
  options?: WithCallbacks<Callbacks, removing.RemoveTreeOptions<Details & boolean>>
): Effect.Effect<RemoveReport, RemoveTreeError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return removing.removeTree(paths, options)
}

/**
 * Removes the entries below `root` that `include`, `exclude`, `filter` and `olderThan` choose. The root stays, and may
 * be a link to a directory. It never turns into a whole removal: an unknown key, a selection that is missing or
 * `undefined`, and an age of zero are all `InvalidArgument`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   const report = yield* FileTree.removeMatching("cache", { include: "*.tmp", collect: true })
 *   report.paths // => ["cache/1.tmp"]
 * })
 *
 * const files = { "cache/1.tmp": "", "cache/2.json": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function removeMatching<
  Details extends boolean = boolean,
  Keys extends PropertyKey = never,
  Callbacks extends unknown = unknown
>(
  root: string,
  options: Strict<Keys, WithCallbacks<Callbacks, matching.RemoveMatchingOptions<Details>>>
): Effect.Effect<RemoveReport, RemoveTreeError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return matching.removeMatching(root, options)
}

/**
 * Removes the oldest units below `root` until the rest are within `maxCount` and `maxBytes`. A unit is an entry of the
 * root with all that it holds, or with `unit: "file"` a file at any depth. One that has changed since it was counted
 * stays. The options are as strict as those of {@link removeMatching}.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   const report = yield* FileTree.trim("releases", { maxCount: 2, by: "name", collect: true })
 *   report.paths // => ["releases/9/app.js", "releases/9"]
 * })
 *
 * const files = { "releases/9/app.js": "", "releases/10/app.js": "", "releases/11/app.js": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function trim<Keys extends PropertyKey = never, Callbacks extends unknown = unknown>(
  root: string,
  options: Strict<Keys, WithCallbacks<Callbacks, trimming.TrimOptions>>
): Effect.Effect<RemoveReport, RemoveTreeError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return trimming.trim(root, options)
}

/**
 * Removes `path` and then each of its parents while they are empty, as `rmdir -p` does, and gives those that it
 * removed. It never removes content, `stopAt`, the working directory or a root.
 */
export function prunePath<Given, _ extends unknown = unknown>(
  path: string,
  options?: Checked<Given, pruning.PrunePathOptions>
): Effect.Effect<Array<string>, PathError, FileSystem> {
  return pruning.prunePath(path, options)
}

/**
 * The entries below `root`, depth first and sorted by name. A directory is read only when the stream reaches it,
 * unless you set `readAhead`, which is much faster for a whole tree.
 *
 * @example
 * ```ts
 * import { Effect, Stream } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   const pages = yield* Stream.runCollect(FileTree.walk("docs", { include: "guide/*.md", details: true }))
 *   Array.from(pages, ({ relative, size }) => [relative, size]) // => [["guide/start.md", 5]]
 * })
 *
 * const files = { "docs/guide/start.md": "Hello", "docs/logo.svg": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function walk<Details extends boolean, Callbacks extends unknown = unknown>(
  root: string,
  options: WithCallbacks<Callbacks, walking.WalkOptions<Details>> & { readonly details: Details }
): Stream.Stream<EntryWith<Details>, PathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>>
export function walk<Details extends boolean, Callbacks extends unknown = unknown>(
  root: string,
  options?: WithCallbacks<Callbacks, walking.WalkOptions<Details>>
): Stream.Stream<TreeEntry, PathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>>
export function walk(root: string, options?: unknown): Stream.Stream<TreeEntry, PathError, FileSystem> {
  return Stream.withSpan(walking.walk(root, options), spanName("walk"), { attributes: { path: root } })
}

/**
 * Counts the entries and bytes below a directory, or of one file. Only `path` itself is followed if it is a link.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const files = { "home/notes.txt": "Hello", "home/photos/cat.jpg": "Meow" }
 * const size = Effect.provide(FileTree.sizeOf("home"), MemoryFileSystem.layerWith({ files }))
 * await Effect.runPromise(size) // => { files: 2, directories: 1, bytes: 9 }
 * ```
 */
export function sizeOf<Details extends boolean = boolean, Callbacks extends unknown = unknown>(
  path: string,
  options?: WithCallbacks<Callbacks, sizing.SizeOfOptions<Details>>
): Effect.Effect<sizing.TreeSize, PathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return sizing.sizeOf(path, options)
}

/**
 * A file's text, without a byte-order mark, or `None` if the file is missing. It follows links, and leaves line ends
 * as they are. A file that is not UTF-8 or is too large for a string (512 MiB) is `Refused`, and so is a FIFO or a device.
 *
 * @example
 * ```ts
 * import { Effect, Option } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const version = Effect.map(FileTree.readText(".nvmrc"), Option.getOrElse(() => "lts"))
 * await Effect.runPromise(Effect.provide(version, MemoryFileSystem.layer)) // => "lts"
 * ```
 */
export const readText = (path: string): Effect.Effect<Option.Option<string>, PathError, FileSystem> =>
  reading.readText(path)

/**
 * The absolute path of the nearest entry with one of these names, in the working directory or above it. Within one
 * directory, the first name wins. The search ends at `stopAt`, or at the root of the `FileSystem` in use.
 *
 * @example
 * ```ts
 * import { Effect, Option } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const layer = MemoryFileSystem.layerWith({ cwd: "/app/src", files: { "/app/package.json": "{}" } })
 * const found = await Effect.runPromise(Effect.provide(FileTree.findUp(["deno.json", "package.json"]), layer))
 * Option.getOrThrow(found) // => "/app/package.json"
 * ```
 */
export function findUp(
  names: Paths,
  options?: finding.FindUpOptions
): Effect.Effect<Option.Option<string>, PathError, FileSystem> {
  return finding.findUp(names, options)
}

/**
 * Writes a file so that a reader sees all of the old content or all of the new, and gives `path` back. If `path` is a
 * link, its target is replaced. After a failure or an interruption, the old file is intact and no temporary one is
 * left.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.writeAtomic("state/app.json", "{}", { parents: true }) // => "state/app.json"
 *   const error = yield* Effect.flip(FileTree.writeAtomic("state/app.json", "[]", { overwrite: false }))
 *   error.reason // => "AlreadyExists"
 * })
 *
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layer))
 * ```
 */
export function writeAtomic<E = never, R = never, Given = unknown>(
  path: string,
  data: string | Uint8Array | Stream.Stream<Uint8Array, E, R>,
  options?: Checked<Given, writing.WriteAtomicOptions>
): Effect.Effect<string, PathError | E, FileSystem | R> {
  return writing.writeAtomic(path, data, options)
}

/**
 * Changes a text file so that no concurrent update is lost, in this process or another, and gives the new text.
 * `change` gets the present text, or `None` if the file is missing. The call holds the lock `<real path>.lock`, and
 * writes as {@link writeAtomic} does. If `change` fails, or gives the same text, the file stays as it is.
 *
 * @example
 * ```ts
 * import { Effect, Option } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const count = FileTree.updateFile("visits", (text) => String(Number(Option.getOrElse(text, () => "0")) + 1))
 * const program = Effect.gen(function* () {
 *   yield* Effect.all([count, count, count], { concurrency: "unbounded" }) // => ["1", "2", "3"]
 * })
 *
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layer))
 * ```
 */
export function updateFile<E = never, R = never, Given = unknown>(
  path: string,
  change: (text: Option.Option<string>) => string | Effect.Effect<string, E, R>,
  options?: Checked<Given, updating.UpdateFileOptions>
): Effect.Effect<string, PathError | E, FileSystem | R> {
  return updating.updateFile(path, change, options)
}

/**
 * Makes `path` a symbolic link to `target`, and gives `path` back. A link that is there is replaced with no moment of
 * absence. Anything else there is `AlreadyExists`. A relative `target` starts at the link's directory.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.symlinkAtomic("releases/1", "site/current") // => "site/current"
 *   yield* FileTree.symlinkAtomic("releases/2", "site/current") // => "site/current"
 * })
 *
 * const files = { "site/releases/1/index.html": "", "site/releases/2/index.html": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function symlinkAtomic<Given, _ extends unknown = unknown>(
  target: string,
  path: string,
  options?: Checked<Given, linking.SymlinkAtomicOptions>
): Effect.Effect<string, PathError, FileSystem> {
  return linking.symlinkAtomic(target, path, options)
}

/**
 * Locks a file until the scope closes. That excludes other fibers, threads and processes, and flock(1). The kernel
 * holds the lock, so it ends with its process and is never stale. The file is made if it is missing, and stays
 * unless `keepLockFile` is `false`. A lock is not re-entrant: a holder that asks for it again waits for itself.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.lock("run/import.lock", { parents: true })
 *   const error = yield* Effect.flip(FileTree.lock("run/import.lock", { wait: false }))
 *   error.reason // => "Busy"
 * })
 *
 * await Effect.runPromise(Effect.provide(Effect.scoped(program), MemoryFileSystem.layer))
 * ```
 */
export function lock<Given, _ extends unknown = unknown>(
  path: string,
  options?: Checked<Given, locking.LockOptions>
): Effect.Effect<void, PathError, FileSystem | Scope.Scope> {
  return locking.lock(path, options)
}

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

/**
 * Runs an effect under a {@link lock}, which is released however the effect ends.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.copyTree("data", "backup").pipe(FileTree.withLock("data.lock", { shared: true })) // => { copied: 2 }
 * })
 *
 * const files = { "data/rows.csv": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function withLock<Given>(
  path: string,
  options?: Checked<Given, locking.LockOptions>
): <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E | PathError, R | FileSystem>
/** The data-first form. */
export function withLock<A, E, R, Given>(
  effect: Effect.Effect<A, E, R>,
  path: string,
  options?: Checked<Given, locking.LockOptions>
): Effect.Effect<A, E | PathError, R | FileSystem>
/** The first form again, since TypeScript takes the last one where `withLock` is passed as a value. */
export function withLock<Given>(
  path: string,
  options?: Checked<Given, locking.LockOptions>
): <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E | PathError, R | FileSystem>
export function withLock(first: string | AnyEffect, second?: unknown, third?: unknown): unknown {
  // A path of another type is reported as `InvalidPath`.
  if (Effect.isEffect(first)) return locking.withLock(second as string, third, first)
  return (effect: AnyEffect) => locking.withLock(first, second, effect)
}

/**
 * Copies one file, with its mode, and gives `to`. A link is copied as a link with the same target. It replaces a file
 * or link at `to`, unless `overwrite` is `false`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.copyFile("app.db", "backup/app.db", { parents: true }) // => "backup/app.db"
 * })
 *
 * const files = { "app.db": "rows" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function copyFile<Given, Callbacks extends unknown = unknown>(
  from: string,
  to: string,
  options?: Checked<Given, WithCallbacks<Callbacks, fileCopying.CopyFileOptions>>
): Effect.Effect<string, PathError | CallbackErrors<Callbacks>, FileSystem | CallbackServices<Callbacks>> {
  return fileCopying.copyFile(from, to, options)
}

/**
 * Makes `to` a copy of `from`, merging into directories that exist. Modes are kept, and links are copied as links. If
 * one entry fails, it carries on with the rest. It never writes through a link inside the destination.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.copyTree("app", "backup", { exclude: "node_modules" }) // => { copied: 2 }
 * })
 *
 * const files = { "app/main.js": "", "app/node_modules/a/index.js": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function copyTree<Details, Callbacks extends unknown = unknown>(
  from: string,
  to: string,
  options?: WithCallbacks<Callbacks, copying.CopyTreeOptions<Details & boolean>>
): Effect.Effect<
  copying.CopyReport,
  CopyTreeError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks>
> {
  return copying.copyTree(from, to, options)
}

/**
 * Makes the directory `to` equal to `from`, as `rsync -a --delete from/ to` does: it copies what is new or differs,
 * and removes what `from` lacks. A link inside the destination is itself replaced or removed, and never followed.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   const deploy = FileTree.mirror("build", "site", { exclude: "uploads" })
 *   yield* deploy // => { copied: 1, removed: 1, unchanged: 1 }
 *   yield* deploy // => { copied: 0, removed: 0, unchanged: 2 }
 * })
 *
 * const files = { "build/index.html": "new", "site/old.html": "", "site/uploads/cat.png": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function mirror<Details extends boolean = boolean, Given = unknown, Callbacks extends unknown = unknown>(
  from: string,
  to: string,
  options?: Checked<Given, WithCallbacks<Callbacks, mirroring.MirrorOptions<Details>>>
): Effect.Effect<
  mirroring.MirrorReport,
  CopyTreeError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks>
> {
  return mirroring.mirror(from, to, options)
}

/**
 * Moves a file, a link or a tree to the name `to`, and gives `to`. Across devices it copies first, and removes the
 * source only once the whole copy is on the disk. If `to` exists, it fails unless you pass `overwrite: true`. While a
 * directory is being replaced, `to` is missing for a moment, except with direct system calls on a local disk.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.move("next", "releases/2", { parents: true }) // => "releases/2"
 * })
 *
 * const files = { "next/index.html": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function move<Given, Callbacks extends unknown = unknown>(
  from: string,
  to: string,
  options?: Checked<Given, WithCallbacks<Callbacks, moving.MoveOptions>>
): Effect.Effect<
  string,
  PathError | CopyTreeError | RemoveTreeError | CallbackErrors<Callbacks>,
  FileSystem | CallbackServices<Callbacks>
> {
  return moving.move(from, to, options)
}

/**
 * {@link writeAtomic} for a directory. It makes an empty directory beside `path`, runs `build` on it, syncs the tree,
 * gives it the name `path`, and gives `build`'s result. After a failure or an interruption, nothing of the new tree is
 * left. An old tree that was replaced and cannot be removed is a logged warning.
 *
 * Without `overwrite`, exactly one of two racers wins. But an empty directory that appears at `path` just between the
 * last look and the rename is replaced, as rename(2) has it. With `overwrite`, it replaces as {@link move} does.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree, MemoryFileSystem } from "effect-filetree"
 *
 * const build = (directory: string) => FileTree.copyTree("build", directory)
 *
 * const program = Effect.gen(function* () {
 *   yield* FileTree.publishDirectory("releases/1", build, { parents: true }) // => { copied: 1 }
 *   const error = yield* Effect.flip(FileTree.publishDirectory("releases/1", build))
 *   error._tag // => "PathError"
 * })
 *
 * const files = { "build/index.html": "" }
 * await Effect.runPromise(Effect.provide(program, MemoryFileSystem.layerWith({ files })))
 * ```
 */
export function publishDirectory<A, E = never, R = never, Given = unknown>(
  path: string,
  build: (directory: string) => Effect.Effect<A, E, R>,
  options?: Checked<Given, publishing.PublishDirectoryOptions>
): Effect.Effect<A, PathError | E, FileSystem | R> {
  return publishing.publishDirectory(path, build, options)
}

/** What the `FileSystem` in use can promise. */
export interface Guarantees {
  /**
   * Whether a call holds each directory open while it works there. If so, another process cannot redirect the call by
   * replacing a directory with a link.
   */
  readonly anchored: boolean
}

/** What the `FileSystem` in use can promise. */
export const guarantees: Effect.Effect<Guarantees, never, FileSystem> = Effect.map(currentDriver, ({ anchored }) => ({
  anchored
}))
