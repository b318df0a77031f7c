/**
 * `copyfile`, `sameContent` and `readfile`, as programs over open files, for the drivers that have no way of their own.
 *
 * Node's own `copyFile` never ends if the source shrinks, and cannot be stopped. It also follows links, fills holes,
 * copies set-id bits whoever owns the copy, and from libuv 1.49 gives the copy away. So it is asked only for a clone.
 */
import type { Copied, CopyLimits, OpenFile, OpenStatus, Status, StopFlag } from "./calls.js"
import { Errno, failedWith } from "./errno.js"
import { addBytes } from "./meter.js"
import { modeForCopy, OWNER_WRITE, sameOwner, wasDeclined } from "./modes.js"
import { closeWritten, readInto, REPLACED, requireStillAt, withRegularFile, writeAll } from "./openFiles.js"
import { call, given, type Program } from "./program.js"
import { CHUNK_SIZE, chunkSizeFor, dataExtents, isRaised, mayHaveHoles, sameBytes } from "./regularFiles.js"

const MOST_LARGE_BUFFERS = 32
/** For a small file, or a driver that does not wait, while the large buffers are all in use. */
const SMALL_BUFFER_SIZE = 32 * 1024

const largeBuffers: Array<ArrayBuffer> = []
const smallBuffers: Array<ArrayBuffer> = []
let unmadeLarge = MOST_LARGE_BUFFERS
const waiting = new Set<() => void>()

const hasLargeBuffer = (): boolean => largeBuffers.length > 0 || unmadeLarge > 0

/** Calls `wake` once a large buffer is free. One is lent for a single chunk, to a call that waits for no other. */
export const onLargeBuffer = (wake: () => void): void => (hasLargeBuffer() ? wake() : void waiting.add(wake))

const takeBuffer = (): ArrayBuffer =>
  largeBuffers.pop() ?? smallBuffers.pop() ?? new ArrayBuffer(unmadeLarge-- > 0 ? CHUNK_SIZE : SMALL_BUFFER_SIZE)

const returnBuffer = (buffer: ArrayBuffer): void => {
  if (buffer.byteLength < CHUNK_SIZE) return void smallBuffers.push(buffer)
  largeBuffers.push(buffer)
  const [next] = waiting
  // Not at once, or a long queue of calls that only give up would overflow the stack.
  if (next !== undefined && waiting.delete(next)) queueMicrotask(next)
}

/** Lends a buffer of at most `size` bytes for one chunk, unless the call has been told to stop. */
function* withBuffer<A>(
  size: number,
  stop: StopFlag | undefined,
  use: (buffer: Uint8Array) => Program<A>
): Program<A | Errno> {
  if (size > SMALL_BUFFER_SIZE && !hasLargeBuffer()) yield* call("awaitBuffer")
  const buffer = takeBuffer()
  const chunk = new Uint8Array(buffer, 0, Math.min(size, buffer.byteLength))
  const outcome = isRaised(stop) ? new Errno("read", "ECANCELED") : yield* use(chunk)
  returnBuffer(buffer)
  return outcome
}

/** Smaller holes, in all, are read sooner than a thread can be asked for them. */
const LARGE_HOLES = 1024 * 1024

/** Runs of data that lie closer together than this are read as one. */
const LEAST_READ = 64 * 1024

/** A regular file that is being read from its start to its end. */
class Reader {
  position = 0
  /** Whether the end has been met, or the file is growing and might never end. */
  isDone = false
  isGrowing = false

  constructor(
    readonly file: OpenFile,
    readonly status: OpenStatus,
    /** Whether `position` may be moved. Otherwise the file is read without one, since some in `/proc` refuse it. */
    readonly skips: boolean = false
  ) {}

  *read(buffer: Uint8Array): Program<Uint8Array | Errno> {
    const { file, position } = this
    const { size } = this.status
    const chunk = yield* readInto(file, buffer, this.skips ? position : undefined, size - position)
    if (chunk instanceof Errno) return chunk
    this.position += chunk.length
    const isFull = chunk.length === buffer.length
    // Past its size, a file is either growing or one whose size tells nothing.
    const now = isFull && this.position > size ? yield* call("fstat", file) : this.status
    if (now instanceof Errno) return now
    this.isGrowing = now.size !== size
    this.isDone = !isFull || this.isGrowing
    return chunk
  }
}

function* copyChunk(source: Reader, target: OpenFile, buffer: Uint8Array, keepsHoles: boolean): Program<void | Errno> {
  const { position } = source
  const chunk = yield* source.read(buffer)
  if (chunk instanceof Errno) return chunk
  if (!keepsHoles) return yield* writeAll(target, chunk, position)
  for (const { start, end } of dataExtents(chunk)) {
    const outcome = yield* writeAll(target, chunk.subarray(start, end), position + start)
    if (outcome instanceof Errno) return outcome
  }
  return undefined
}

function* copyByChunks(
  file: OpenFile,
  status: OpenStatus,
  target: OpenFile,
  limits: CopyLimits
): Program<void | Errno> {
  const keepsHoles = mayHaveHoles(status.size, status.sectors)
  const source = new Reader(file, status, mayHaveHoles(status.size - LARGE_HOLES, status.sectors))
  const most = chunkSizeFor(status.size)
  let outcome: void | Errno = undefined
  let shown = 0
  for (let dataEnd = source.skips ? 0 : Infinity; !source.isDone && !(outcome instanceof Errno);) {
    addBytes(limits.meter, "underWay", source.position - shown)
    shown = source.position
    const data = source.position < dataEnd ? undefined : yield* call("seekData", file, source.position)
    if (data !== undefined && !(data instanceof Errno)) {
      source.position = Math.max(source.position, data.start)
      dataEnd = data.end
    }
    const size = source.position < dataEnd ? Math.min(most, Math.max(LEAST_READ, dataEnd - source.position)) : most
    outcome = yield* withBuffer(size, limits.stop, (buffer) => copyChunk(source, target, buffer, keepsHoles))
  }
  addBytes(limits.meter, "underWay", -shown)
  return outcome ?? (keepsHoles ? yield* call("ftruncate", target, source.position) : undefined)
}

/** From this size on, a clone repays opening both files again. */
const WORTH_CLONING = 128 * 1024

/** The devices whose filesystems have said that they make no clones. */
const withoutClones = new Set<string>()

/** Lets the target share the source's blocks. Gives whether the filesystem did that. */
function* clone(source: OpenFile, original: Status, target: OpenFile): Program<boolean> {
  const empty = yield* call("fstat", target)
  // Another owner could make the source set-id at any moment, and libuv would pass that on.
  if (empty instanceof Errno || empty.device !== original.device || !sameOwner(original, empty)) return false
  const outcome = yield* call("systemCopy", source.address, target.address)
  if (failedWith(outcome, "ENOTSUP")) withoutClones.add(original.device)
  return !(outcome instanceof Errno)
}

/** Gives the copy its mode. That comes after the content, since a write clears the set-id bits (chmod(2)). */
function* finishCopy(original: Status, target: OpenFile): Program<Copied | Errno> {
  const copy = yield* call("fstat", target)
  if (copy instanceof Errno) return copy
  const mode = modeForCopy(original, copy)
  if (mode === copy.mode) return { original, copy }
  const outcome = yield* call("fchmod", target, mode)
  return outcome instanceof Errno && !wasDeclined(outcome) ? outcome : { original, copy: { ...copy, mode } }
}

/** The failure of a source that is larger than the limits allow. */
export const tooLarge = ({ size }: Status, { largest = Infinity }: CopyLimits): Errno | undefined =>
  size > largest ? new Errno("copyfile", "E2BIG") : undefined

// No generator function is made inside this one: V8 gives each a prototype of its own, which slows a small copy by a fifth.
function* copyOpenFile(
  source: OpenFile,
  original: OpenStatus,
  to: string,
  limits: CopyLimits,
  canClone: boolean
): Program<Copied | Errno> {
  const mayClone = canClone && original.size >= WORTH_CLONING && !withoutClones.has(original.device)
  const firstMode = (original.mode & 0o777) | (mayClone ? OWNER_WRITE : 0)
  const target = tooLarge(original, limits) ?? (yield* call("open", to, "create", firstMode))
  if (target instanceof Errno) return target
  const isCloned = mayClone && (yield* clone(source, original, target))
  const filled = isCloned ? undefined : yield* copyByChunks(source, original, target, limits)
  const copied = filled instanceof Errno ? filled : yield* finishCopy(original, target)
  // A long copy gives a neighbour time to take the name.
  const isReplaced = copied instanceof Errno && (yield* requireStillAt(target, to)) === REPLACED
  const outcome = yield* closeWritten(target, copied)
  if (outcome instanceof Errno && !isReplaced) yield* call("unlink", to)
  return outcome
}

/** The call `copyfile`. A driver `canClone` if it is anchored and has `systemCopy`. */
export const copyfile = (
  from: string,
  to: string,
  limits: CopyLimits = {},
  canClone = false
): Program<Copied | Errno> =>
  withRegularFile(from, "read", (source, original) => copyOpenFile(source, original, to, limits, canClone))

/** Compares one chunk, in the two halves of a buffer. */
function* sameChunk(a: Reader, b: Reader, buffer: Uint8Array): Program<boolean | Errno> {
  const first = yield* a.read(buffer.subarray(0, buffer.length / 2))
  if (first instanceof Errno) return first
  const second = yield* b.read(buffer.subarray(buffer.length / 2))
  return second instanceof Errno ? second : !a.isGrowing && sameBytes(first, second)
}

function* compare(a: Reader, b: Reader, stop: StopFlag | undefined): Program<boolean | Errno> {
  const size = 2 * Math.min(chunkSizeFor(a.status.size), CHUNK_SIZE / 2)
  while (!a.isDone) {
    const isSame = yield* withBuffer(size, stop, (buffer) => sameChunk(a, b, buffer))
    if (isSame !== true) return isSame
  }
  return true
}

/** The call `sameContent`. A size of 0, as in `/proc`, tells nothing. */
export const sameContent = (a: string, b: string, stop?: StopFlag): Program<boolean | Errno> =>
  withRegularFile(a, "read", (first, ours) =>
    withRegularFile(b, "read", (second, theirs) =>
      ours.size !== theirs.size && ours.size > 0 && theirs.size > 0
        ? given(false)
        : compare(new Reader(first, ours), new Reader(second, theirs), stop)
    )
  )

function* readStart(file: OpenFile, { size }: OpenStatus, most: number): Program<Uint8Array | Errno> {
  const start = yield* readInto(file, new Uint8Array(size === 0 ? most : Math.min(size + 1, most)), undefined, size)
  return start instanceof Errno ? start : start.slice()
}

/** The call `readfile`. */
export const readfile = (path: string, most: number): Program<Uint8Array | Errno> =>
  withRegularFile(path, "read", (file, status) => readStart(file, status, most))
