/**
 * A worker thread's frequent calls, made on the C library. Each takes only the usual case and the routine failures,
 * and leaves all else to the same call on `node:fs`. So the two tables cannot differ in what is rare.
 */
import * as fs from "node:fs"
import { isDeepStrictEqual } from "node:util"
import type { Calls, Copied, CopyLimits, PinKind, Pinned, Status } from "../../../system/calls.js"
import { Errno, throwIfFailed } from "../../../system/errno.js"
import { type Listing, nextOffset, typeAt } from "../../../system/listing.js"
import { modeForCopy, wasDeclined } from "../../../system/modes.js"
import { errnoOf } from "../../../system/program.js"
import { isRaised, mayHaveHoles } from "../../../system/regularFiles.js"
import { addressOf, MARK, native, PIN_FLAGS } from "../anchor.js"
import { copyfile } from "../compound.js"
import { isSmall } from "../scandir.js"
import { EXACT, statusOf } from "../status.js"
import { callAs, identified, pinnedAt } from "../syncCalls.js"
import { exchange } from "./exchange.js"
import { Getdents } from "./getdents.js"
import { seekData } from "./holes.js"
import { ERRNO, type Libc, loadLibc, O_CLOEXEC } from "./libc.js"
import { PathArgument } from "./path.js"
import { AT_SYMLINK_NOFOLLOW, Statx } from "./statx.js"

const { O_CREAT, O_DIRECTORY, O_EXCL, O_NOCTTY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_WRONLY } = fs.constants
const AT_REMOVEDIR = 0x200

/** A directory is pinned for reading, which saves opening it again to list it. */
const FLAGS: Readonly<Record<PinKind, number>> = {
  directory: O_RDONLY | O_DIRECTORY | O_NOFOLLOW,
  target: O_RDONLY | O_DIRECTORY,
  entry: PIN_FLAGS.entry
}

/**
 * The failures that decide what a program does next. After any other, `node:fs` makes the call again. That deals with
 * signals and with a seccomp filter, and V8's own work between a call and its errno leaves none of these three.
 */
const ROUTINE: ReadonlyMap<number, Errno> = new Map(
  (["ENOENT", "EEXIST", "ENOTDIR"] as const).map((code) => [ERRNO[code], new Errno("", code)])
)

/** A file of up to this size is copied by one read and one write. */
const SMALL_FILE = 64 * 1024

/** Each method gives undefined when it leaves the call to `node:fs`. It has then changed nothing. */
class Kernel {
  /** The address of the directory that the last call pinned. No other thread knows of it, and nothing has read it. */
  unread: string | undefined
  #unreadDescriptor = -1
  readonly #libc: Libc
  readonly #path: PathArgument
  readonly #statx: Statx
  readonly #getdents: Getdents
  readonly #content = Buffer.allocUnsafeSlow(SMALL_FILE + 1)

  constructor(libc: Libc) {
    this.#libc = libc
    this.#path = new PathArgument(libc)
    this.#statx = new Statx(libc)
    this.#getdents = new Getdents(libc, this.#statx)
  }

  stat(path: string, flags: number): Status | undefined {
    const at = this.#locate(path)
    if (at === undefined) return undefined
    return this.#statx.ask(at.directory, at.name, flags) ? this.#statx.status(path) : this.#failed()
  }

  sumSizes(address: string, listing: Listing): number | undefined {
    const at = address[0] === MARK ? this.#locate(`${address}/.`) : undefined
    let bytes = 0
    for (let start = 0, end; at !== undefined && start < listing.length; start = end) {
      end = nextOffset(listing, start)
      if (typeAt(listing, start) !== "File") continue
      if (!at.setName(listing, start + 1, end - 1)) return undefined
      if (!this.#statx.ask(at.directory, at.name, AT_SYMLINK_NOFOLLOW) || this.#statx.type !== "File") return undefined
      bytes += this.#statx.size
    }
    return at && bytes
  }

  pin(path: string, kind: PinKind): Pinned | undefined {
    const descriptor = this.#open(path, FLAGS[kind])
    if (descriptor === undefined) return undefined
    const address = addressOf(descriptor)
    const status = this.#statusOfOpen(descriptor, address)
    if (status === undefined) return pinnedAt(descriptor, path)
    if (kind !== "entry") {
      this.unread = address
      this.#unreadDescriptor = descriptor
    }
    return { descriptor, address, status }
  }

  scandir(path: string, sorts: boolean): Listing | undefined {
    if (path === this.unread) {
      this.unread = undefined
      return this.#getdents.list(this.#unreadDescriptor, sorts)
    }
    const descriptor = this.#open(path, FLAGS.target)
    if (descriptor === undefined) return undefined
    try {
      return this.#getdents.list(descriptor, sorts)
    } finally {
      fs.closeSync(descriptor)
    }
  }

  mkdir(path: string, mode: number): true | undefined {
    const at = this.#locate(path)
    return at && (this.#libc.mkdirat(at.directory, at.name, mode) === 0 || this.#failed())
  }

  unlink(path: string, flags: number): true | undefined {
    const at = this.#locate(path)
    return at && (this.#libc.unlinkat(at.directory, at.name, flags) === 0 || this.#failed())
  }

  /** Copies a small file that has no holes, and whose size stays the same while it is read. */
  copyfile(from: string, to: string, limits: CopyLimits | undefined): Copied | undefined {
    if (isRaised(limits?.stop)) return undefined
    const original = this.#read(from, Math.min(SMALL_FILE, limits?.largest ?? Infinity))
    const target = original && this.#open(to, O_WRONLY | O_CREAT | O_EXCL, original.mode & 0o777)
    if (original === undefined || target === undefined) return undefined
    try {
      return { original, copy: this.#writeAndClose(target, to, original) }
    } catch (error) {
      this.#discard(to)
      throw error
    }
  }

  #read(path: string, largest: number): Status | undefined {
    const descriptor = this.#open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY)
    if (descriptor === undefined) return undefined
    try {
      const status = this.#statusOfOpen(descriptor, path)
      if (status?.type !== "File" || status.size > largest) return undefined
      if (mayHaveHoles(status.size, this.#statx.sectors)) return undefined
      return fs.readSync(descriptor, this.#content, 0, status.size + 1, null) === status.size ? status : undefined
    } finally {
      fs.closeSync(descriptor)
    }
  }

  #writeAndClose(target: number, path: string, original: Status): Status {
    try {
      for (let at = 0; at < original.size;) at += fs.writeSync(target, this.#content, at, original.size - at)
      // Both after the content: FAT numbers a file anew once it has some, and a write clears the set-id bits.
      const copy = this.#statusOfOpen(target, path) ?? identified(path, statusOf(fs.fstatSync(target, EXACT)))
      const mode = modeForCopy(original, copy)
      if (mode === copy.mode) return copy
      try {
        fs.fchmodSync(target, mode)
      } catch (error) {
        if (!wasDeclined(errnoOf("chmod", error))) throw error
      }
      return { ...copy, mode }
    } finally {
      fs.closeSync(target)
    }
  }

  #discard(path: string): void {
    try {
      fs.unlinkSync(native(path))
    } catch {
      // It must not hide the first failure.
    }
  }

  #locate(path: string): PathArgument | undefined {
    this.unread = undefined
    return this.#path.set(path) ? this.#path : undefined
  }

  #open(path: string, flags: number, mode?: number): number | undefined {
    const at = this.#locate(path)
    if (at === undefined) return undefined
    const descriptor =
      mode === undefined
        ? this.#libc.openat(at.directory, at.name, flags | O_CLOEXEC)
        : this.#libc.createat(at.directory, at.name, flags | O_CLOEXEC, mode)
    return descriptor < 0 ? this.#failed() : descriptor
  }

  #statusOfOpen(descriptor: number, path: string): Status | undefined {
    return this.#statx.askOpen(descriptor) ? this.#statx.status(path) : undefined
  }

  #failed(): undefined {
    const routine = ROUTINE.get(this.#libc.errno())
    if (routine !== undefined) throw routine
    return undefined
  }
}

/** Whether a status and a listing come out as on `node:fs`. The root directory is always there, and seldom changes. */
const agrees = (kernel: Kernel, usual: Calls): boolean => {
  const lasting = (status: Status | undefined): unknown => ({ ...status, atimeMs: 0 })
  try {
    return (
      isDeepStrictEqual(lasting(usual.stat("/")), lasting(kernel.stat("/", 0))) &&
      usual.scandir("/", 1) === kernel.scandir("/", true)
    )
  } catch {
    return false
  }
}

/** Gives the table for one program. What it knows of a descriptor ends with the program, which may pass it on. */
export type CallsForProgram = () => Calls

/** `usual`, an anchored or unanchored table on `node:fs`, with direct calls in front. Undefined where they cannot work. */
export const directCalls = (usual: Calls, anchored: boolean): CallsForProgram | undefined => {
  const libc = loadLibc()
  const kernel = libc && new Kernel(libc)
  if (kernel === undefined || !agrees(kernel, usual)) return undefined
  const calls: Calls = {
    ...usual,
    stat: (path) => kernel.stat(path, 0) ?? usual.stat(path),
    lstat: (path) => kernel.stat(path, AT_SYMLINK_NOFOLLOW) ?? usual.lstat(path),
    pin: (path, kind) => (anchored ? kernel.pin(path, kind) : undefined) ?? usual.pin(path, kind),
    unpin: (descriptor) => {
      kernel.unread = undefined
      usual.unpin(descriptor)
    },
    scandir: (path, size) => kernel.scandir(path, isSmall(size)) ?? usual.scandir(path, size),
    mkdir: (path, mode) => void (kernel.mkdir(path, mode) ?? usual.mkdir(path, mode)),
    unlink: (path, type) => void (kernel.unlink(path, 0) ?? usual.unlink(path, type)),
    exchange: (a, b) => throwIfFailed(exchange(a, b)),
    rmdir: (path, collateral) => void (kernel.unlink(path, AT_REMOVEDIR) ?? usual.rmdir(path, collateral)),
    copyfile: (from, to, limits) =>
      kernel.copyfile(from, to, limits) ?? callAs(calls, copyfile(anchored, from, to, limits)),
    sumSizes: (address, listing) => kernel.sumSizes(address, listing),
    seekData
  }
  return () => {
    kernel.unread = undefined
    return calls
  }
}
