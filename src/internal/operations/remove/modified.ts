/**
 * The directories that a selection has taken entries from, and that a later root or a retry may meet again. That has
 * made them new, so each is kept with whether it was old enough before.
 *
 * Every step is sent this record, and a call may have a million roots. So all but the latest ids lie, as hashes, in
 * memory that threads share.
 */
import { hashOf } from "../../system/hash.js"

/** Plain data. Only the main thread changes `table`, and only between steps. */
export interface ModifiedDirectories {
  readonly latest: Map<string, boolean>
  /** A hash table, at most half full. A slot holds 0, or an id's hash, which is negative unless it was old enough. */
  table: Float64Array | undefined
  inTable: number
}

const MOST_LATEST = 64

const slotOf = (table: Float64Array, hash: number): number => {
  let slot = hash % table.length
  while (table[slot] !== 0 && Math.abs(table[slot] ?? 0) !== hash) slot = (slot + 1) % table.length
  return slot
}

const put = (table: Float64Array, signed: number): void => void (table[slotOf(table, Math.abs(signed))] = signed)

const withRoomFor = (count: number, old: Float64Array | undefined): Float64Array => {
  if (old !== undefined && old.length >= 2 * count) return old
  // A browser may have no shared memory, and has none of our threads either.
  const table = new Float64Array(
    new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4 * count * Float64Array.BYTES_PER_ELEMENT)
  )
  for (const signed of old ?? []) if (signed !== 0) put(table, signed)
  return table
}

/** Whether a directory was old enough before the call modified it; undefined if it has not. */
export const recall = ({ latest, table }: ModifiedDirectories, id: string): boolean | undefined => {
  if (table === undefined || latest.has(id)) return latest.get(id)
  const signed = table[slotOf(table, hashOf(id))]
  return signed ? signed > 0 : undefined
}

/** Adds what a step has found. */
export const remember = (modified: ModifiedDirectories, found: ReadonlyArray<readonly [string, boolean]>): void => {
  const { latest } = modified
  for (const [id, wasOldEnough] of found) latest.set(id, wasOldEnough)
  if (latest.size <= MOST_LATEST) return
  modified.inTable += latest.size
  modified.table = withRoomFor(modified.inTable, modified.table)
  for (const [id, wasOldEnough] of latest) put(modified.table, wasOldEnough ? hashOf(id) : -hashOf(id))
  latest.clear()
}
