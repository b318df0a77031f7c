/** Making or finding the directories that take a copy. Only the root may be reached through a link. */
import { closeAbove, isIntact } from "../../engine/directories.js"
import { dropPending, handleOf } from "../../engine/frame.js"
import { trimEnd } from "../../path/spelling.js"
import type { Pinned } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, type Failure, failureOf, lostTrack, refusal } from "../../system/failure.js"
import { foundNoDirectory, release } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import type { Place } from "./attributes.js"
import { type CopyLevel, type CopyStep, recordConflict, recordCopied, targetAddressOf, targetPathOf } from "./plan.js"

/** A target is ours to fill until we leave it, whatever the source's mode. */
export const OWNER_BITS = 0o700

/** A directory that takes a copy. A dry run has nothing pinned for one that it would make. */
interface Target {
  readonly pinned: Pinned | undefined
  readonly isNew: boolean
}

/** What came of asking for a target. `conflict` is something else in its place, which a mirror will remove. */
type Outcome = Target | "conflict" | Failure

const pinExisting = ({ frame }: CopyLevel, address: string): Program<Pinned | Errno> =>
  call("pin", address, frame.depth === 0 ? "target" : "directory")

/** Makes the directory and pins it. An `Errno` is the failure of `mkdir`. */
function* make({ plan }: CopyStep, { frame }: CopyLevel, { path, address }: Place): Program<Target | Errno | Failure> {
  if (plan.dryRun) {
    const status = yield* call("lstat", trimEnd(plan.style, address))
    if (failedWith(status, "ENOENT")) return { pinned: undefined, isNew: true }
    return new Errno("mkdir", status instanceof Errno ? status.code : "EEXIST")
  }
  const made = yield* call("mkdir", address, (frame.source.mode & 0o1777) | OWNER_BITS)
  if (made instanceof Errno) return made
  const bare = trimEnd(plan.style, address)
  const pinned = yield* call("pin", bare, "directory")
  if (!(pinned instanceof Errno)) return { pinned, isNew: true }
  if (foundNoDirectory(pinned)) return changed(path, "mkdir")
  // If it stayed, a retry would take it for an old directory, and leave it with the wrong mode.
  return (yield* call("rmdir", bare, "nothing")) instanceof Errno ? lostTrack(path, pinned) : failureOf(path, pinned)
}

/** Deals with what `mkdir` found in its way. */
function* useOrReplace(step: CopyStep, level: CopyLevel, place: Place, errno: Errno): Program<Outcome> {
  const { existing, mirror, dryRun } = step.plan
  const { path, address } = place
  const isRoot = level.frame.depth === 0
  const status = yield* call(isRoot ? "stat" : "lstat", address)
  if (status instanceof Errno) return failureOf(path, errno)
  if (status.type === "Directory") {
    const pinned = yield* pinExisting(level, address)
    if (!(pinned instanceof Errno)) return { pinned, isNew: false }
    return foundNoDirectory(pinned) ? changed(path, "mkdir") : failureOf(path, pinned)
  }
  if (mirror?.findsObsolete && !isRoot) return "conflict"
  // A mirror removes only what its selection chooses, and has done so by now.
  const isReplaceable = status.type === "SymbolicLink" && existing === "replace" && mirror === undefined
  if (!isReplaceable) return failureOf(path, new Errno("mkdir", "ENOTDIR"))
  if (dryRun) return { pinned: undefined, isNew: true }
  const made = (yield* call("unlink", address)) ?? (yield* make(step, level, place))
  return made instanceof Errno ? failureOf(path, made) : made
}

function* isUnfinished({ plan: { unfinished } }: CopyStep, address: string): Program<boolean> {
  const status = unfinished.size === 0 ? undefined : yield* call("lstat", address)
  return status !== undefined && !(status instanceof Errno) && unfinished.has(status.id)
}

function* makeOrFind(step: CopyStep, level: CopyLevel, parent: CopyLevel): Program<Outcome> {
  const address = targetAddressOf(step, parent, level.frame.name)
  if (address === undefined) return { pinned: undefined, isNew: true }
  const place = { path: targetPathOf(step, level.relative), address }
  const made = yield* make(step, level, place)
  if (!(made instanceof Errno)) return made
  const mayUse = step.plan.existing !== "fail" || (yield* isUnfinished(step, address))
  return mayUse ? yield* useOrReplace(step, level, place, made) : failureOf(place.path, made)
}

/** Gives a level its target. Gives whether that could be done. */
function* adopt(step: CopyStep, level: CopyLevel, parent: CopyLevel, { pinned, isNew }: Target): Program<boolean> {
  const { plan } = step
  const { frame, relative } = level
  if (pinned !== undefined && pinned.status.id === plan.roots.source) {
    yield* release(pinned)
    step.fail(level, relative, refusal(step.pathOf(relative), "copyfile", "its copy would land in the source"))
    return false
  }
  frame.awaitsTarget = false
  frame.state.isNew = isNew
  if (isNew) recordCopied(step, parent, frame.name)
  if (pinned === undefined) return true

  const { address, status } = pinned
  frame.target = handleOf(pinned)
  frame.state.copy = status
  frame.state.takesAttributes = isNew || plan.mirror !== undefined || plan.unfinished.has(status.id)
  if (frame.depth === 0) {
    plan.roots.target = status.id
    plan.merges = !isNew
  }
  const isLocked = frame.state.takesAttributes && !plan.dryRun && (status.mode & OWNER_BITS) !== OWNER_BITS
  if (isLocked && !((yield* call("chmod", address, status.mode | OWNER_BITS)) instanceof Errno)) {
    frame.state.copy = { ...status, mode: status.mode | OWNER_BITS }
  }
  yield* closeAbove(level, "target")
  return true
}

/** Gives a level the directory that is in its target's place, if there is one. It makes nothing. */
export function* findTarget(step: CopyStep, level: CopyLevel, parent: CopyLevel): Program<boolean> {
  const address = parent.frame.state.isNew ? undefined : targetAddressOf(step, parent, level.frame.name)
  const pinned = address === undefined ? undefined : yield* pinExisting(level, address)
  return (
    pinned === undefined || pinned instanceof Errno || (yield* adopt(step, level, parent, { pinned, isNew: false }))
  )
}

/**
 * Makes sure that a level has its target. With a selection, a directory is made only once something in it is chosen,
 * so those above it may be missing too. Gives whether it has one; if not, the levels that lack one are given up.
 */
export function* requireTarget(step: CopyStep, level: CopyLevel): Program<boolean> {
  const waiting: Array<CopyLevel> = []
  for (let above: CopyLevel | undefined = level; above?.frame.awaitsTarget; above = above.parent) waiting.push(above)
  for (let next = waiting.at(-1); next?.parent !== undefined; next = waiting.at(-1)) {
    if (!(yield* isIntact(step, next.parent))) break
    const outcome = yield* makeOrFind(step, next, next.parent)
    if (outcome === "conflict") recordConflict(step, next.relative)
    else if ("reason" in outcome) step.fail(next, next.relative, outcome)
    else if (yield* adopt(step, next, next.parent, outcome)) waiting.pop()
    if (waiting.at(-1) === next) break
  }
  for (const { frame } of waiting) dropPending(frame)
  return waiting.length === 0
}
