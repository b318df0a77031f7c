/** Names for entries that live for a moment beside the caller's. */
import { splitLast, type Style } from "../path/spelling.js"

const PREFIX = ".filetree-"

/**
 * A hidden name that nobody can guess. Its length is fixed, so it fits beside a name of any length. Effect's `Random`
 * will not do: a seeded one would give two processes the same name.
 */
export const scratchName = (): string =>
  PREFIX + Array.from(crypto.getRandomValues(new Uint32Array(2)), (word) => word.toString(16).padStart(8, "0")).join("")

/** Whether a name is a scratch name. */
export const isScratchName = (name: string): boolean => name.startsWith(PREFIX)

/** A scratch name in the directory that holds `path`. */
export const scratchBeside = (style: Style, path: string): string => splitLast(style, path).head + scratchName()
