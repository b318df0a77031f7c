/** The data that seeds a volume, and that a snapshot gives. Users store it, so its meaning must not change. */
import type { Inode } from "../inode.js"
import { DIRECTORY_MODE, type Volume } from "../volume.js"

/** Who owns an entry. Both default to the layer's user. */
export interface Ownership {
  readonly uid?: number | undefined
  readonly gid?: number | undefined
}

/** An entry's owner, exact mode and modification time. */
export interface Attributes extends Ownership {
  /** By default the time at which the layer is built. */
  readonly mtime?: Date | undefined
  /** By default 0o644 for a file and 0o755 for a directory. */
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
  /** The link's own modification time. */
  readonly mtime?: Date | undefined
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

/** The mode of an entry whose seed gives none, anywhere but at the temporary directory. */
export const USUAL_MODES: Readonly<Partial<Record<Inode["type"], number>>> = {
  File: 0o644,
  Directory: DIRECTORY_MODE,
  SymbolicLink: 0o777
}

/** The mode of an entry whose seed gives none. */
export const defaultMode = (volume: Volume, type: Inode["type"], path: string): number =>
  type === "Directory" && path === volume.temporaryDirectory ? 0o1777 : (USUAL_MODES[type] ?? 0)

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })

/** A control character that text does not use: any but the white space from tab to return, and escape. */
const BINARY = /[\0-\x08\x0e-\x1a\x1c-\x1f]/ // oxlint-disable-line no-control-regex

/** The text that bytes spell, if they are text. */
export const textOf = (bytes: Uint8Array): string | undefined => {
  try {
    const text = decoder.decode(bytes)
    return BINARY.test(text) ? undefined : text
  } catch {
    return undefined
  }
}

/** The shortest seed of a file. */
export const fileSeed = (content: string | Uint8Array, attributes: Attributes): Seed =>
  Object.keys(attributes).length === 0 ? content : { type: "File", content, ...attributes }
