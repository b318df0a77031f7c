/** Names for entries that live for a moment beside the caller's. */
import { splitLast, type Style } from "../path/spelling.js"

const PREFIX = ".filetree-"

const nameOf = (words: Iterable<number>): string =>
  PREFIX + Array.from(words, (word) => word.toString(16).padStart(8, "0")).join("")

/**
 * A hidden name that nobody can guess. Its length is fixed, so it fits beside a name of any length. Effect's `Random`
 * will not do: a seeded one would give two processes the same name.
 */
export const scratchName = (): string => nameOf(crypto.getRandomValues(new Uint32Array(2)))

/** Whether a name is a scratch name. A user's own file may begin as one does. */
export const isScratchName = (name: string): boolean =>
  name.startsWith(PREFIX) && /^[\da-f]{16}$/.test(name.slice(PREFIX.length))

/** A scratch name in the directory that holds `path`. */
export const scratchBeside = (style: Style, path: string): string => splitLast(style, path).head + scratchName()

/** 32 bits of FNV-1a. */
const hashOf = (text: string): number =>
  text.split("").reduce((hash, unit) => Math.imul(hash ^ unit.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 0

/** As `scratchBeside`, but the same each time for one `seed` and one last name. */
export const repeatableScratchBeside = (style: Style, path: string, seed: string): string => {
  const { head, name } = splitLast(style, path)
  return head + nameOf([hashOf(seed + name), hashOf(name + seed)])
}
