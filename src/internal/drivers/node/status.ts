/** Node's stats and times, to and from a driver's. */
import type { BigIntStats, Dirent } from "node:fs"
import type { Status } from "../../system/calls.js"
import type { EntryType } from "../../system/listing.js"

/** Inode numbers may pass 2^53, and identity must be exact. */
export const EXACT = { bigint: true } as const

/** The type of a listed or inspected entry. */
export const typeOf = (entry: Dirent<string | Buffer> | BigIntStats): EntryType => {
  if (entry.isFile()) return "File"
  if (entry.isDirectory()) return "Directory"
  if (entry.isSymbolicLink()) return "SymbolicLink"
  if (entry.isFIFO()) return "FIFO"
  if (entry.isSocket()) return "Socket"
  if (entry.isBlockDevice()) return "BlockDevice"
  return entry.isCharacterDevice() ? "CharacterDevice" : "Unknown"
}

const millisOf = (nanos: bigint): number => Number(nanos / 1000n) / 1000

/** Node's stats as a driver's. */
export const statusOf = (stats: BigIntStats): Status => ({
  type: typeOf(stats),
  mode: Number(stats.mode) & 0o7777,
  uid: Number(stats.uid),
  gid: Number(stats.gid),
  device: String(stats.dev),
  id: `${stats.dev}:${stats.ino}`,
  atimeMs: millisOf(stats.atimeNs),
  mtimeMs: millisOf(stats.mtimeNs),
  size: Number(stats.size),
  links: Number(stats.nlink)
})

/**
 * A time as `utimes` needs it. Node truncates a float of seconds to microseconds, which would turn .123 into .122999;
 * half a microsecond more prevents it. It reads a negative number as "now", so a time before 1970 goes as a `Date`.
 */
export const timeOf = (millis: number): number | Date => (millis < 0 ? new Date(millis) : (millis + 0.0005) / 1000)
