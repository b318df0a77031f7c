/** Getting at the directories of a tree, and making sure that they are still the ones that were entered. */
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { scratchName } from "../../driver/scratchName.js"
import { changed, failureOf } from "../../errors/failure.js"
import { childOf } from "../../path/spelling.js"
import { release } from "../../entries/pins.js"
import type { Frame } from "./frame.js"
import type { Level, Site } from "./site.js"

const OWNER_BITS = 0o700

/** Gives a directory the owner's bits, if it lacks some and may have them. Gives whether it did. */
export function* grant({ policy }: Site, frame: Frame): Program<boolean> {
  const lacksNothing = frame.granted || (frame.mode & OWNER_BITS) === OWNER_BITS
  if (lacksNothing || policy.safe || policy.dryRun || frame.depth === 0) return false
  frame.granted = !((yield* call("chmod", frame.address, frame.mode | OWNER_BITS)) instanceof Errno)
  return frame.granted
}

/** Whether a call failed for want of permission bits. */
export const wasDenied = (outcome: unknown): boolean => failedWith(outcome, "EACCES")

/** Makes a call that needs permission on a directory, and once more if that has to be granted first. */
export function* insist<A>(site: Site, frame: Frame, attempt: () => Program<A>): Program<A> {
  const outcome = yield* attempt()
  return wasDenied(outcome) && (yield* grant(site, frame)) ? yield* attempt() : outcome
}

/** Closes a frame's descriptor, if it has one. */
export function* close(frame: Frame): Program<void> {
  yield* release(frame)
  frame.descriptor = undefined
}

/** Whether a directory is still at its address. A descriptor always is; a path must be checked before each use. */
export function* isIntact(site: Site, level: Level): Program<boolean> {
  const { frame } = level
  if (frame.hold !== "open") return false
  if (frame.descriptor !== undefined || frame.depth === 0) return true
  const status = yield* call("stat", frame.address)
  if (!(status instanceof Errno) && status.id === frame.id) return true
  frame.hold = "lost"
  if (failedWith(status, "ENOENT")) return false
  const path = site.ownPathOf(level)
  site.failed(level, status instanceof Errno ? failureOf(path, status) : changed(path, "rmdir"))
  return false
}

/** Opens a closed directory again from its child, unless the child has been moved out of it. */
export function* climb(site: Site, child: Level, parent: Level): Program<void> {
  parent.frame.hold = "lost"
  if (child.frame.hold !== "open") return
  const pinned = yield* call("pin", site.addressOf(child.frame, ".."), "directory")
  if (pinned instanceof Errno) {
    if (!failedWith(pinned, "ENOENT")) site.failed(parent, failureOf(site.ownPathOf(parent), pinned))
  } else if (pinned.status.id === parent.frame.id) {
    Object.assign(parent.frame, { hold: "open", descriptor: pinned.descriptor, address: pinned.address })
  } else {
    yield* release(pinned)
    site.failed(parent, changed(site.ownPathOf(child), "rmdir"))
  }
}

// The shortest limit on a path is macOS's 1,024 bytes, and one more name must fit.
const LONG_BYTES = 1024 - 257
const WORTHWHILE = 64

const isTooLong = (address: string): boolean =>
  address.length * 3 > LONG_BYTES && new TextEncoder().encode(address).length > LONG_BYTES

/** Working by path, moves a directory whose path grows too long up into the root, so that depth has no limit. */
export function* hoist(site: Site, parent: Frame, frame: Frame): Program<void> {
  const { style, shelter, dryRun } = site.policy
  if (dryRun || frame.address.length < shelter.length + WORTHWHILE || !isTooLong(frame.address)) return
  const address = childOf(style, shelter, scratchName())
  const moved = yield* insist(site, parent, () => insist(site, frame, () => call("rename", frame.address, address)))
  if (!(moved instanceof Errno)) Object.assign(frame, { address, hoisted: true })
}

/** Gives a directory that stays its place and its mode back. */
export function* restore(site: Site, parent: Level, level: Level): Program<void> {
  const { frame } = level
  const report = (outcome: void | Errno): void => {
    if (outcome instanceof Errno && !failedWith(outcome, "ENOENT")) {
      site.failed(parent, failureOf(site.ownPathOf(level), outcome))
    }
  }
  if (frame.hoisted && (yield* isIntact(site, parent))) {
    const home = site.addressOf(parent.frame, frame.name)
    const moved = yield* call("rename", frame.address, home)
    if (!(moved instanceof Errno)) frame.address = home
    report(moved)
  }
  if (frame.granted) report(yield* call("chmod", frame.address, frame.mode))
}
