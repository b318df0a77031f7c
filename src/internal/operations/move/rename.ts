/** Renaming over a directory, and onto another spelling of the same name. */
import { directoryOf, splitLast, type Style } from "../../path/spelling.js"
import { type Syncing, syncNames } from "../../system/durable.js"
import { Errno, failedWith, wordsFor } from "../../system/errno.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { MOST_RACES, renameToFree, scratchBeside, temporaryDirectoryFor } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { namesIn } from "../guards/overlap.js"

/** The failure of a move that could not be undone either, and has left an entry under a scratch name. */
export const strandedAt = (aside: string, failure: Failure): Failure => ({
  ...failure,
  // Not to be waited out: another attempt would start from a different state, and hide where the entry is.
  ...(failure.reason === "Busy" && { reason: "Unknown" }),
  description: `what it held is now in "${aside}"`
})

/** What a rename gave: nothing, the scratch names of the directories that it replaced, or why it failed. */
export type Renamed = void | Array<string> | Errno | Failure

/** Replaces a directory in one step, so that its name is never missing. Undefined, with nothing done, where that fails. */
function* exchangeIn(style: Style, from: string, { path, address: to }: Place): Program<Renamed> {
  // Exchanged with the source's own name, the old directory would pass for the source until it was taken away.
  const beside = temporaryDirectoryFor(style, to, "always")
  const canExchange = failedWith(yield* call("exchange", beside, to), "ENOENT")
  if (!canExchange || (yield* call("rename", from, beside)) instanceof Errno) return undefined
  const outcome = yield* call("exchange", beside, to)
  if (outcome instanceof Errno) {
    const back = yield* renameToFree(beside, from, true)
    return back instanceof Errno ? strandedAt(beside, failureOf(path, outcome)) : undefined
  }
  const aside = scratchBeside(style, to)
  return [(yield* call("rename", beside, aside)) instanceof Errno ? beside : aside]
}

/**
 * Renames over what is there. A directory with content is set aside, for the caller to remove. If it cannot be, the
 * result is a `Failure`, which on an overlay's lower layer is `CrossDevice`.
 */
export function* renameOver(
  style: Style,
  from: string,
  to: Place,
  isDirectory: boolean,
  races: number = 0
): Program<Renamed> {
  const outcome = yield* call("rename", from, to.address)
  if (!isDirectory || !failedWith(outcome, "ENOTEMPTY", "EEXIST") || races === MOST_RACES) return outcome
  const exchanged = yield* exchangeIn(style, from, to)
  if (exchanged !== undefined) return exchanged
  const aside = scratchBeside(style, to.address)
  const cleared = yield* call("rename", to.address, aside)
  if (cleared instanceof Errno && cleared.code !== "ENOENT") return failureOf(to.path, cleared)
  const moved = yield* renameOver(style, from, to, true, races + 1)
  if (cleared instanceof Errno) return moved
  if (!(moved instanceof Errno || isFailure(moved))) return [aside, ...(moved ?? [])]
  const back = yield* call("rename", aside, to.address)
  return back instanceof Errno ? strandedAt(aside, isFailure(moved) ? moved : failureOf(to.path, moved)) : moved
}

/** The two names of a rename. It is not reversible if it replaces a file. */
export interface Rename {
  readonly from: string
  readonly to: Place
  readonly isReversible: boolean
}

/** Makes a rename, and makes it last. If that fails, it is taken back, provided that the entry is still the same. */
export function* durably<Outcome extends Renamed>(
  style: Style,
  { from, to, isReversible }: Rename,
  syncing: Syncing,
  rename: Program<Outcome>
): Program<Outcome | Failure> {
  if (syncing === "no") return yield* rename
  const before = yield* call("lstat", from)
  const outcome = yield* rename
  if (outcome instanceof Errno || isFailure(outcome)) return outcome
  // Both, since btrfs keeps the old name too until its directory is synced.
  const unsynced = yield* syncNames(style, [to.address, from], syncing)
  if (unsynced === undefined) return outcome
  const failure = { ...unsynced, path: to.path }
  const now = yield* call("lstat", to.address)
  const isOurs = isReversible && !(before instanceof Errno || now instanceof Errno) && before.id === now.id
  const isBack = isOurs && (yield* renameToFree(to.address, from, now.type === "Directory")) === undefined
  const aside = Array.isArray(outcome) ? outcome[0] : undefined
  if (aside !== undefined && !(isBack && (yield* renameToFree(aside, to.address, true)) === undefined)) {
    return strandedAt(aside, failure)
  }
  const description = `it is in place, but its directory is not synced: ${wordsFor(failure.reason)}`
  return isBack ? failure : { ...failure, description }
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
