/** Entries as callers see them, in a walk and in a test. */
import type { Status } from "../driver/calls.js"
import type { EntryType, ListedType } from "../driver/listing.js"
import type { Candidate, Criteria } from "./candidate.js"
import { pathFromRoot } from "./relative.js"

/** An entry of a tree. */
export interface TreeEntry {
  /** The root as the caller spelled it, and the names below it. */
  readonly path: string
  readonly type: EntryType
  /** 1 for a child of the root. */
  readonly depth: number
}

/** An entry of a tree, with `details: true`. A link has its own details, unless it is followed. */
export interface DetailedTreeEntry extends TreeEntry {
  /** The path from the root, with `/` on every system. It is what globs match. */
  readonly relative: string
  /** In bytes. */
  readonly size: number
  /** The time of the last modification. */
  readonly mtime: Date
  /** The permission bits. */
  readonly mode: number
  readonly uid: number
  readonly gid: number
}

/** The part of a status that details are made of. */
export type Details = Pick<Status, "size" | "mtimeMs" | "mode" | "uid" | "gid">

/** The type that a caller sees. An entry that cannot be named is reported as a failure, and never given. */
export const entryTypeOf = (type: ListedType): EntryType => (type === "Unnameable" ? "Unknown" : type)

/** An entry with its details. */
export const withDetails = (
  { path, type, depth }: TreeEntry,
  relative: string,
  { size, mtimeMs, mode, uid, gid }: Details
): DetailedTreeEntry => ({ path, type, depth, relative, size, mtime: new Date(Math.round(mtimeMs)), mode, uid, gid })

/** The entry that a caller sees for a candidate. */
export const treeEntryOf = (
  { style, root, details }: Criteria & { readonly root: string },
  relative: string,
  depth: number,
  { type, status }: Candidate
): TreeEntry => {
  const entry = { path: pathFromRoot(style, root, relative), type: entryTypeOf(type), depth }
  return details && status !== undefined ? withDetails(entry, relative, status) : entry
}
