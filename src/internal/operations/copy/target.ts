/** Making or finding the directories that take a copy, and finishing them. Only the root may be reached through a link. */
import { closeAbove, isIntact } from "../../engine/directories.js"
import { dropPending, handleOf } from "../../engine/frame.js"
import type { Level, Step } from "../../engine/visitor.js"
import { trimEnd } from "../../path/spelling.js"
import type { Pinned, Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, type Failure, failureOf, isFailure, lostTrack, refusal } from "../../system/failure.js"
import { foundNoDirectory, release } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { partOfSource } from "../guards/overlap.js"
import { collisionOf, lookForAliases, mayBeVacant } from "./aliases.js"
import { finishDirectory, type Place, type Preserve } from "./attributes.js"
import { type Copy, type CopyPlan, noteUnsynced, recordCopied, targetPathOf } from "./plan.js"

/** A target is ours to fill until we leave it, whatever the source's mode. */
const OWNER_BITS = 0o700

/** A directory that takes a copy. */
export interface Target {
  /** A dry run has nothing pinned for one that it would make. */
  readonly pinned: Pinned | undefined
  readonly isNew: boolean
  /** What it takes from its source when it is full, if anything. */
  readonly takes: Preserve | undefined
}

/** The target that a dry run would make. */
export const FORESEEN: Target = { pinned: undefined, isNew: true, takes: undefined }

/** A visitor's way to get a level its target. It gives nothing if it has noted the directory for later. */
export type ObtainTarget<T extends Copy> = (
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>
) => Program<Target | Failure | undefined>

/** Pins the directory that is in the place of a level's target. */
export const pinExisting = ({ frame }: Level<Copy>, address: string): Program<Pinned | Errno> =>
  call("pin", address, frame.depth === 0 ? "target" : "directory")

/** Makes the directory and pins it. An `Errno` is the failure of `mkdir`. */
export function* makeTarget(plan: CopyPlan, { frame }: Level<Copy>, place: Place): Program<Target | Errno | Failure> {
  const { path, address } = place
  const bare = trimEnd(plan.style, address)
  if (plan.dryRun) {
    const status = yield* call("lstat", bare)
    return failedWith(status, "ENOENT")
      ? FORESEEN
      : new Errno("mkdir", status instanceof Errno ? status.code : "EEXIST")
  }
  const made = yield* call("mkdir", address, (frame.source.mode & 0o1777) | OWNER_BITS)
  if (made instanceof Errno) return made
  const pinned = yield* call("pin", bare, "directory")
  if (!(pinned instanceof Errno)) return { pinned, isNew: true, takes: plan.preserve }
  if (foundNoDirectory(pinned)) return changed(path, "mkdir")
  // If it stayed, a retry would take it for an old directory, and leave it with the wrong mode.
  return (yield* call("rmdir", bare, "nothing")) instanceof Errno ? lostTrack(path, pinned) : failureOf(path, pinned)
}

/** Looks at what made `mkdir` fail with `errno`. Gives a directory pinned, and the status of anything else. */
export function* findOccupant<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  { path, address }: Place,
  errno: Errno
): Program<Pinned | Status | Failure> {
  const { frame, parent } = level
  const status = yield* call(frame.depth === 0 ? "stat" : "lstat", address)
  if (status instanceof Errno) return failureOf(path, errno)
  const unread = parent && mayBeVacant(parent.frame.state, frame.name) ? yield* lookForAliases(step, parent) : undefined
  const collision = unread ?? (parent && collisionOf(step, parent, frame.name))
  if (collision !== undefined || status.type !== "Directory") return collision ?? status
  const pinned = yield* pinExisting(level, address)
  if (!(pinned instanceof Errno)) return pinned
  return foundNoDirectory(pinned) ? changed(path, "mkdir") : failureOf(path, pinned)
}

/** The failure of a directory whose place something else has. */
export const notADirectory = (path: string): Failure => failureOf(path, new Errno("mkdir", "ENOTDIR"))

/** Whether a directory's mode keeps even its owner from filling it. */
export const isLocked = ({ mode }: Status): boolean => (mode & OWNER_BITS) !== OWNER_BITS

/** Gives a level its target. Gives whether that could be done. */
export function* adopt<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>,
  { pinned, isNew, takes }: Target
): Program<boolean> {
  const { plan } = step
  const { frame, relative } = level
  const { state } = frame
  if (pinned !== undefined && (pinned.status.id === plan.roots.source || plan.sharedIds.has(pinned.status.id))) {
    yield* release(pinned)
    const refused = plan.sharedIds.has(pinned.status.id)
      ? partOfSource(targetPathOf(step, relative), "copyfile")
      : refusal(step.pathOf(relative), "copyfile", "its copy would land in the source")
    step.fail(level, relative, refused)
    return false
  }
  frame.awaitsTarget = false
  state.isNew = isNew
  if (isNew) recordCopied(step, parent, frame.name)
  if (pinned === undefined) return true

  const { address, status } = pinned
  frame.target = handleOf(pinned)
  noteUnsynced(step, parent, frame.name, "Directory")
  state.copy = status
  state.takes = plan.dryRun ? undefined : takes
  if (frame.depth === 0) {
    plan.roots.target = status.id
    plan.merges = !isNew
  }
  const mode = status.mode | OWNER_BITS
  if (state.takes !== undefined && isLocked(status) && !((yield* call("chmod", address, mode)) instanceof Errno)) {
    state.copy = { ...status, mode }
  }
  yield* closeAbove(level, "target")
  return true
}

/**
 * Makes sure that a level has its target. With a selection, a directory is made only once something in it is chosen,
 * so those above it may be missing too. Gives whether it has one; if not, the levels that lack one are given up.
 */
export function* requireTarget<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  obtain: ObtainTarget<T>
): Program<boolean> {
  const waiting: Array<Level<T>> = []
  for (let above: Level<T> | undefined = level; above?.frame.awaitsTarget; above = above.parent) waiting.push(above)
  for (let next = waiting.at(-1); next?.parent !== undefined; next = waiting.at(-1)) {
    if (!(yield* isIntact(step, next.parent))) break
    const target = yield* obtain(step, next, next.parent)
    if (isFailure(target)) step.fail(next, next.relative, target)
    else if (target !== undefined && (yield* adopt(step, next, next.parent, target))) waiting.pop()
    if (waiting.at(-1) === next) break
  }
  for (const { frame } of waiting) dropPending(frame)
  return waiting.length === 0
}

/** Whether a level's directory is part of the copy: it was chosen, or something below it was. */
export const isWanted = ({ frame }: Level<Copy>): boolean => !frame.entry.unchosen || frame.state.holdsChosen

/**
 * Gives the target its final attributes. That comes last, so that no mode locks us out and no write changes a time.
 * `hadItsTime` says that its time was right when it was opened.
 */
export function* finishTarget<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>,
  hadItsTime: boolean = false
): Program<void> {
  const { frame, relative } = level
  const { target, state } = frame
  const { original, copy, takes } = state
  parent.frame.state.holdsChosen ||= isWanted(level)
  if (target === undefined || original === undefined || copy === undefined || takes === undefined) return
  if (!(yield* isIntact(step, level, ["target"]))) return
  if (frame.failed && state.isNew) step.tally.output.unfinished.push(target.id)

  let outcome: void | Errno = undefined
  if (isWanted(level) || frame.entry.partial) {
    outcome = yield* finishDirectory(target, copy, original, takes, hadItsTime && !state.wasWritten && !frame.failed)
  } else if (copy.mode !== target.mode) outcome = yield* call("chmod", target.address, target.mode)
  if (outcome instanceof Errno) step.fail(level, relative, failureOf(targetPathOf(step, relative), outcome))
}
