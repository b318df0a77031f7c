/** The steps that need an open file, which go through the `FileSystem` service on every driver. */
import { isPlatformError, type PlatformError } from "@effect/platform/Error"
import { type File, FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { errnoOfPlatform } from "../../driver/platformErrno.js"
import { pathError } from "../../errors/raise.js"
import { wordsFor } from "../../errors/reason.js"

/** What `writeAtomic` can write. A string is written as UTF-8. */
export type Content<E = never, R = never> = string | Uint8Array | Stream.Stream<Uint8Array, E, R>

/** Runs a method of the service in the place of a system call, charging its failure to `path`. */
export const charged = <A, R>(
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
  Effect.scopedWith((scope) => Effect.flatMap(Scope.extend(charged(path, "open", opening), scope), use)).pipe(
    Effect.catchSomeDefect((defect) =>
      isPlatformError(defect)
        ? Option.some(Effect.fail(pathError(path, errnoOfPlatform("close", defect))))
        : Option.none()
    )
  )

/** Writes all of the content. */
export const fill = <E, R>(path: string, file: File, content: Content<E, R>): Effect.Effect<void, PathError | E, R> => {
  // The platform takes an empty write for a failed one. And a write in flight must end before its file is closed.
  const write = (bytes: Uint8Array): Effect.Effect<void, PathError> =>
    bytes.length === 0 ? Effect.void : Effect.uninterruptible(charged(path, "write", file.writeAll(bytes)))
  if (typeof content === "string") return write(new TextEncoder().encode(content))
  return ArrayBuffer.isView(content) ? write(content) : Stream.runForEach(content, write)
}

// Windows, some filesystems and a directory that we may not read offer no way to sync it.
const CANNOT_SYNC = new Set<string | undefined>(["EINVAL", "ENOTSUP", "ENOSYS", "EISDIR", "EPERM", "EACCES", "EBADF"])

/** Syncs a directory where that can be done, after `path` has been written. */
export const syncDirectory = (fs: FileSystem, path: string, directory: string): Effect.Effect<void, PathError> =>
  withFile(path, fs.open(directory), (file) => charged(path, "fsync", file.sync)).pipe(
    Effect.catchAll(({ syscall, reason, code, cause }) => {
      const description = `the new content is in place, but its directory is not synced: ${wordsFor(reason)}`
      return CANNOT_SYNC.has(code) ? Effect.void : new PathError({ path, syscall, reason, code, cause, description })
    })
  )
