/** Effect 3's `FileSystem` service. */
import type { PlatformError } from "@effect/platform/Error"
import * as Platform from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { Scope } from "effect/Scope"
import type { Stream } from "effect/Stream"
import type { FileMethods, InfoFields, OpenOptions, RejectedGlob, WatchOptions } from "./contracts.js"
import { platformError } from "./platformError.js"

export { type File, FileSystem, type OpenFlag, type WatchEvent } from "@effect/platform/FileSystem"

/** The methods that only Effect 4's service has. */
export interface LinkAwareMethods {
  readonly lstat: Platform.FileSystem["stat"]
  readonly readDirectoryEntries: (
    path: string
  ) => Effect.Effect<ReadonlyArray<{ readonly name: string; readonly type: Platform.File.Type }>, PlatformError>
}

/** The methods from which a `FileSystem` of either line is made. */
export interface FileSystemMethods
  extends Omit<Parameters<typeof Platform.make>[0], "open" | "watch">, LinkAwareMethods {
  readonly open: (
    path: string,
    options?: OpenOptions<Platform.OpenFlag>
  ) => Effect.Effect<Platform.File, PlatformError, Scope>
  readonly watch: (path: string, options?: WatchOptions) => Stream<Platform.WatchEvent, PlatformError>
}

/** The service, with the methods that the platform derives. */
export const makeFileSystem = ({
  lstat: _lstat,
  readDirectoryEntries: _readDirectoryEntries,
  ...methods
}: FileSystemMethods): Platform.FileSystem => Platform.make(methods)

/** A service's `lstat` and `readDirectoryEntries`, on the line that has them. */
export const linkAwareMethodsOf = (_fs: Platform.FileSystem): LinkAwareMethods | undefined => undefined

/** A service whose `glob` fails for patterns that would make it die, on the line that has the method. */
export const withGlobFailure = (
  fs: Platform.FileSystem,
  _failure: (rejected: RejectedGlob) => PlatformError
): Platform.FileSystem => fs

/** One event of `watch`. */
export const watchEvent = (change: Platform.WatchEvent["_tag"], path: string): Platform.WatchEvent => {
  if (change === "Create") return Platform.WatchEventCreate({ path })
  return change === "Update" ? Platform.WatchEventUpdate({ path }) : Platform.WatchEventRemove({ path })
}

const dateOf = (milliseconds: number): Option.Option<Date> => Option.some(new Date(Math.round(milliseconds)))

/** What `stat` gives. */
export const makeInfo = (fields: InfoFields<Platform.File.Type>): Platform.File.Info => ({
  type: fields.type,
  mtime: dateOf(fields.mtimeMs),
  atime: dateOf(fields.atimeMs),
  birthtime: dateOf(fields.birthtimeMs),
  dev: fields.dev,
  rdev: Option.some(0),
  ino: Option.some(fields.ino),
  mode: fields.mode,
  nlink: Option.some(fields.nlink),
  uid: Option.some(fields.uid),
  gid: Option.some(fields.gid),
  size: Platform.Size(fields.size),
  blksize: Option.some(Platform.Size(fields.blksize)),
  blocks: Option.some(fields.blocks)
})

const wroteNothing = (pathOrDescriptor: number): Effect.Effect<never, PlatformError> =>
  Effect.fail(
    platformError({ kind: "WriteZero", method: "writeAll", pathOrDescriptor, description: "nothing was written" })
  )

/** What `open` gives. */
export const makeFile = (file: FileMethods<Platform.File.Info, PlatformError>): Platform.File => ({
  [Platform.FileTypeId]: Platform.FileTypeId,
  fd: Platform.FileDescriptor(file.descriptor),
  stat: file.stat,
  sync: file.sync,
  seek: (offset, from) => {
    const distance = Number(Platform.Size(offset))
    return Effect.sync(() => Platform.Size((file.position = distance + (from === "start" ? 0 : file.position))))
  },
  read: (buffer) => Effect.map(file.read(buffer), Platform.Size),
  readAlloc: (size) =>
    Effect.map(file.readAlloc(Number(size)), (bytes) => (bytes.length === 0 ? Option.none() : Option.some(bytes))),
  truncate: (length) => file.truncate(length),
  write: (buffer) => Effect.map(file.write(buffer), Platform.Size),
  // The Node layer fails on an empty buffer, so a test has to meet that here too.
  writeAll: (buffer) =>
    Effect.flatMap(file.writeAll(buffer), () => (buffer.byteLength > 0 ? Effect.void : wroteNothing(file.descriptor)))
})
