/** Reading a file that another process may have replaced with a link, a FIFO or a device. */
import * as fs from "node:fs"
import { codeForIrregular } from "../driver/regularFiles.js"
import { codeOf, Errno } from "../errors/errno.js"
import { native } from "./anchor.js"
import { EXACT, typeOf } from "./status.js"
import { step, type Steps } from "./steps.js"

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
