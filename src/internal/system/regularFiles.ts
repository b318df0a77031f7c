/** What every driver's `copyfile` and `sameContent` have in common. */
import type { Extent, StopFlag } from "./calls.js"
import type { EntryType } from "./listing.js"

/** The most bytes of one file that are in memory at once. */
export const CHUNK_SIZE: number = 512 * 1024

/** The smallest hole on common filesystems. */
const BLOCK_SIZE = 4096

/** The unit of `st_blocks`. */
export const SECTOR_SIZE = 512

/** The errno name for reading an entry that is no regular file. */
export const codeForIrregular = (type: EntryType): string =>
  type === "SymbolicLink" ? "ELOOP" : type === "Directory" ? "EISDIR" : "EINVAL"

/** How much to read at once: enough to see a small file's end in one call. A size of 0, as in `/proc`, tells nothing. */
export const chunkSizeFor = (size: number): number => (size === 0 ? 4 * BLOCK_SIZE : Math.min(size + 1, CHUNK_SIZE))

/** Whether a call has been told to stop. */
export const isRaised = (stop: StopFlag | undefined): boolean => stop !== undefined && Atomics.load(stop, 0) !== 0

/** Whether a file takes up less space than its size, and so may have holes. */
export const mayHaveHoles = (size: number, sectors: number): boolean =>
  size >= BLOCK_SIZE && sectors * SECTOR_SIZE < size

const isZero = (view: DataView, start: number, end: number): boolean => {
  let offset = start
  for (; offset + 4 <= end; offset += 4) if (view.getInt32(offset, true) !== 0) return false
  for (; offset < end; offset++) if (view.getUint8(offset) !== 0) return false
  return true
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
  // Ten times as fast, where there is a `Buffer`.
  if (globalThis.Buffer !== undefined) return Buffer.compare(a, b) === 0
  if (a.length !== b.length) return false
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false
  return true
}
