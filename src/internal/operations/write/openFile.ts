/** The steps that need an open file, which go through the `FileSystem` service on every driver. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { errnoOfPlatform } from "../../drivers/platformErrno.js"
import {
  catchAll,
  catchDefect,
  type File,
  type FileSystem,
  isPlatformError,
  type PlatformError,
  provideScope
} from "../../effect/index.js"
import { ACCESS_DENIED, wordsFor } from "../../system/errno.js"
import { pathError } from "../raise.js"

/** What `writeAtomic` can write. A string is written as UTF-8. */
export type Content<E = never, R = never> = string | Uint8Array | Stream.Stream<Uint8Array, E, R>

/** Runs a method of the service in the place of a system call, charging its failure to `path`. */
const charged = <A, R>(
  path: string,
  syscall: string,
  method: Effect.Effect<A, PlatformError, R>
): Effect.Effect<A, PathError, R> =>
  Effect.mapError(method, (error) => pathError(path, errnoOfPlatform(syscall, error)))

/** Uses an open file. The platform dies when a file cannot be closed, which is where a network disk reports a failed write. */
export const withFile = <A, E, R>(
  path: string,
  opening: ReturnType<FileSystem["open"]>,
  use: (file: File) => Effect.Effect<A, E, R>
): Effect.Effect<A, E | PathError, R> =>
  Effect.scopedWith((scope) => Effect.flatMap(provideScope(charged(path, "open", opening), scope), use)).pipe(
    catchDefect((defect) =>
      isPlatformError(defect) ? Effect.fail(pathError(path, errnoOfPlatform("close", defect))) : Effect.die(defect)
    )
  )

/** Writes all of the content, and gives its size in bytes. */
export const fill = <E, R>(path: string, file: File, content: Content<E, R>): Effect.Effect<number, PathError | E, R> =>
  Effect.suspend(() => {
    let size = 0
    const write = (bytes: Uint8Array): Effect.Effect<void, PathError> => {
      size += bytes.length
      // The platform takes an empty write for a failed one. And a write in flight must end before its file is closed.
      return bytes.length === 0 ? Effect.void : Effect.uninterruptible(charged(path, "write", file.writeAll(bytes)))
    }
    const data = typeof content === "string" ? new TextEncoder().encode(content) : content
    const written: Effect.Effect<void, PathError | E, R> = ArrayBuffer.isView(data)
      ? write(data)
      : Stream.runForEach(data, write)
    return Effect.map(written, () => size)
  })

/** Syncs an open file. Node's permission model forbids that, which is a failure only if `durable` asked for it. */
export const syncFile = (path: string, file: File, durable: true | undefined): Effect.Effect<void, PathError> =>
  catchAll(charged(path, "fsync", file.sync), (error) =>
    error.code === ACCESS_DENIED && !durable ? Effect.void : Effect.fail(error)
  )

// Windows, some filesystems and a directory that we may not read offer no way to sync it.
const CANNOT_SYNC = new Set<string | undefined>(["EINVAL", "ENOTSUP", "ENOSYS", "EISDIR", "EPERM", "EACCES", "EBADF"])

/** Syncs a directory where that can be done, after `path` has been written. */
export const syncDirectory = (
  fs: FileSystem,
  path: string,
  directory: string,
  durable: true | undefined
): Effect.Effect<void, PathError> =>
  withFile(path, fs.open(directory), (file) => charged(path, "fsync", file.sync)).pipe(
    catchAll(({ syscall, reason, code, cause }) => {
      const description = `the new content is in place, but its directory is not synced: ${wordsFor(reason)}`
      return CANNOT_SYNC.has(code) || (code === ACCESS_DENIED && !durable)
        ? Effect.void
        : Effect.fail(new PathError({ path, syscall, reason, code, cause, description }))
    })
  )
