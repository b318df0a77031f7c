/** Removal's part in a traversal: entering a directory to empty it, and removing it on the way out. */
import { close, isIntact, list, withAccess } from "../../engine/directories.js"
import { type Candidate, isOldEnough } from "../../engine/selection/candidate.js"
import type { Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { syncDirectory } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { type Listing, pack, unpack } from "../../system/listing.js"
import { foundNoDirectory } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { isScratchName } from "../../system/scratch.js"
import { partOfSource } from "../guards/overlap.js"
import { refuseByIdentity } from "../guards/workingDirectory.js"
import { restore, shortenPath, unlock } from "./access.js"
import { isWriteProtected, removeLeaves, removeReplacement } from "./leaves.js"
import { recall } from "./modified.js"
import {
  isUnchanged,
  placeOf,
  recordChanged,
  recordRemoved,
  recordSkipped,
  type Removal,
  type RemovalLevel,
  type RemovalStep
} from "./plan.js"

const holdsKeptRoot = ({ plan }: RemovalStep, { frame }: RemovalLevel): boolean => plan.keepRoot && frame.depth < 0

/** A selection may pass through the working directory and its ancestors, but not through the filesystem's root. */
const refusalOf = (step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Failure | undefined => {
  const { guarded, selection, sourceIds, allowsTop } = step.plan
  const { source, state } = level.frame
  if (sourceIds?.has(source.id)) return partOfSource(step.pathOf(level.relative), "rmdir")
  if (!guarded.includes(source.id)) return undefined
  if (selection !== undefined && !state.chosen && (allowsTop || source.id !== guarded.at(-1))) return undefined
  return refuseByIdentity(step.pathOf(level.relative), source.id, guarded, holdsKeptRoot(step, parent))
}

/** Notes whether the selection chose a directory, by the age that it had before this call. */
const noteChoice = (step: RemovalStep, level: RemovalLevel, parent: RemovalLevel, status: Status): void => {
  const { selection, subset, modified } = step.plan
  const { entry, state } = level.frame
  const earlier = modified && recall(modified, status.id)
  state.wasOldEnough = earlier ?? isOldEnough(selection, status)
  state.lostEntries = earlier !== undefined
  const matches =
    earlier === undefined ? !entry.unchosen : !entry.outsideInclude && subset?.get(level.relative) !== "through"
  state.chosen = matches && state.wasOldEnough && !holdsKeptRoot(step, parent)
}

/** The entries of a directory that are still to be dealt with. */
const pendingIn = (step: RemovalStep, level: RemovalLevel, listing: Listing): Listing => {
  const { counted, subset, pruneEmpty, dryRun } = step.plan
  // What lies outside a subset keeps its directory from being pruned, which a dry run could not find out by trying.
  if (dryRun && pruneEmpty && level.frame.entry.partial) {
    level.frame.holdsUnchosen ||= unpack(listing).some(({ name }) => !subset?.has(step.relativeOf(level, name)))
  }
  return counted === undefined
    ? listing
    : pack(unpack(listing).filter(({ name }) => !counted.has(placeOf(level, name))))
}

function* enter(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel, status: Status): Program<boolean> {
  const { oneFileSystem, safe, selection, expected, rootListing } = step.plan
  const { frame, relative } = level
  const fingerprint = expected?.get(relative)
  if (fingerprint !== undefined && !isUnchanged(fingerprint, status)) {
    recordChanged(step, parent, frame.name)
    return false
  }
  noteChoice(step, level, parent, status)
  const refused = refusalOf(step, level, parent)
  if (refused !== undefined) {
    step.fail(parent, relative, refused)
    return false
  }
  const isForeign = oneFileSystem && frame.depth > 0 && status.device !== parent.frame.source.device
  if (isForeign || (safe && (yield* isWriteProtected(frame.source.address, status)))) {
    if (frame.state.chosen || selection === undefined || frame.depth === 0) recordSkipped(step, parent, frame.name)
    else parent.frame.holdsUnchosen = true
    return false
  }

  if (frame.source.descriptor === undefined) yield* shortenPath(step, level, parent)
  const listing = (frame.depth === 0 ? rootListing : undefined) ?? (yield* list(step, level, status))
  if (listing instanceof Errno) {
    if (!failedWith(listing, "ENOENT")) frame.state.unlisted = failureOf(step.pathOf(relative), listing)
  } else frame.pending = pendingIn(step, level, listing)
  return true
}

function* blocked(step: RemovalStep, parent: RemovalLevel, entry: Candidate, errno: Errno): Program<void> {
  if (failedWith(errno, "ENOENT")) return
  if (!foundNoDirectory(errno) || holdsKeptRoot(step, parent)) step.failAt(parent, entry.name, errno)
  else if (entry.unchosen) parent.frame.holdsUnchosen = true
  else yield* removeReplacement(step, parent, entry.name)
}

/** Whether the call removes only part of the tree, so that nothing may go unseen. */
const isSelective = ({ plan }: RemovalStep): boolean => plan.selection !== undefined || plan.subset !== undefined

/** Whether all that is left in a root is what another removal of it has moved there since we listed it. */
function* holdsOnlyMovedUp(step: RemovalStep, { frame }: RemovalLevel, address: string): Program<boolean> {
  if (step.plan.anchored || frame.depth > 0 || isSelective(step)) return false
  const listing = yield* call("scandir", address)
  return !(listing instanceof Errno) && listing !== "" && unpack(listing).every(({ name }) => isScratchName(name))
}

/** Removes an emptied directory. Gives whether it is gone. */
function* removeEmptied(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Program<boolean> {
  const { dryRun, selection } = step.plan
  const { name, source, state } = level.frame
  const address = state.movedUp ? source.address : step.addressOf(parent.frame.source, name)
  const collateral = selection !== undefined ? "nothing" : state.unnameable.length > 0 ? "unnameable" : "latecomers"
  // The last reference to a directory pays for deleting it, and that should be `rmdir` on its own thread.
  if (!state.unlocked) yield* close(source)
  const outcome = dryRun ? undefined : yield* withAccess(step, parent, () => call("rmdir", address, collateral))
  if (!(outcome instanceof Errno)) {
    for (const unseen of state.unnameable) recordRemoved(step, level, unseen, "unlink")
    recordRemoved(step, parent, name, "rmdir")
    return true
  }
  if (failedWith(outcome, "ENOENT")) return true
  // POSIX allows either code for a directory that is not empty.
  const wasRefilled = failedWith(outcome, "ENOTEMPTY", "EEXIST")
  if (failedWith(outcome, "ENOTDIR")) yield* removeReplacement(step, parent, name)
  else if (wasRefilled && selection !== undefined) parent.frame.holdsUnchosen = true
  else if (wasRefilled && (yield* holdsOnlyMovedUp(step, level, address))) {
    parent.frame.pending = pack([{ name, type: "Directory" }])
  } else {
    const errno = wasRefilled ? new Errno("rmdir", "ENOTEMPTY", outcome.cause) : outcome
    step.fail(level, level.relative, state.unlisted ?? failureOf(step.pathOf(level.relative), errno))
  }
  return false
}

/** Reports what is in a directory that stays, but could not be listed or named. */
const reportUnseen = (step: RemovalStep, level: RemovalLevel, stays: boolean): void => {
  const { safe, oneFileSystem, dryRun, selection } = step.plan
  const { state } = level.frame
  const mustBeListed = stays || dryRun || selection !== undefined
  if (state.unlisted !== undefined && mustBeListed) step.fail(level, level.relative, state.unlisted)
  // An unnameable entry can only go with its directory, unseen, which a call that holds back must not allow.
  if (!(stays || safe || oneFileSystem || isSelective(step))) return
  for (const name of state.unnameable) step.failUnnameable(level, name, "unlink")
}

const isPruned = ({ plan }: RemovalStep, { frame, relative }: RemovalLevel): boolean =>
  plan.pruneEmpty &&
  frame.state.lostEntries &&
  frame.depth > 0 &&
  !plan.guarded.includes(frame.source.id) &&
  (plan.prunesThrough || plan.subset?.get(relative) !== "through")

/** Syncs a directory that stays. One that goes needs no sync, since its own removal covers all that it held. */
function* syncRemovals(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Program<void> {
  const { name, source, state } = level.frame
  // It is closed if it was to go, and could not.
  const isClosed = step.plan.anchored && source.descriptor === undefined && !state.movedUp
  const address = isClosed ? step.addressOf(parent.frame.source, name) : source.address
  const outcome = yield* syncDirectory(address, step.plan.syncing)
  if (outcome instanceof Errno && !failedWith(outcome, "ENOENT")) step.failAt(parent, name, outcome)
}

/** Removes the directory, or puts it back as it was. */
function* leave(step: RemovalStep, level: RemovalLevel, parent: RemovalLevel): Program<void> {
  const { selection, modified } = step.plan
  const { frame } = level
  const { source, state } = frame
  const isDue = (state.chosen || isPruned(step, level)) && !(selection !== undefined && frame.holdsUnchosen)
  if (yield* isIntact(step, level)) {
    const stays = !isDue || frame.failed || state.holdsSkipped || parent.frame.source.hold !== "open"
    reportUnseen(step, level, stays)
    if (!stays && !frame.failed && (yield* removeEmptied(step, level, parent))) return
    if (state.lostEntries && step.plan.syncing !== "no") yield* syncRemovals(step, level, parent)
    yield* restore(step, level, parent)
  }
  parent.frame.holdsUnchosen ||= !isDue
  parent.frame.state.holdsSkipped ||= state.holdsSkipped
  if (state.holdsSkipped && state.chosen) recordSkipped(step, parent, frame.name)
  if (modified !== undefined && state.lostEntries && (frame.failed || frame.depth === 0)) {
    modified.latest.set(source.id, state.wasOldEnough)
    step.tally.output.modified.push([source.id, state.wasOldEnough])
  }
}

/** Removal, for the traversal engine. */
export const removal: Visitor<Removal> = {
  name: "remove",
  syscall: "rmdir",
  failsIfMoved: false,
  newState: () => ({
    chosen: false,
    wasOldEnough: false,
    unlocked: false,
    movedUp: false,
    lostEntries: false,
    holdsSkipped: false,
    unlisted: undefined,
    unnameable: []
  }),
  newOutput: () => ({ skipped: [], modified: [] }),
  merge: (own, other) => {
    own.unlocked ||= other.unlocked
    own.lostEntries ||= other.lostEntries
    own.holdsSkipped ||= other.holdsSkipped
    own.unnameable = [...new Set([...own.unnameable, ...other.unnameable])]
  },
  unlock,
  blocked,
  enter,
  visit: removeLeaves,
  leave
}
