/** What every driver's `copyfile` and `sameContent` have in common. */
import type { StopFlag } from "./calls.js"
import type { EntryType } from "./listing.js"

/** The most bytes of one file that are in memory at once. */
export const CHUNK_SIZE: number = 512 * 1024

/** The smallest hole on common filesystems. */
const BLOCK_SIZE = 4096

/** The unit of `st_blocks`. */
const SECTOR_SIZE = 512

/** The errno name for reading an entry that is no regular file. */
export const codeForIrregular = (type: EntryType): string =>
  type === "SymbolicLink" ? "ELOOP" : type === "Directory" ? "EISDIR" : "EINVAL"

/** How much to read at once: enough to see a small file's end in one call. A size of 0, as in `/proc`, tells nothing. */
export const chunkSizeFor = (size: number): number => (size === 0 ? 4 * BLOCK_SIZE : Math.min(size + 1, CHUNK_SIZE))

/** Whether a call has been told to stop. */
export const isRaised = (stop: StopFlag | undefined): boolean => stop !== undefined && Atomics.load(stop, 0) !== 0

// The budget of buffers. One is lent for a single chunk, and its borrower waits for no other, so it cannot deadlock.
const MOST_BUFFERS = 32
const LARGEST_UNLENT = 4 * BLOCK_SIZE

const spareBuffers: Array<ArrayBufferLike> = []
const borrowers = new Set<(buffer: ArrayBufferLike) => void>()
let unmadeBuffers = MOST_BUFFERS

/** Whether a buffer of this size has to be borrowed. A small one is made, so a small file waits for no large one. */
export const mustBorrow = (size: number): boolean => size > LARGEST_UNLENT

/** A buffer of `CHUNK_SIZE`, if one is free. A thread that makes one call at a time always gets one. */
export const takeBuffer = (): ArrayBufferLike | undefined => {
  if (spareBuffers.length > 0 || unmadeBuffers === 0) return spareBuffers.pop()
  unmadeBuffers--
  return new ArrayBuffer(CHUNK_SIZE)
}

/** Gives `use` a buffer, at once or when its turn comes. */
export const awaitBuffer = (use: (buffer: ArrayBufferLike) => void): void => {
  const buffer = takeBuffer()
  if (buffer === undefined) borrowers.add(use)
  else use(buffer)
}

/** Passes a buffer on to whoever has waited longest. */
export const returnBuffer = (buffer: ArrayBufferLike): void => {
  const [next] = borrowers
  if (next === undefined) return void spareBuffers.push(buffer)
  borrowers.delete(next)
  // Not at once, or a long queue of calls that only give up would overflow the stack.
  queueMicrotask(() => next(buffer))
}

/** Whether a file takes up less space than its size, and so may have holes. */
export const mayHaveHoles = (size: number, sectors: number): boolean =>
  size >= BLOCK_SIZE && sectors * SECTOR_SIZE < size

/** Whether two sizes alone show that the contents differ. */
export const sizesDiffer = (a: number, b: number): boolean => a !== b && a > 0 && b > 0

const isZero = (view: DataView, start: number, end: number): boolean => {
  let offset = start
  for (; offset + 4 <= end; offset += 4) if (view.getInt32(offset, true) !== 0) return false
  for (; offset < end; offset++) if (view.getUint8(offset) !== 0) return false
  return true
}

/** A range of bytes. */
export interface Extent {
  readonly start: number
  readonly end: number
}

/** The parts of a chunk that lie between blocks of zeros. Node cannot ask where a file's holes are. */
export const dataExtents = (chunk: Uint8Array): Array<Extent> => {
  const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length)
  const extents: Array<Extent> = []
  let start = 0
  for (let block = 0; block < chunk.length; block += BLOCK_SIZE) {
    if (!isZero(view, block, Math.min(block + BLOCK_SIZE, chunk.length))) continue
    if (start < block) extents.push({ start, end: block })
    start = block + BLOCK_SIZE
  }
  if (start < chunk.length) extents.push({ start, end: chunk.length })
  return extents
}

/** Whether two chunks are equal. */
export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => {
  if (a.length !== b.length) return false
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false
  return true
}
