/** Entering a directory to empty it, and removing it on the way out. */
import type { Pinned } from "../../driver/calls.js"
import { pack, unpack } from "../../driver/listing.js"
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { isScratchName } from "../../driver/scratchName.js"
import { failureOf, unnameable } from "../../errors/failure.js"
import { foundNoDirectory, release } from "../../entries/pins.js"
import { climb, close, hoist, insist, isIntact, restore } from "./access.js"
import { type Frame, frameOf, OPEN_DEPTH } from "./frame.js"
import { refuseByIdentity } from "../../entries/guards.js"
import { isWriteProtected, removeImpostor } from "./leaf.js"
import type { Level, Site } from "./site.js"

const isKeptRoot = (site: Site, parent: Level): boolean => site.policy.keepRoot && parent.frame.depth === 0

/** Decides whether a pinned directory may be emptied, and records why not. */
function* mayEnter(site: Site, parent: Level, name: string, { address, status }: Pinned): Program<boolean> {
  const { guarded, oneFileSystem, safe } = site.policy
  if (!(yield* isIntact(site, parent))) return false
  const refused = refuseByIdentity(site.pathOf(parent, name), status.id, guarded, isKeptRoot(site, parent))
  const foreign = oneFileSystem && parent.frame.depth > 0 && status.device !== parent.frame.device
  if (refused !== undefined) site.failed(parent, refused)
  else if (foreign || (safe && (yield* isWriteProtected(address, status)))) site.skipped(parent, name)
  else return true
  return false
}

/** Pins a child of the top level, unless that was tried `early`; lists it; and makes it the top. */
export function* enter(site: Site, parent: Level, name: string, early?: Pinned | Errno): Program<void> {
  const address = site.addressOf(parent.frame, name)
  const pinned = early ?? (yield* insist(site, parent.frame, () => call("pin", address, "directory")))
  if (pinned instanceof Errno) {
    if (failedWith(pinned, "ENOENT") || !(yield* isIntact(site, parent))) return
    if (foundNoDirectory(pinned) && !isKeptRoot(site, parent)) return yield* removeImpostor(site, parent, name)
    return site.failed(parent, failureOf(site.pathOf(parent, name), pinned))
  }
  if (!(yield* mayEnter(site, parent, name, pinned))) return yield* release(pinned)

  // Not the parent: the way back to a directory is through a child that has proved searchable.
  const grandparent = site.levels.at(-2)?.frame
  if (grandparent?.descriptor !== undefined && grandparent.depth >= OPEN_DEPTH) {
    yield* close(grandparent)
    grandparent.hold = "closed"
  }
  const frame = frameOf(name, parent.frame.depth + 1, pinned)
  site.push(frame)
  if (frame.descriptor === undefined) yield* hoist(site, parent.frame, frame)
  const listing = yield* insist(site, frame, () => call("scandir", frame.address, pinned.status.size))
  if (!(listing instanceof Errno)) frame.pending = listing
  else if (!failedWith(listing, "ENOENT")) frame.unlisted = failureOf(site.pathOf(parent, name), listing)
}

/** Whether all that is left in a root is what another removal of it has hoisted there since we listed it. */
function* holdsOnlyHoisted({ policy }: Site, frame: Frame, address: string): Program<boolean> {
  if (policy.anchored || frame.depth > 1 || policy.only !== undefined) return false
  const listing = yield* call("scandir", address)
  return !(listing instanceof Errno) && listing !== "" && unpack(listing).every(({ name }) => isScratchName(name))
}

/** Removes an emptied directory. Gives whether it is gone. */
function* removeEmptied(site: Site, parent: Level, level: Level): Program<boolean> {
  const { frame } = level
  const address = frame.hoisted ? frame.address : site.addressOf(parent.frame, frame.name)
  const collateral = frame.unnameable.length > 0 ? "unnameable" : "latecomers"
  // The last reference to a directory pays for deleting it, and that should be `rmdir` on its own thread.
  if (!frame.granted) yield* close(frame)
  const outcome = site.policy.dryRun
    ? undefined
    : yield* insist(site, parent.frame, () => call("rmdir", address, collateral))
  if (!(outcome instanceof Errno)) {
    for (const name of frame.unnameable) site.removed(level, name, "unlink")
    site.removed(parent, frame.name, "rmdir")
    return true
  }
  if (failedWith(outcome, "ENOENT")) return true
  if (failedWith(outcome, "ENOTDIR")) yield* removeImpostor(site, parent, frame.name)
  else if (failedWith(outcome, "ENOTEMPTY") && (yield* holdsOnlyHoisted(site, frame, address))) {
    parent.frame.pending = pack([{ name: frame.name, type: "Directory" }])
  } else {
    // POSIX allows either code for a directory that is not empty.
    const errno = failedWith(outcome, "EEXIST") ? new Errno("rmdir", "ENOTEMPTY", outcome.cause) : outcome
    site.failed(parent, frame.unlisted ?? failureOf(site.ownPathOf(level), errno))
  }
  return false
}

/** Finishes the top level: removes its directory, or puts it back as it was. */
export function* leave(site: Site, parent: Level, level: Level): Program<void> {
  const { frame } = level
  const { safe, oneFileSystem, dryRun, only } = site.policy
  site.levels.pop()
  if (parent.frame.hold === "closed") yield* climb(site, level, parent)
  if (yield* isIntact(site, level)) {
    const staying = frame.stays || isKeptRoot(site, parent) || parent.frame.hold !== "open"
    if (frame.unlisted !== undefined && (staying || dryRun)) site.failed(level, frame.unlisted)
    // Unnameable entries can only go with their directory, unseen, which a selective removal must not allow.
    if (staying || safe || oneFileSystem || only !== undefined) {
      for (const name of frame.unnameable) site.failed(level, unnameable(site.pathOf(level, name), "unlink"))
    }
    if (staying || frame.stays || !(yield* removeEmptied(site, parent, level))) yield* restore(site, parent, level)
  }
  yield* close(frame)
  if (frame.holdsSkipped && !isKeptRoot(site, parent)) site.skipped(parent, frame.name)
  parent.frame.stays ||= frame.stays
}
