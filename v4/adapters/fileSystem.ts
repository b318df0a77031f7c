/** Effect 4's `FileSystem` service. */
import * as ByteSize from "effect/ByteSize"
import * as Effect from "effect/Effect"
import * as Platform from "effect/FileSystem"
import * as Option from "effect/Option"
import type { PlatformError } from "effect/PlatformError"
import type { FileMethods, InfoFields, PlatformTraits } from "./contracts.js"
import { platformError } from "./platformError.js"

export { type File, FileSystem, make as makeFileSystem, type OpenFlag, type WatchEvent } from "effect/FileSystem"

/** How this line's Node layer answers. */
export const PLATFORM: PlatformTraits = {
  copyKeepsLinks: true,
  removesEmptyDirectory: true,
  temporaryMayVanish: true,
  writesTemporaryFile: true,
  truncatesTimes: true,
  describesErrors: false
}

/** The methods that only Effect 4's service has. */
export type LinkAwareMethods = Pick<Platform.FileSystem, "lstat" | "readDirectoryEntries">

/** The methods from which a `FileSystem` of either line is made. */
export type FileSystemMethods = Parameters<typeof Platform.make>[0]

/** A service's `lstat` and `readDirectoryEntries`, on the line that has them. */
export const linkAwareMethodsOf = (fs: Platform.FileSystem): LinkAwareMethods | undefined => fs

/** One event of `watch`. */
export const watchEvent = (change: Platform.WatchEvent["_tag"], path: string): Platform.WatchEvent => ({
  _tag: change,
  path
})

const dateOf = (milliseconds: number): Option.Option<Date> => Option.some(new Date(Math.floor(milliseconds)))

/** What `stat` gives. */
export const makeInfo = (fields: InfoFields<Platform.File.Type>): Platform.File.Info => ({
  type: fields.type,
  mtime: dateOf(fields.mtimeMs),
  atime: dateOf(fields.atimeMs),
  birthtime: dateOf(fields.birthtimeMs),
  dev: BigInt(fields.dev),
  rdev: Option.some(0n),
  ino: Option.some(BigInt(fields.ino)),
  mode: fields.mode,
  nlink: Option.some(BigInt(fields.nlink)),
  uid: Option.some(fields.uid),
  gid: Option.some(fields.gid),
  size: ByteSize.bytes(BigInt(fields.size)),
  blksize: Option.some(ByteSize.bytes(BigInt(fields.blksize))),
  blocks: Option.some(BigInt(fields.blocks))
})

/** Uses a position, unless it lies before the start of the file. */
const at = <A>(
  method: string,
  position: bigint | undefined,
  use: (position: number | undefined) => Effect.Effect<A, PlatformError>
): Effect.Effect<A, PlatformError> =>
  position !== undefined && position < 0n
    ? Effect.fail(platformError({ kind: "BadArgument", method, description: "the position is negative" }))
    : use(position === undefined ? undefined : Number(position))

/** What `open` gives. */
export const makeFile = (file: FileMethods<Platform.File.Info, PlatformError>): Platform.File => ({
  [Platform.FileTypeId]: Platform.FileTypeId,
  stat: file.stat,
  sync: file.sync,
  seek: (offset, from) =>
    Effect.suspend(() => {
      const target = from === "start" ? offset : BigInt(file.position) + offset
      return at("seek", target, () => {
        file.position = Number(target)
        return Effect.succeed(target)
      })
    }),
  read: (buffer, options) => at("read", options?.position, (position) => file.read(buffer, position)),
  readAlloc: (size, options) =>
    Effect.map(
      at("readAlloc", options?.position, (position) => file.readAlloc(size, position)),
      (bytes) => (bytes.length === 0 ? Option.none() : Option.some(bytes))
    ),
  truncate: (length) => file.truncate(length),
  write: (buffer) => file.write(buffer),
  writeAll: (buffer) => (buffer.length === 0 ? Effect.void : file.writeAll(buffer))
})
