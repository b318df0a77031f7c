/** Node's stats, as a driver's. */
import type { BigIntStats, Dirent } from "node:fs"
import type { OpenStatus, Status } from "../../system/calls.js"
import type { EntryType } from "../../system/listing.js"
import { millisOf } from "../../system/times.js"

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

const BILLION = 1_000_000_000n

const fromNanoseconds = (time: bigint): number => millisOf(Number(time / BILLION), Number(time % BILLION))

/** Node's stats as a driver's. */
export const statusOf = (stats: BigIntStats): Status => ({
  type: typeOf(stats),
  mode: Number(stats.mode) & 0o7777,
  uid: Number(stats.uid),
  gid: Number(stats.gid),
  device: String(stats.dev),
  id: `${stats.dev}:${stats.ino}`,
  atimeMs: fromNanoseconds(stats.atimeNs),
  mtimeMs: fromNanoseconds(stats.mtimeNs),
  ctimeMs: fromNanoseconds(stats.ctimeNs),
  size: Number(stats.size),
  links: Number(stats.nlink)
})

/** Node's stats of an open file as a driver's. */
export const openStatusOf = (stats: BigIntStats): OpenStatus =>
  Object.assign(statusOf(stats), { sectors: Number(stats.blocks) })
