/**
 * Going into a directory and out again, with few descriptors, and making sure that it is still the one that was
 * entered.
 */
import type { Pinned, Status } from "../system/calls.js"
import { Errno, failedWith } from "../system/errno.js"
import { changed, failureOf } from "../system/failure.js"
import type { Listing } from "../system/listing.js"
import { release } from "../system/pins.js"
import { call, type Program } from "../system/program.js"
import { frameOf, type HeldDirectory, handleOf, isLost, OPEN_DEPTH, type Side } from "./frame.js"
import type { Candidate } from "./selection/candidate.js"
import { ignoreFilesIn, type IgnoreSource, NO_IGNORE_FILES } from "./selection/gitignore.js"
import { pathFromRoot } from "./selection/relative.js"
import type { Level, Step, Types } from "./visitor.js"

const SIDES: ReadonlyArray<Side> = ["source", "target"]

/** Closes a handle's descriptor, if it has one. */
export function* close(handle: HeldDirectory | undefined): Program<void> {
  if (handle?.descriptor === undefined) return
  yield* call("unpin", handle.descriptor)
  handle.descriptor = undefined
}

function* retryUnlocked<T extends Types, A>(step: Step<T>, level: Level<T>, attempt: () => Program<A>): Program<A> {
  const outcome = yield* attempt()
  const { unlock } = step.visitor
  const retries = unlock !== undefined && failedWith(outcome, "EACCES") && (yield* unlock(step, level))
  return retries ? yield* attempt() : outcome
}

/** Makes a call that needs permission on a level's directory, and once more if the operation can get that. */
export const withAccess = <T extends Types, A>(
  step: Step<T>,
  level: Level<T>,
  attempt: () => Program<A>
): Program<A> => (step.visitor.unlock === undefined ? attempt() : retryUnlocked(step, level, attempt))

function* withIgnoreFiles<T extends Types>(
  { plan }: Step<T>,
  { frame, parent, relative }: Level<T>,
  source: IgnoreSource,
  scandir: Program<Listing | Errno>
): Program<Listing | Errno> {
  const listing = yield* scandir
  if (listing instanceof Errno) return listing
  const ignoreFiles = parent?.frame.ignoreFiles ?? NO_IGNORE_FILES
  const files = yield* ignoreFilesIn(plan, source, { address: frame.source.address, relative, ignoreFiles }, listing)
  if (files instanceof Errno) return files
  frame.ignoreFiles = files
  return listing
}

/** Reads a level's directory. It counts as unreadable if a `.gitignore` that the selection needs is. */
export const list = <T extends Types>(step: Step<T>, level: Level<T>, { size }: Status): Program<Listing | Errno> => {
  const scandir = withAccess(step, level, () => call("scandir", level.frame.source.address, size))
  const source = step.plan.selection?.gitignore
  return source === undefined ? scandir : withIgnoreFiles(step, level, source, scandir)
}

/** Records why a directory is out of reach: a call failed, or without `errno`, another directory is in its place. */
const reportLoss = <T extends Types>(step: Step<T>, level: Level<T>, side: Side, errno?: Errno): void => {
  const { style, root, destination = root } = step.plan
  const path = pathFromRoot(style, side === "source" ? root : destination, level.relative)
  if (failedWith(errno, "ENOENT") && !step.visitor.failsIfMoved) return
  step.fail(level, level.relative, errno ? failureOf(path, errno) : changed(path, step.visitor.syscall))
}

/** Records the losses that were found while no step was under way. */
export const reportLosses = <T extends Types>(step: Step<T>): void => {
  for (const level of step.levels) {
    for (const side of SIDES) {
      const handle = level.frame[side]
      if (handle?.unreported === undefined) continue
      const { code } = handle.unreported
      handle.unreported = undefined
      reportLoss(step, level, side, code === undefined || code === "ENOTDIR" ? undefined : new Errno("open", code))
    }
  }
}

/** How to see whether a directory is in its place; undefined where there is no need, or no way. */
const lookFor = <T extends Types>(step: Step<T>, level: Level<T>, side: Side): Program<Status | Errno> | undefined => {
  const { frame, parent, inPlace } = level
  const handle = frame[side]
  if (handle === undefined || frame.depth < 0) return undefined
  if (handle.descriptor === undefined) return call("stat", handle.address)
  const above = parent?.frame[side]
  if (inPlace || !step.visitor.failsIfMoved || frame.depth === 0 || above?.hold !== "open") return undefined
  return call(side === "source" && frame.entry.followed ? "stat" : "lstat", step.addressOf(above, frame.name))
}

/** Whether `isIntact` would agree without making a call. It is asked for each directory, so it is no program. */
export const needsNoCheck = <T extends Types>(step: Step<T>, { frame, inPlace }: Level<T>): boolean =>
  frame.source.descriptor !== undefined && !isLost(frame) && (inPlace || !step.visitor.failsIfMoved)

/**
 * Whether a level's directories may be used. A path is checked before each use. A descriptor always leads to its
 * directory, so it is checked only once in a step, and only if a move would matter.
 */
export function* isIntact<T extends Types>(step: Step<T>, level: Level<T>, sides = SIDES): Program<boolean> {
  for (const side of sides) {
    const handle = level.frame[side]
    if (handle?.hold === "lost") return false
    const look = handle?.hold === "open" ? lookFor(step, level, side) : undefined
    if (handle === undefined || look === undefined) continue
    const status = yield* look
    if (!(status instanceof Errno) && status.id === handle.id) continue
    handle.hold = "lost"
    reportLoss(step, level, side, status instanceof Errno ? status : undefined)
    return false
  }
  level.inPlace = true
  return true
}

/**
 * Closes the grandparent of a deep level. The parent stays open, since the way back to a directory must lead through
 * a child that has proved searchable.
 */
export function* closeAbove<T extends Types>({ parent }: Level<T>, side: Side): Program<void> {
  const above = parent?.parent?.frame
  const handle = above?.[side]
  if (above === undefined || above.depth < OPEN_DEPTH || handle?.descriptor === undefined) return
  // From behind a link, `..` leads somewhere else.
  if (side === "source" && parent?.frame.entry.followed) return
  yield* close(handle)
  handle.hold = "closed"
}

/** Opens a closed parent again from its child, unless the child has been moved out of it. */
function* reopenParent<T extends Types>(step: Step<T>, child: Level<T>, parent: Level<T>): Program<void> {
  for (const side of SIDES) {
    const handle = parent.frame[side]
    const below = child.frame[side]
    if (handle?.hold !== "closed") continue
    handle.hold = "lost"
    if (below?.descriptor === undefined) continue
    const pinned = yield* call("pin", step.addressOf(below, ".."), "directory")
    if (pinned instanceof Errno) reportLoss(step, parent, side, pinned)
    else if (pinned.status.id === handle.id) {
      handle.hold = "open"
      handle.descriptor = pinned.descriptor
      handle.address = pinned.address
    } else {
      yield* release(pinned)
      reportLoss(step, child, side)
    }
  }
}

/** Takes the top level off the stack, and closes it. */
export function* pop<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>,
  wasEntered: boolean
): Program<void> {
  const { frame } = level
  step.levels.pop()
  if (parent.frame.source.hold === "closed" || parent.frame.target?.hold === "closed") {
    yield* reopenParent(step, level, parent)
  }
  if (wasEntered) yield* step.visitor.leave(step, level, parent)
  yield* close(frame.source)
  if (frame.target !== undefined) yield* close(frame.target)
  parent.frame.failed ||= frame.failed
}

/** Pins a directory, unless it comes `pinned`, and makes it the top level. */
export function* enter<T extends Types>(
  step: Step<T>,
  parent: Level<T>,
  entry: Candidate,
  pinned?: Pinned | Errno
): Program<void> {
  const { visitor } = step
  if (visitor.approach !== undefined && !(yield* visitor.approach(step, parent, entry))) return
  const address = step.addressOf(parent.frame.source, entry.name)
  pinned ??= yield* withAccess(step, parent, () => call("pin", address, entry.followed ? "target" : "directory"))
  // After the pin, so that by path it is known to be a child of this parent.
  const intact = needsNoCheck(step, parent) || (yield* isIntact(step, parent))
  if (pinned instanceof Errno) return intact ? yield* visitor.blocked(step, parent, entry, pinned) : undefined
  const level = step.push(frameOf(entry, parent.frame.depth + 1, handleOf(pinned), visitor.newState()))
  if (!intact || !(yield* visitor.enter(step, level, parent, pinned.status))) yield* pop(step, level, parent, false)
  else if (level.frame.depth > OPEN_DEPTH) yield* closeAbove(level, "source")
}
