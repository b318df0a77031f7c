/** The calls that only look, made of `FileSystem` methods. */
import type { PlatformError } from "@effect/platform/Error"
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { childOf, prefixesOf, splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../calls.js"
import { type Entry, type Listing, pack } from "../listing.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { type Errno, failedWith } from "../../errors/errno.js"

/** A `FileSystem` and the syntax of its paths. */
export interface Portable {
  readonly fs: FileSystem
  readonly style: Style
}

/** Runs a `FileSystem` method in the place of a system call. */
export const as = <A, R>(syscall: string, method: Effect.Effect<A, PlatformError, R>): Effect.Effect<A, Errno, R> =>
  Effect.mapError(method, (error) => errnoOfPlatform(syscall, error))

/** Node's `realPath` cancels `link/..` by text, so each `..` is applied only to a path that is real already. */
export const realpath = ({ fs, style }: Portable, path: string): Effect.Effect<string, Errno> =>
  Effect.gen(function* () {
    let real = ""
    let resolved = 0
    const upTo = (end: number): string => real + path.slice(resolved, end)
    for (const prefix of prefixesOf(style, path)) {
      const { head, name } = splitLast(style, prefix)
      if (name !== "..") continue
      real = childOf(style, yield* as("realpath", fs.realPath(upTo(head.length) || ".")), "..")
      resolved = prefix.length
    }
    return yield* as("realpath", fs.realPath(upTo(path.length)))
  })

const millisOf = (time: Option.Option<Date>): number => Option.getOrUndefined(time)?.getTime() ?? 0

/** `stat`. Where the inode number is missing or has lost digits, the real path is the identity. */
export const stat = (portable: Portable, path: string, syscall: string = "stat"): Effect.Effect<Status, Errno> =>
  Effect.flatMap(as(syscall, portable.fs.stat(path)), (info) => {
    const inode = Option.getOrElse(info.ino, () => 0)
    const known = inode > 0 && Number.isSafeInteger(inode)
    return Effect.map(known ? Effect.succeed(`${info.dev}:${inode}`) : realpath(portable, path), (id) => ({
      type: info.type,
      mode: info.mode & 0o7777,
      uid: Option.getOrElse(info.uid, () => -1),
      gid: Option.getOrElse(info.gid, () => -1),
      device: String(info.dev),
      id,
      atimeMs: millisOf(info.atime),
      mtimeMs: millisOf(info.mtime),
      size: Number(info.size),
      links: Option.getOrElse(info.nlink, () => 1)
    }))
  })

/** Whether `path` is a link. Only "this is no link" counts as no: after any other failure nothing is assumed. */
export const isLink = ({ fs }: Portable, path: string): Effect.Effect<boolean, Errno> =>
  Effect.matchEffect(as("lstat", fs.readLink(path)), {
    onSuccess: () => Effect.succeed(true),
    // Windows answers UNKNOWN, and a `FileSystem` without errnos nothing.
    onFailure: (errno) =>
      errno.code === undefined || failedWith(errno, "EINVAL", "UNKNOWN") ? Effect.succeed(false) : Effect.fail(errno)
  })

/** `lstat`. A link's own status is out of reach, so it gets its directory's, and an identity from its name. */
export const lstat = (portable: Portable, path: string): Effect.Effect<Status, Errno> =>
  Effect.flatMap(isLink(portable, path), (link) => {
    if (!link) return stat(portable, path, "lstat")
    const { head, name } = splitLast(portable.style, path)
    return Effect.map(stat(portable, head || ".", "lstat"), (directory): Status => ({
      ...directory,
      type: "SymbolicLink",
      mode: 0o777,
      links: 1,
      id: `${directory.id}/${name}`
    }))
  })

/** Whether a name may be what is left of bytes that are not UTF-8. */
export const looksMangled = (name: string): boolean => name.includes("\uFFFD")

/** Types a listing that has mangled names. One that leads nowhere, or to an entry already listed, is `Unnameable`. */
const sortOutMangled = (
  portable: Portable,
  path: string,
  names: ReadonlyArray<string>
): Effect.Effect<Array<Entry>> => {
  const seen = new Set<string>()
  return Effect.forEach(names, (name): Effect.Effect<Entry> => {
    if (!looksMangled(name)) return Effect.succeed({ name, type: "Unknown" })
    if (seen.has(name)) return Effect.succeed({ name, type: "Unnameable" })
    seen.add(name)
    return Effect.map(Effect.merge(isLink(portable, childOf(portable.style, path, name))), (probe) => ({
      name,
      type: failedWith(probe, "ENOENT", "ENAMETOOLONG") ? "Unnameable" : "Unknown"
    }))
  })
}

/** `scandir`, without types. */
export const scandir = (portable: Portable, path: string): Effect.Effect<Listing, Errno> =>
  Effect.flatMap(as("scandir", portable.fs.readDirectory(path)), (names) =>
    names.some(looksMangled)
      ? Effect.map(sortOutMangled(portable, path, names), pack)
      : Effect.succeed(pack(names.map((name) => ({ name, type: "Unknown" }))))
  )
