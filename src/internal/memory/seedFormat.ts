/** The data that seeds a volume, and that a snapshot gives. Users store it, so its meaning must not change. */
import { DIRECTORY_MODE, type Volume } from "./volume.js"
import type { Inode } from "./inode.js"

/** Who owns an entry. Both default to the layer's user. */
export interface Ownership {
  readonly uid?: number | undefined
  readonly gid?: number | undefined
}

/** An entry's owner and exact mode. The mode defaults to 0o644 for a file and 0o755 for a directory. */
export interface Attributes extends Ownership {
  readonly mode?: number | undefined
}

/** A regular file. A string is stored as UTF-8. */
export interface FileSeed extends Attributes {
  readonly type: "File"
  readonly content: string | Uint8Array
}

/** A directory. */
export interface DirectorySeed extends Attributes {
  readonly type: "Directory"
}

/** A symbolic link. */
export interface SymlinkSeed extends Ownership {
  readonly type: "SymbolicLink"
  readonly target: string
}

/** Another name for the file or symbolic link that is seeded at `target`. */
export interface HardLinkSeed {
  readonly type: "HardLink"
  readonly target: string
}

/** What is at a path. A string or bytes are a file's content. `null` is nothing: it leaves out the usual `/tmp`. */
export type Seed = string | Uint8Array | FileSeed | DirectorySeed | SymlinkSeed | HardLinkSeed | null

/** What is at each path: the `files` of `layerWith`, and the result of `snapshot`. Parents are implied. */
export type Files = Readonly<Record<string, Seed>>

/** The mode of an entry whose seed gives none. */
export const defaultMode = (volume: Volume, type: Inode["type"], path: string): number => {
  if (type !== "Directory") return type === "File" ? 0o644 : 0o777
  return path === volume.temporaryDirectory ? 0o1777 : DIRECTORY_MODE
}
