/**
 * Reading, copying and comparing regular files, which another process may change, or replace with a link or a FIFO.
 *
 * Node's own `copyFile` never ends if the source shrinks, and cannot be stopped. It also follows links, fills holes,
 * copies set-id bits whoever owns the copy, and from libuv 1.49 gives the copy away. So it is asked only for a clone.
 */
import * as fs from "node:fs"
import type { Copied, CopyLimits, Status, StopFlag } from "../../system/calls.js"
import { codeOf, Errno } from "../../system/errno.js"
import { modeForCopy, sameOwner, wasDeclined } from "../../system/modes.js"
import { errnoOf } from "../../system/program.js"
import {
  CHUNK_SIZE,
  chunkSizeFor,
  codeForIrregular,
  dataExtents,
  isRaised,
  mayHaveHoles,
  mustBorrow,
  returnBuffer,
  sizesDiffer
} from "../../system/regularFiles.js"
import { addressOf, native } from "./anchor.js"
import { identify } from "./identity.js"
import { chmodOpen } from "./noFollow.js"
import { EXACT, typeOf } from "./status.js"
import { quietly, step, type Steps, tolerating } from "./steps.js"

const { COPYFILE_EXCL, COPYFILE_FICLONE_FORCE } = fs.constants
const { O_CREAT, O_EXCL, O_NOCTTY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_WRONLY } = fs.constants
const READING = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY
const OWNER_WRITE = 0o200

/** A regular file that is open for reading. */
interface RegularFile {
  readonly descriptor: number
  readonly stats: fs.BigIntStats
  readonly size: number
  /** Whether its holes are worth asking for. Any other file is read without a position, which some files refuse. */
  readonly hasLargeHoles: boolean
}

/** Smaller holes, in all, are read sooner than a thread can be asked. */
const LARGE_HOLES = 1024 * 1024

/** Runs of data that lie closer together than this are read as one. */
const LEAST_READ = 64 * 1024

const requireRegular = (stats: fs.BigIntStats): fs.BigIntStats => {
  if (!stats.isFile()) throw new Errno("open", codeForIrregular(typeOf(stats)))
  return stats
}

function* open(path: string): Steps<number> {
  // Windows has no such flag.
  if (O_NOFOLLOW === undefined) requireRegular(yield* step("lstat", native(path), EXACT))
  try {
    return yield* step("open", native(path), READING, 0)
  } catch (error) {
    // A socket cannot be opened at all.
    throw codeOf(error) === "ENXIO" ? new Errno("open", codeForIrregular("Socket")) : error
  }
}

function* withRegularFile<A>(path: string, use: (file: RegularFile) => Steps<A>): Steps<A> {
  const descriptor = yield* open(path)
  try {
    const stats = requireRegular(yield* step("fstat", descriptor, EXACT))
    const size = Number(stats.size)
    return yield* use({
      descriptor,
      stats,
      size,
      hasLargeHoles: mayHaveHoles(size - LARGE_HOLES, Number(stats.blocks))
    })
  } finally {
    yield* quietly(step("close", descriptor))
  }
}

/** Reads on from `position`, until `buffer` is full or the file ends. So a shorter chunk is the last. */
function* readChunk({ descriptor, size, hasLargeHoles }: RegularFile, buffer: Buffer, position: number): Steps<Buffer> {
  let filled = 0
  while (filled < buffer.length) {
    const count = yield* step(
      "read",
      descriptor,
      buffer,
      filled,
      buffer.length - filled,
      hasLargeHoles ? position + filled : null
    )
    filled += count
    // A read that stops at the known size has met the end, which saves one call.
    if (count === 0 || position + filled === size) break
  }
  return buffer.subarray(0, filled)
}

/** Whether a file that has more than its size is growing, and might never end. If not, its size told nothing. */
function* isGrowing({ descriptor, stats, size }: RegularFile, position: number): Steps<boolean> {
  return position > size && (yield* step("fstat", descriptor, EXACT)).size !== stats.size
}

/** Lends a buffer for one chunk, unless the call has been told to stop. */
function* withBuffer<A>(size: number, stop: StopFlag | undefined, use: (buffer: Buffer) => Steps<A>): Steps<A> {
  const lent = mustBorrow(size) ? yield* step("borrowBuffer") : undefined
  try {
    if (isRaised(stop)) throw new Errno("read", "ECANCELED")
    return yield* use(lent === undefined ? Buffer.allocUnsafe(size) : Buffer.from(lent, 0, size))
  } finally {
    if (lent !== undefined) returnBuffer(lent)
  }
}

/** Gives the length of the chunk. */
function* copyChunk(
  source: RegularFile,
  target: number,
  buffer: Buffer,
  position: number,
  keepHoles: boolean
): Steps<number> {
  const chunk = yield* readChunk(source, buffer, position)
  for (const { start, end } of keepHoles ? dataExtents(chunk) : [{ start: 0, end: chunk.length }]) {
    for (let at = start; at < end;) at += yield* step("write", target, chunk, at, end - at, position + at)
  }
  return chunk.length
}

function* copyByChunks(source: RegularFile, target: number, stop: StopFlag | undefined): Steps<void> {
  const keepHoles = mayHaveHoles(source.size, Number(source.stats.blocks))
  const most = chunkSizeFor(source.size)
  let [position, dataEnd] = [0, source.hasLargeHoles ? 0 : Infinity]
  let size: number, length: number
  do {
    const data = position < dataEnd ? undefined : yield* step("findData", source.descriptor, position)
    if (data !== undefined) [position, dataEnd] = [Math.max(position, data.start), data.end]
    size = position < dataEnd ? Math.min(most, Math.max(LEAST_READ, dataEnd - position)) : most
    length = yield* withBuffer(size, stop, (buffer) => copyChunk(source, target, buffer, position, keepHoles))
    position += length
  } while (length === size && !(yield* isGrowing(source, position)))
  if (keepHoles) yield* step("ftruncate", target, position)
}

/** From this size on, a clone repays opening both files again. */
const WORTH_CLONING = 128 * 1024

/** The devices whose filesystems have said that they make no clones. */
const withoutClones = new Set<string>()

/** Lets the target share the source's blocks. Gives whether the filesystem did that. */
function* clone(source: RegularFile, original: Status, target: number): Steps<boolean> {
  const { dev, uid, gid } = yield* step("fstat", target, EXACT)
  // Another owner could make the source set-id at any moment, and libuv would pass that on.
  if (dev !== source.stats.dev || !sameOwner(original, { uid: Number(uid), gid: Number(gid) })) return false
  try {
    yield* step("copyFile", native(addressOf(source.descriptor)), native(addressOf(target)), COPYFILE_FICLONE_FORCE)
    return true
  } catch (error) {
    if (codeOf(error) === "ENOTSUP") withoutClones.add(original.device)
    return false
  }
}

const requireWithin = ({ largest = Infinity }: CopyLimits, original: Status): Status => {
  if (original.size > largest) throw new Errno("copyfile", "E2BIG")
  return original
}

const isDeclined = (error: unknown): boolean => wasDeclined(errnoOf("chmod", error))

// No generator function is made inside this one: V8 gives each a prototype of its own, which slows a small copy by a fifth.
function* copyOpenFile(
  anchored: boolean,
  source: RegularFile,
  from: string,
  to: string,
  limits: CopyLimits
): Steps<Copied> {
  const original = requireWithin(limits, yield* identify(from, source.stats))
  const mayClone = anchored && original.size >= WORTH_CLONING && !withoutClones.has(original.device)
  const firstMode = (original.mode & 0o777) | (mayClone ? OWNER_WRITE : 0)
  const target = yield* step("open", native(to), O_WRONLY | O_CREAT | O_EXCL, firstMode)
  let isOpen = true
  try {
    if (!mayClone || !(yield* clone(source, original, target))) yield* copyByChunks(source, target, limits.stop)
    // Both after the content: FAT numbers a file anew once it has some, and a write clears the set-id bits.
    const copy = yield* identify(to, yield* step("fstat", target, EXACT))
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

/** Windows has no set-id bits, and its own copy ends with the source and carries attributes and alternate streams. */
function* copyOnWindows(from: string, to: string, limits: CopyLimits): Steps<Copied> {
  const original = requireWithin(
    limits,
    yield* identify(from, requireRegular(yield* step("lstat", native(from), EXACT)))
  )
  yield* step("copyFile", native(from), native(to), COPYFILE_EXCL)
  try {
    return { original, copy: yield* identify(to, yield* step("lstat", native(to), EXACT)) }
  } catch (error) {
    yield* quietly(step("unlink", native(to)))
    throw error
  }
}

/** The driver's `copyfile`. */
export const copyfile = (anchored: boolean, from: string, to: string, limits: CopyLimits = {}): Steps<Copied> =>
  process.platform === "win32"
    ? copyOnWindows(from, to, limits)
    : withRegularFile(from, (source) => copyOpenFile(anchored, source, from, to, limits))

/** Compares one chunk in the two halves of a buffer. Gives its length, or -1 if the files differ in it. */
function* compareChunk(a: RegularFile, b: RegularFile, buffer: Buffer, position: number): Steps<number> {
  const chunk = yield* readChunk(a, buffer.subarray(0, buffer.length / 2), position)
  return chunk.equals(yield* readChunk(b, buffer.subarray(buffer.length / 2), position)) ? chunk.length : -1
}

function* compare(a: RegularFile, b: RegularFile, stop: StopFlag | undefined): Steps<boolean> {
  if (sizesDiffer(a.size, b.size)) return false
  const size = Math.min(chunkSizeFor(a.size), CHUNK_SIZE / 2)
  for (let position = 0; !(yield* isGrowing(a, position)); position += size) {
    const length = yield* withBuffer(2 * size, stop, (buffer) => compareChunk(a, b, buffer, position))
    if (length < size) return length >= 0
  }
  return false
}

/** Whether two regular files hold the same bytes. */
export const sameContent = (a: string, b: string, stop?: StopFlag): Steps<boolean> =>
  withRegularFile(a, (first) => withRegularFile(b, (second) => compare(first, second, stop)))

function* readStart(file: RegularFile, buffer: Buffer): Steps<Uint8Array> {
  return new Uint8Array(yield* readChunk(file, buffer, 0))
}

/** The first bytes of a regular file. */
export const readfile = (path: string, most: number): Steps<Uint8Array> =>
  withRegularFile(path, (file) => withBuffer(most, undefined, (buffer) => readStart(file, buffer)))
