/** What a removal changes to get at a directory, such as its mode and its place, and how it puts that back. */
import { isIntact, withAccess } from "../../engine/directories.js"
import { childOf } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { scratchName } from "../../system/scratch.js"
import type { RemovalLevel, RemovalStep } from "./plan.js"

const OWNER_BITS = 0o700
const READ_AND_SEARCH = 0o500

/** Gives a directory the owner's bits, if it lacks some and may have them. Gives whether it did. */
export function* unlock({ plan }: RemovalStep, { frame }: RemovalLevel): Program<boolean> {
  const { source, state } = frame
  const lacksNothing = state.unlocked || (source.mode & OWNER_BITS) === OWNER_BITS
  if (lacksNothing || plan.safe || plan.dryRun || frame.depth < 0) return false
  // A selection chooses only among what a walk or a dry run could see.
  if (plan.selection !== undefined && (source.mode & READ_AND_SEARCH) !== READ_AND_SEARCH) return false
  state.unlocked = !((yield* call("chmod", source.address, source.mode | OWNER_BITS)) instanceof Errno)
  return state.unlocked
}

// The shortest limit on a path is macOS's 1,024 bytes, and one more name must fit.
const LONG_BYTES = 1024 - 257
const LEAST_GAIN = 64

const isTooLong = (address: string): boolean =>
  address.length * 3 > LONG_BYTES && new TextEncoder().encode(address).length > LONG_BYTES

/** Working by path, moves a directory whose path grows too long up into the root, so that depth has no limit. */
export function* shortenPath(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Program<void> {
  const { style, rootAddress, dryRun, selection } = step.plan
  const { source, state } = level.frame
  // A selection must not move what it keeps: a process that is killed could not put it back.
  if (dryRun || selection !== undefined || !state.chosen) return
  if (source.address.length < rootAddress.length + LEAST_GAIN || !isTooLong(source.address)) return
  const address = childOf(style, rootAddress, scratchName())
  const rename = (): Program<void | Errno> => withAccess(step, level, () => call("rename", source.address, address))
  if ((yield* withAccess(step, parent, rename)) instanceof Errno) return
  source.address = address
  state.movedUp = true
}

/** Gives a directory that stays its place and its mode back, and its time if it had a fingerprint. */
export function* restore(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Program<void> {
  const { name, source, state } = level.frame
  const report = (outcome: void | Errno): void => {
    if (outcome instanceof Errno && !failedWith(outcome, "ENOENT")) step.failAt(parent, name, outcome)
  }
  if (state.movedUp && (yield* isIntact(step, parent))) {
    const home = step.addressOf(parent.frame.source, name)
    const moved = yield* call("rename", source.address, home)
    if (!(moved instanceof Errno)) source.address = home
    report(moved)
  }
  if (state.unlocked) report(yield* call("chmod", source.address, source.mode))
  // Half removed, an old release must not pass for the newest.
  const time = state.lostEntries && !step.plan.dryRun ? step.plan.expected?.get(level.relative)?.mtimeMs : undefined
  if (time !== undefined) yield* call("utime", source.address, time, time)
}
