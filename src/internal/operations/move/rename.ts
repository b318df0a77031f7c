/** Renaming, with and without replacing. */
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { scratchBeside, scratchName } from "../../driver/scratchName.js"
import { type Failure, failureOf } from "../../errors/failure.js"
import type { Style } from "../../path/spelling.js"
import type { Place } from "../copy/attributes.js"

/** The failure of a move to a name that is in use. */
export const TAKEN: Errno = new Errno("rename", "EEXIST")

/**
 * Renames without replacing. A directory can only ever replace an empty one. For anything else the name is claimed
 * first, with a link to nothing: of two movers only one gets it, and a reader still finds no file.
 */
export function* renameToFree(from: string, to: string, isDirectory: boolean): Program<void | Errno> {
  const claim = isDirectory ? undefined : scratchName()
  if (claim !== undefined && failedWith(yield* call("symlink", claim, to), "EEXIST")) return TAKEN
  const outcome = yield* call("rename", from, to)
  if (outcome instanceof Errno && claim !== undefined && (yield* call("readlink", to)) === claim)
    yield* call("unlink", to)
  return failedWith(outcome, "ENOTEMPTY") ? TAKEN : outcome
}

/** Renames over what is there. A directory with content is set aside first; gives where, for the caller to remove. */
export function* renameOver(
  style: Style,
  from: string,
  { path, address: to }: Place,
  isDirectory: boolean
): Program<string | void | Errno | Failure> {
  const outcome = yield* call("rename", from, to)
  // Windows says EPERM, even for an empty one.
  const inTheWay = failedWith(outcome, "ENOTEMPTY", "EEXIST") || (style === "win32" && failedWith(outcome, "EPERM"))
  if (!isDirectory || !inTheWay) return outcome
  const aside = scratchBeside(style, to)
  const cleared = yield* call("rename", to, aside)
  if (cleared instanceof Errno) return cleared
  const moved = yield* call("rename", from, to)
  if (!(moved instanceof Errno)) return aside
  const back = yield* call("rename", aside, to)
  return back instanceof Errno ? { ...failureOf(path, moved), description: `what it held is now in "${aside}"` } : moved
}
