/** Renaming over a directory, and onto another spelling of the same name. */
import { directoryOf, splitLast, type Style } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { renameToFree, scratchBeside } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { namesIn } from "../guards/overlap.js"

/** The failure of a move that could not be undone either, and has left an entry under a scratch name. */
export const strandedAt = (aside: string, failure: Failure): Failure => ({
  ...failure,
  // Not to be waited out: another attempt would start from a different state, and hide where the entry is.
  ...(failure.reason === "Busy" && { reason: "Unknown" }),
  description: `what it held is now in "${aside}"`
})

/**
 * Renames over what is there. A directory with content is set aside first; gives where, for the caller to remove. If
 * it cannot be set aside, the result is a `Failure`, which on an overlay's lower layer is `CrossDevice`.
 */
export function* renameOver(
  style: Style,
  from: string,
  { path, address: to }: Place,
  isDirectory: boolean
): Program<string | void | Errno | Failure> {
  const outcome = yield* call("rename", from, to)
  if (!isDirectory || !failedWith(outcome, "ENOTEMPTY", "EEXIST")) return outcome
  const aside = scratchBeside(style, to)
  const cleared = yield* call("rename", to, aside)
  if (failedWith(cleared, "ENOENT")) return yield* call("rename", from, to)
  if (cleared instanceof Errno) return failureOf(path, cleared)
  const moved = yield* call("rename", from, to)
  if (!(moved instanceof Errno)) return aside
  const back = yield* call("rename", aside, to)
  return back instanceof Errno ? strandedAt(aside, failureOf(path, moved)) : moved
}

/** Changes only the spelling of a name. Linux takes that for a rename onto itself and does nothing, so it takes two steps there. */
export function* respell(style: Style, source: Known, to: string): Program<void | Errno | Failure> {
  const { path, address: from, status } = source
  const outcome = yield* call("rename", from, to)
  if (outcome instanceof Errno && !failedWith(outcome, "EEXIST", "ENOTEMPTY", "EINVAL")) return outcome
  const names = yield* namesIn(directoryOf(style, to))
  if (!(names instanceof Errno) && names.has(splitLast(style, to).name)) return undefined
  const aside = scratchBeside(style, to)
  const cleared = yield* call("rename", from, aside)
  if (cleared instanceof Errno) return cleared
  const isDirectory = status.type === "Directory"
  const moved = yield* renameToFree(aside, to, isDirectory)
  if (!(moved instanceof Errno)) return undefined
  const back = yield* renameToFree(aside, from, isDirectory)
  return back instanceof Errno ? strandedAt(aside, failureOf(path, moved)) : moved
}
