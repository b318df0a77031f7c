/** The system calls that tree operations are written against. Each driver carries them out in its own way. */
import { Errno } from "./errno.js"
import type { EntryType, ListedType, Listing } from "./listing.js"
import type { Meter } from "./meter.js"
import type { Mount } from "./mounts.js"

/** The set-user-id and set-group-id bits of a mode. */
export const SET_ID_BITS = 0o6000

/** What `stat` tells. */
export interface Status {
  readonly type: EntryType
  /** The permission bits (0o7777), without the type. */
  readonly mode: number
  readonly uid: number
  readonly gid: number
  readonly device: string
  /** Equal for two paths exactly when they lead to one file. */
  readonly id: string
  readonly atimeMs: number
  readonly mtimeMs: number
  /** When the content or the status last changed, where the driver can tell. */
  readonly ctimeMs?: number | undefined
  /** How often the content has changed, where the driver counts that. */
  readonly revision?: number | undefined
  readonly size: number
  /** How many hard links name the file; 1 where the driver cannot tell. */
  readonly links: number
  /** Set where only the type and the identity are the file's own: a link then has the rest from its directory. */
  readonly approximate?: true
}

/** What `copyfile` tells. */
export interface Copied {
  /** The source, before it was read. */
  readonly original: Status
  /** The new file. Only its identity, owner and mode are up to date. */
  readonly copy: Status
}

/** One number that threads share. Once it is not 0, a call that reads a whole file fails with ECANCELED. */
export type StopFlag = Int32Array

/** When `copyfile` gives up. A driver whose copies take no time may ignore these. */
export interface CopyLimits {
  /** A source of more bytes than this is E2BIG, and nothing is made. */
  readonly largest?: number | undefined
  readonly stop?: StopFlag | undefined
  /** Shows the bytes of a long copy while it is under way. */
  readonly meter?: Meter | undefined
}

/**
 * What `pin` accepts: a real `directory` (ENOTDIR for anything else, a link included), the `target` directory that a
 * path leads to through links, or any `entry` as it is.
 */
export type PinKind = "directory" | "target" | "entry"

/** A file held by `pin`. */
export interface Pinned {
  /** Absent when the driver works by path: `address` is then only as good as the last check of its identity. */
  readonly descriptor: number | undefined
  /** A path to the file for other calls. Below a directory's address lie its children, and `..`. */
  readonly address: string
  readonly status: Status
}

/**
 * What a file is opened for. `read`, `write` and `append` take a file that exists, and give ELOOP for a link. They never
 * wait for a FIFO, but only `fstat` may show that the file is no regular one. `create` makes a file to write; EEXIST if
 * the name is taken, even by a link. `directory` follows links, and serves only `fsync`.
 */
export type OpenKind = "read" | "write" | "append" | "create" | "directory"

/** A file that `open` has opened. It is plain data, so a later program may use it. */
export interface OpenFile {
  readonly descriptor: number
  /** For the driver's own use. It is the path that was opened, where the driver works by path. */
  readonly address: string
}

/** What `fstat` tells. */
export interface OpenStatus extends Status {
  /** The space that the file takes up, in units of 512 bytes. */
  readonly sectors: number
}

/** A range of bytes. */
export interface Extent {
  readonly start: number
  readonly end: number
}

/**
 * What `rmdir` may take along where a driver can only remove recursively: `nothing`, `latecomers` that arrive after
 * its check, or also `unnameable` entries. A driver with a true `rmdir` always takes nothing.
 */
export type Collateral = "nothing" | "latecomers" | "unnameable"

/** What a link is made as on Windows. Other systems have one kind. */
export type LinkType = "file" | "dir" | "junction"

/** The calls in their synchronous form. Each fails as on Linux, by throwing something with an errno name as `code`. */
export interface Calls {
  /** A path to the working directory that the guards protect. */
  cwd(): string
  stat(path: string): Status
  lstat(path: string): Status
  /** Holds a file, whatever its mode, so that its address goes on meaning it when it is renamed or replaced. */
  pin(path: string, kind: PinKind): Pinned
  /** Lets go of a pinned file. No program needs the outcome, so a driver may answer before it is done. */
  unpin(descriptor: number): void
  /** The `mode`, less the umask, is for `create`. The default is 0o666. */
  open(path: string, kind: OpenKind, mode?: number): OpenFile
  /** The file is closed even if the call fails. */
  close(file: OpenFile): void
  /** Gives the count of bytes, and 0 at the end. A file is read always with a `position`, or always on without one. */
  read(file: OpenFile, buffer: Uint8Array, position?: number): number
  /** Gives the count of bytes, which may be less than all. With `append`, they go to the end whatever the `position`. */
  write(file: OpenFile, bytes: Uint8Array, position: number): number
  fstat(file: OpenFile): OpenStatus
  fsync(file: OpenFile): void
  ftruncate(file: OpenFile, size: number): void
  fchmod(file: OpenFile, mode: number): void
  /** An id of -1 is left as it is. */
  fchown(file: OpenFile, uid: number, gid: number): void
  /**
   * The next run of data at or after a position, as by SEEK_DATA in lseek(2). If only a hole is left, it starts at the
   * file's end. Undefined if that cannot be told.
   */
  seekData(file: OpenFile, position: number): Extent | undefined
  /** Where each call is costly, waits until a large buffer is free, since a small one would take many more. */
  awaitBuffer(): void
  /** Only for a driver's own `copyfile`, since it follows links: a clone between open files, or Windows' own copy. */
  systemCopy(from: string, to: string): void
  /** The directory's `size` only helps to choose how to read it. */
  scandir(path: string, size?: number): Listing
  /**
   * The bytes of the regular files that a listing names in a pinned directory, without a status for each. Undefined
   * where the driver has no such shortcut, or any of them cannot be inspected: `lstat` then says why.
   */
  sumSizes(address: string, listing: Listing): number | undefined
  readlink(path: string): string
  realpath(path: string): string
  /** Fails unless the caller may write to the file. */
  access(path: string): void
  mkdir(path: string, mode: number): void
  /** Makes an empty file; EEXIST if the name is taken, even by a link. */
  create(path: string, mode: number): void
  /**
   * Copies a regular file, with its holes, to a new name; EEXIST if that is taken. A link at `from` is ELOOP, a
   * directory EISDIR, and anything else EINVAL. The copy is the caller's, and has `modeForCopy` unless the filesystem
   * declines modes. A failure leaves no copy. The call ends also if the source shrinks or grows meanwhile.
   */
  copyfile(from: string, to: string, limits?: CopyLimits): Copied
  /** Whether two regular files hold the same bytes. It fails for anything else as `copyfile` does. */
  sameContent(a: string, b: string, stop?: StopFlag): boolean
  /** The first `most` bytes of a regular file, where `most` fits a chunk. It fails for anything else as `copyfile` does. */
  readfile(path: string, most: number): Uint8Array
  /** The mounts of each filesystem that is mounted more than once. It fails where they cannot be known. */
  mounts(): ReadonlyArray<Mount>
  /** Makes a hard link; EEXIST if `to` is taken. A link at `from` is itself linked, or else ENOTSUP. */
  link(from: string, to: string): void
  /** `original` is the address of the link that this one is a copy of. On Windows, `type` is derived from it. */
  symlink(target: string, path: string, original?: string, type?: LinkType): void
  rename(from: string, to: string): void
  /** Swaps what two names stand for, in one step. ENOSYS from a driver that cannot, and EINVAL from such a filesystem. */
  exchange(a: string, b: string): void
  /** Told the type `Unknown`, a driver may say EISDIR for a link to a directory too, if finding out is costly. */
  unlink(path: string, type?: ListedType): void
  rmdir(path: string, collateral: Collateral): void
  /** Only ever given the address of a pinned file. */
  chmod(address: string, mode: number): void
  /** Only ever given the address of a pinned file. An id of -1 is left as it is. */
  chown(address: string, uid: number, gid: number): void
  utime(path: string, atimeMs: number, mtimeMs: number): void
  /** As `utime`, on a link itself. */
  lutime(path: string, atimeMs: number, mtimeMs: number): void
}

/** The name of a call. */
export type CallName = keyof Calls

/** A call's arguments. */
export type Arguments<Name extends CallName> = Parameters<Calls[Name]>

/** A call's result. */
export type Result<Name extends CallName> = ReturnType<Calls[Name]>

/** `pin` for a driver that holds no descriptors, given what `stat` (for a `target`) or `lstat` said. */
export const pinByPath = (path: string, kind: PinKind, status: Status): Pinned | Errno =>
  kind === "entry" || status.type === "Directory"
    ? { descriptor: undefined, address: path, status }
    : new Errno("open", "ENOTDIR")
