/** The calls that only look, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { catchAll, type File, type FileSystem, linkAwareMethodsOf, merge } from "../../effect/index.js"
import { childOf, directoryOf, prefixesOf, splitLast, type Style, withoutNamespace } from "../../path/spelling.js"
import type { MethodEffect } from "../../service/systemError.js"
import type { Status } from "../../system/calls.js"
import { ACCESS_DENIED, type Errno, failedWith } from "../../system/errno.js"
import { type ListingEntry, type Listing, pack } from "../../system/listing.js"
import { foldCase } from "../../system/names.js"
import { InodeNumbers, PROBE_SIZE } from "../inodeNumbers.js"
import { errnoOfPlatform } from "../platformErrno.js"

/** A `FileSystem` and the syntax of its paths. */
export interface Portable {
  readonly fs: FileSystem
  readonly style: Style
}

/** Runs a `FileSystem` method in the place of a system call. */
export const as = <A, R>(syscall: string, method: MethodEffect<A, R>): Effect.Effect<A, Errno, R> =>
  Effect.mapError(method, (error) => errnoOfPlatform(syscall, error))

/** A test may seed the path of the running program, but not with this many bytes. */
const SMALLER_THAN_NODE = 16_384

const areDisks = new WeakMap<FileSystem, boolean>()

/**
 * Whether a `FileSystem` is this machine's disk. Only the disk holds Node's own file, and only there can the
 * permission model deny a look at it.
 */
export const isDisk = (fs: FileSystem): Effect.Effect<boolean> => {
  const known = globalThis.process?.execPath === undefined ? false : areDisks.get(fs)
  if (known !== undefined) return Effect.succeed(known)
  const look = Effect.match(as("stat", fs.stat(process.execPath)), {
    onSuccess: ({ size }) => Number(size) > SMALLER_THAN_NODE,
    onFailure: ({ code }) => code === ACCESS_DENIED || code === "EACCES"
  })
  return Effect.tap(look, (disk) => Effect.sync(() => areDisks.set(fs, disk)))
}

const inodeOf = (info: File.Info): number | bigint => Option.getOrElse(info.ino, () => 0)

/**
 * What Windows itself takes a real path for. Node's `realpath` resolves links by hand, and so leaves a `subst` drive, a
 * short name and the letter case as they were written. A `FileSystem` need not be the disk, so the system's own
 * spelling counts only if it names the same file there.
 */
const respelled = ({ fs, style }: Portable, real: string): Effect.Effect<string> =>
  Effect.gen(function* () {
    if (style !== "win32" || globalThis.process?.platform !== "win32") return real
    // No import: the portable driver must also load in a browser.
    const asked = process.getBuiltinModule?.("fs").promises.realpath(real)
    const native = asked && (yield* Effect.promise(() => asked.catch(() => undefined)))
    if (native === undefined || native === real) return real
    return yield* Effect.match(Effect.all([fs.stat(real), fs.stat(native)]), {
      onSuccess: ([a, b]) => (a.dev === b.dev && inodeOf(a) === inodeOf(b) ? native : real),
      onFailure: () => real
    })
  })

/** Node's `realPath` cancels `link/..` by text, so each `..` is applied only to a path that is real already. */
export const realpath = ({ fs, style }: Portable, spelled: string): Effect.Effect<string, Errno> =>
  Effect.gen(function* () {
    // Node's `realPath` fails on every path that starts `\\?\`.
    const path = withoutNamespace(style, spelled)
    let real = ""
    let resolved = 0
    const upTo = (end: number): string => real + path.slice(resolved, end)
    for (const prefix of prefixesOf(style, path)) {
      const { head, name } = splitLast(style, prefix)
      if (name !== "..") continue
      real = childOf(style, yield* as("realpath", fs.realPath(upTo(head.length) || ".")), "..")
      resolved = prefix.length
    }
    return yield* respelled({ fs, style }, yield* as("realpath", fs.realPath(upTo(path.length))))
  })

const realpathOfLink = (portable: Portable, path: string): Effect.Effect<string, Errno> => {
  const { head, name } = splitLast(portable.style, path)
  return Effect.map(realpath(portable, head || "."), (directory) => childOf(portable.style, directory, name))
}

const millisOf = (time: Option.Option<Date>): number => Option.getOrUndefined(time)?.getTime() ?? 0

const inodeNumbers = new WeakMap<FileSystem, InodeNumbers>()

const probe = ({ fs }: Portable, directory: string): Effect.Effect<number> =>
  Effect.gen(function* () {
    const answers = new Set<number | bigint>()
    while (answers.size < PROBE_SIZE) {
      const answer = yield* Effect.match(fs.stat(directory), { onSuccess: inodeOf, onFailure: () => undefined })
      if (answer === undefined || answers.has(answer)) break
      answers.add(answer)
    }
    return answers.size
  })

/** Where the inode number is missing, keeps changing or has lost digits, the real path makes up for it. */
const identify = (portable: Portable, path: string, info: File.Info): Effect.Effect<string, Errno> => {
  const { fs, style } = portable
  const numbers = inodeNumbers.get(fs) ?? new InodeNumbers()
  inodeNumbers.set(fs, numbers)
  const device = String(info.dev)
  const id = (): Effect.Effect<string, Errno> => {
    const inode = numbers.areStable(device) ? inodeOf(info) : 0
    const isExact = typeof inode === "bigint" || Number.isSafeInteger(inode)
    if (inode > 0 && isExact) return Effect.succeed(`${device}:${inode}`)
    return Effect.map(
      (info.type === "SymbolicLink" ? realpathOfLink : realpath)(portable, path),
      (real) => `${device}:${inode}:${style === "win32" ? foldCase(real) : real}`
    )
  }
  if (!numbers.needProbe(device, path)) return id()
  return Effect.flatMap(probe(portable, info.type === "Directory" ? path : directoryOf(style, path)), (answers) => {
    numbers.record(device, answers)
    return id()
  })
}

/** What the service says of the file at `path`, as a status. */
export const statusOf = (portable: Portable, path: string, info: File.Info): Effect.Effect<Status, Errno> =>
  Effect.map(identify(portable, path, info), (id) => ({
    type: info.type,
    mode: info.mode & 0o7777,
    uid: Option.getOrElse(info.uid, () => -1),
    gid: Option.getOrElse(info.gid, () => -1),
    device: String(info.dev),
    id,
    atimeMs: millisOf(info.atime),
    mtimeMs: millisOf(info.mtime),
    size: Number(info.size),
    links: Number(Option.getOrElse(info.nlink, () => 1))
  }))

/** `stat`. */
export const stat = (portable: Portable, path: string, syscall: string = "stat"): Effect.Effect<Status, Errno> =>
  Effect.flatMap(as(syscall, portable.fs.stat(path)), (info) => statusOf(portable, path, info))

/** Whether `path` is a link. Only "this is no link" counts as no: after any other failure nothing is assumed. */
export const isLink = ({ fs }: Portable, path: string): Effect.Effect<boolean, Errno> => {
  const methods = linkAwareMethodsOf(fs)
  if (methods !== undefined) return Effect.map(as("lstat", methods.lstat(path)), ({ type }) => type === "SymbolicLink")
  return Effect.matchEffect(as("lstat", fs.readLink(path)), {
    onSuccess: () => Effect.succeed(true),
    // Windows answers UNKNOWN, and a `FileSystem` without errnos nothing.
    onFailure: (errno) =>
      errno.code === undefined || failedWith(errno, "EINVAL", "UNKNOWN") ? Effect.succeed(false) : Effect.fail(errno)
  })
}

/** Without the service's `lstat` a link's own status is out of reach. It gets its directory's, and an identity from its name. */
const approximateLink = (portable: Portable, path: string): Effect.Effect<Status, Errno> => {
  const { head, name } = splitLast(portable.style, path)
  return Effect.map(stat(portable, head || ".", "lstat"), (directory) => ({
    ...directory,
    type: "SymbolicLink",
    mode: 0o777,
    links: 1,
    approximate: true,
    id: `${directory.id}/${name}`
  }))
}

/** `lstat`. */
export const lstat = (portable: Portable, path: string): Effect.Effect<Status, Errno> => {
  const methods = linkAwareMethodsOf(portable.fs)
  return methods === undefined
    ? Effect.flatMap(isLink(portable, path), (link) =>
        link ? approximateLink(portable, path) : stat(portable, path, "lstat")
      )
    : Effect.flatMap(as("lstat", methods.lstat(path)), (info) => statusOf(portable, path, info))
}

/** Whether a name may be what is left of bytes that are not UTF-8. */
export const looksMangled = (name: string): boolean => name.includes("\uFFFD")

const untyped = (name: string): ListingEntry => ({ name, type: "Unknown" })

const readEntries = ({ fs, style }: Portable, path: string): Effect.Effect<ReadonlyArray<ListingEntry>, Errno> => {
  const byName = Effect.suspend(() => Effect.map(as("scandir", fs.readDirectory(path)), (names) => names.map(untyped)))
  const methods = linkAwareMethodsOf(fs)
  if (methods === undefined) return byName
  const typed = Effect.map(as("scandir", methods.readDirectoryEntries(path)), (entries) =>
    // Windows may list a junction as a directory, and a directory of a cloud drive as a link.
    style === "win32" ? entries.map((entry) => (entry.type === "File" ? entry : untyped(entry.name))) : entries
  )
  // Where the filesystem gives no types, Node asks `lstat` for each, and one entry that has gone fails them all.
  return catchAll(typed, (errno) => (failedWith(errno, "ENOENT") ? byName : Effect.fail(errno)))
}

/** A mangled name that leads nowhere, or to an entry already listed, is `Unnameable`. */
const markUnnameable = (
  portable: Portable,
  path: string,
  entries: ReadonlyArray<ListingEntry>
): Effect.Effect<Array<ListingEntry>> => {
  const seen = new Set<string>()
  return Effect.forEach(entries, (entry): Effect.Effect<ListingEntry> => {
    const { name } = entry
    if (!looksMangled(name)) return Effect.succeed(entry)
    if (seen.has(name)) return Effect.succeed({ name, type: "Unnameable" })
    seen.add(name)
    return Effect.map(merge(isLink(portable, childOf(portable.style, path, name))), (outcome) => ({
      name,
      type: failedWith(outcome, "ENOENT", "ENAMETOOLONG") ? "Unnameable" : "Unknown"
    }))
  })
}

/** `scandir`. It gives types where the service does. */
export const scandir = (portable: Portable, path: string): Effect.Effect<Listing, Errno> =>
  Effect.flatMap(readEntries(portable, path), (entries) =>
    entries.some(({ name }) => looksMangled(name))
      ? Effect.map(markUnnameable(portable, path, entries), pack)
      : Effect.succeed(pack(entries))
  )
