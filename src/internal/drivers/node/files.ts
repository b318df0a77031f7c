/** Reading, copying and comparing regular files, which another process may replace with a link, a FIFO or a device. */
import * as fs from "node:fs"
import type { Copied } from "../../system/calls.js"
import { codeOf, Errno } from "../../system/errno.js"
import { modeForCopy, sameOwner, wasDeclined } from "../../system/modes.js"
import { errnoOf } from "../../system/program.js"
import { chunkSizeFor, codeForIrregular, dataExtents, mayHaveHoles, sizesDiffer } from "../../system/regularFiles.js"
import { addressOf, native } from "./anchor.js"
import { statusAt } from "./identity.js"
import { chmodOpen } from "./noFollow.js"
import { EXACT, typeOf } from "./status.js"
import { quietly, step, type Steps, tolerating } from "./steps.js"

const { O_NOCTTY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = fs.constants
const FLAGS = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY

/** A regular file that is open for reading. */
export interface RegularFile {
  readonly descriptor: number
  readonly stats: fs.BigIntStats
}

/** Fails unless the stats are a regular file's. */
export const requireRegular = (stats: fs.BigIntStats): fs.BigIntStats => {
  if (!stats.isFile()) throw new Errno("open", codeForIrregular(typeOf(stats)))
  return stats
}

function* open(path: string): Steps<number> {
  // Windows has no such flag.
  if (O_NOFOLLOW === undefined) requireRegular(yield* step("lstat", native(path), EXACT))
  try {
    return yield* step("open", native(path), FLAGS, 0)
  } catch (error) {
    // A socket cannot be opened at all.
    throw codeOf(error) === "ENXIO" ? new Errno("open", codeForIrregular("Socket")) : error
  }
}

/** Runs `use` on the regular file at `path`. */
export function* withRegularFile<A>(path: string, use: (file: RegularFile) => Steps<A>): Steps<A> {
  const descriptor = yield* open(path)
  // The kernel has an open file's inode in memory, and nothing to flush for a reader, so neither call waits for a disk.
  try {
    return yield* use({ descriptor, stats: requireRegular(fs.fstatSync(descriptor, EXACT)) })
  } finally {
    fs.closeSync(descriptor)
  }
}

/** Reads on from `position`, until `buffer` is full or the file ends. So a shorter chunk is the last. */
export function* readChunk({ descriptor, stats }: RegularFile, buffer: Buffer, position: number): Steps<Buffer> {
  let filled = 0
  while (filled < buffer.length) {
    const count = yield* step("read", descriptor, buffer, filled, buffer.length - filled, null)
    filled += count
    // A read that stops at the known size has met the end, which saves one call.
    if (count === 0 || position + filled === Number(stats.size)) break
  }
  return buffer.subarray(0, filled)
}

// Copies one file. Node's own `copyFile` follows links, fills holes, copies set-id bits whoever owns the copy, fails
// where `chmod` does, and from libuv 1.49 gives the copy away. So it is used only where none of that can happen.

const { COPYFILE_EXCL, O_CREAT, O_EXCL, O_WRONLY } = fs.constants
const OWNER_WRITE = 0o200

/** From this size on, a copy inside the kernel repays opening both files again. */
const LARGE = 128 * 1024

const isDeclined = (error: unknown): boolean => wasDeclined(errnoOf("chmod", error))

function* copyByChunks(source: RegularFile, target: number, keepHoles: boolean): Steps<void> {
  const buffer = Buffer.allocUnsafe(chunkSizeFor(Number(source.stats.size)))
  for (let position = 0; ; position += buffer.length) {
    const chunk = yield* readChunk(source, buffer, position)
    for (const { start, end } of keepHoles ? dataExtents(chunk) : [{ start: 0, end: chunk.length }]) {
      for (let at = start; at < end;) at += yield* step("write", target, chunk, at, end - at, position + at)
    }
    if (chunk.length === buffer.length) continue
    if (keepHoles) yield* step("ftruncate", target, position + chunk.length)
    return
  }
}

function* copyInKernel(source: RegularFile, target: number): Steps<true> {
  yield* step("copyFile", native(addressOf(source.descriptor)), native(addressOf(target)), 0)
  return true
}

// No generator function is made inside this one: V8 gives each a prototype of its own, which slows a small copy by a fifth.
function* copyOpenFile(anchored: boolean, source: RegularFile, from: string, to: string): Steps<Copied> {
  const original = statusAt(from, source.stats)
  const keepHoles = mayHaveHoles(original.size, Number(source.stats.blocks))
  const suitsKernel = anchored && !keepHoles && original.size >= LARGE
  const firstMode = (original.mode & 0o777) | (suitsKernel ? OWNER_WRITE : 0)
  const target = yield* step("open", native(to), O_WRONLY | O_CREAT | O_EXCL, firstMode)
  let isOpen = true
  try {
    // Another owner could make the source set-id at any moment, and libuv would pass that on.
    const isCopied =
      suitsKernel &&
      sameOwner(original, fs.fstatSync(target)) &&
      (yield* tolerating(isDeclined, copyInKernel(source, target)))
    if (!isCopied) yield* copyByChunks(source, target, keepHoles)
    // Both after the content: FAT numbers a file anew once it has some, and a write clears the set-id bits.
    const copy = statusAt(to, fs.fstatSync(target, EXACT))
    const mode = modeForCopy(original, copy)
    if (mode !== copy.mode) yield* tolerating(isDeclined, chmodOpen(target, to, mode))
    // A `close` that fails has still freed the descriptor.
    isOpen = false
    yield* step("close", target)
    return { original, copy: mode === copy.mode ? copy : { ...copy, mode } }
  } catch (error) {
    if (isOpen) yield* quietly(step("close", target))
    yield* quietly(step("unlink", native(to)))
    throw error
  }
}

/** Windows has no set-id bits, and its own copy also carries attributes and alternate streams. */
function* copyOnWindows(from: string, to: string): Steps<Copied> {
  const original = statusAt(from, requireRegular(yield* step("lstat", native(from), EXACT)))
  yield* step("copyFile", native(from), native(to), COPYFILE_EXCL)
  try {
    return { original, copy: statusAt(to, yield* step("lstat", native(to), EXACT)) }
  } catch (error) {
    yield* quietly(step("unlink", native(to)))
    throw error
  }
}

/** The driver's `copyfile`. */
export const copyfile = (anchored: boolean, from: string, to: string): Steps<Copied> =>
  process.platform === "win32"
    ? copyOnWindows(from, to)
    : withRegularFile(from, (source) => copyOpenFile(anchored, source, from, to))

function* compare(a: RegularFile, b: RegularFile): Steps<boolean> {
  const size = Number(a.stats.size)
  if (sizesDiffer(size, Number(b.stats.size))) return false
  const bufferA = Buffer.allocUnsafe(chunkSizeFor(size))
  const bufferB = Buffer.allocUnsafe(bufferA.length)
  for (let position = 0; ; position += bufferA.length) {
    const chunk = yield* readChunk(a, bufferA, position)
    if (!chunk.equals(yield* readChunk(b, bufferB, position))) return false
    if (chunk.length < bufferA.length) return true
  }
}

/** Whether two regular files hold the same bytes. */
export const sameContent = (a: string, b: string): Steps<boolean> =>
  withRegularFile(a, (first) => withRegularFile(b, (second) => compare(first, second)))
