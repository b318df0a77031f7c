/** Effect 4's `FileSystem` service. */
import * as ByteSize from "effect/ByteSize"
import * as Effect from "effect/Effect"
import * as Platform from "effect/FileSystem"
import * as Option from "effect/Option"
import type * as PathFilter from "effect/PathFilter"
import type { PlatformError } from "effect/PlatformError"
import * as Predicate from "effect/Predicate"
import type { FileMethods, InfoFields, RejectedGlob } from "./contracts.js"
import { platformError } from "./platformError.js"

export { type File, FileSystem, make as makeFileSystem, type OpenFlag, type WatchEvent } from "effect/FileSystem"

/** The methods that only Effect 4's service has. */
export type LinkAwareMethods = Pick<Platform.FileSystem, "lstat" | "readDirectoryEntries">

/** The methods from which a `FileSystem` of either line is made. */
export type FileSystemMethods = Parameters<typeof Platform.make>[0]

/** A service's `lstat` and `readDirectoryEntries`, on the line that has them. */
export const linkAwareMethodsOf = (fs: Platform.FileSystem): LinkAwareMethods | undefined => fs

/** Whether `glob` accepts an input. Effect keeps its rules private, so it is tried where there are no files. */
const isAccepted = (fs: Platform.FileSystem, input: PathFilter.Input): Effect.Effect<boolean> => {
  const missing = (): Effect.Effect<never, PlatformError> =>
    Effect.fail(platformError({ kind: "NotFound", method: "glob" }))
  const empty = Platform.make({ ...fs, readDirectoryEntries: missing, readLink: missing, stat: missing })
  return Effect.catchDefect(Effect.as(Effect.ignore(empty.glob(input)), true), () => Effect.succeed(false))
}

const isList = (input: PathFilter.Input): input is Exclude<Extract<PathFilter.Input, Iterable<unknown>>, string> =>
  typeof input !== "string" && Predicate.isIterable(input)

/** The same patterns with no `..` segment, however braces and escapes spell it. */
const withoutDots = (input: PathFilter.Input): PathFilter.Input => {
  const undot = (pattern: string): string => pattern.replaceAll(".", "_")
  if (isList(input)) return Array.from(input, (item) => (typeof item === "string" ? undot(item) : item))
  return typeof input === "string" ? undot(input) : input
}

/** A service whose `glob` fails for patterns that would make it die, on the line that has the method. */
export const withGlobFailure = (
  fs: Platform.FileSystem,
  failure: (rejected: RejectedGlob) => PlatformError
): Platform.FileSystem => ({
  ...fs,
  glob: (given, options) => {
    // An iterator can be read only once.
    const input = isList(given) ? Array.from(given) : given
    return Effect.catchDefect(fs.glob(input, options), (cause) =>
      Effect.gen(function* () {
        if (yield* isAccepted(fs, input)) return yield* Effect.die(cause)
        const patterns = [input].flat().filter(Predicate.isString).join()
        return yield* Effect.fail(failure({ patterns, climbs: yield* isAccepted(fs, withoutDots(input)), cause }))
      })
    )
  }
})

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
