/** A copy's part in a traversal, and the pieces of it from which other visitors that copy are made. */
import { list } from "../../engine/directories.js"
import { OPEN_DEPTH } from "../../engine/frame.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Level, Step, Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf, isFailure, refusal } from "../../system/failure.js"
import { modeForCopy } from "../../system/modes.js"
import { all, call, given, type Program } from "../../system/program.js"
import { collisionOf, lookForAliases, mayBeVacant } from "./aliases.js"
import type { Preserve } from "./attributes.js"
import { copyLeaf, isCopyable, type Leaf, type LeafOutcome, uncopyable } from "./leaf.js"
import {
  type Copy,
  type CopyPlan,
  type CopyState,
  newCopyState,
  noteUnsynced,
  recordCopied,
  targetPlaceOf
} from "./plan.js"
import {
  findOccupant,
  finishTarget,
  FORESEEN,
  isLocked,
  makeTarget,
  notADirectory,
  type ObtainTarget,
  requireTarget,
  type Target
} from "./target.js"

/** The longest listing that a directory keeps, in characters. */
const LONGEST_KEPT = 16_384

/** Lists a level's source, which then awaits its target. Gives whether to go on in it. */
export function* openSource<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>,
  status: Status
): Program<boolean> {
  const { roots, followLinks } = step.plan
  const { frame, relative } = level
  if (status.id === roots.target) {
    step.fail(level, relative, refusal(step.pathOf(relative), "copyfile", "it is the destination"))
    return false
  }
  const listing = followLinks && step.repeats(level) ? new Errno("scandir", "ELOOP") : yield* list(step, level, status)
  if (listing instanceof Errno) {
    step.failAt(parent, frame.name, listing)
    return false
  }
  if (frame.depth === 0) roots.source = status.id
  frame.state.original = status
  // A deep directory is closed while the traversal is below it, and cannot be read again then.
  if (listing.length <= LONGEST_KEPT || frame.depth >= OPEN_DEPTH) frame.state.names = listing
  frame.awaitsTarget = true
  frame.pending = listing
  return true
}

/** How a visitor makes its copies. */
export interface CopyMethod<T extends Copy> {
  readonly obtainTarget: ObtainTarget<T>
  /** Copies a level's entry of this name. */
  readonly copyLeaf: (step: Step<T>, level: Level<T>, name: string, leaf: Leaf) => Program<LeafOutcome>
  /** Whether leaves must not be copied side by side. */
  readonly isSerial?: boolean
}

/** Copies a level's entry. Until aliases have been looked for, it only takes a vacant place, and else is `taken`. */
function* copyEntry<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  { name, type, followed }: Candidate,
  method: CopyMethod<T>,
  hasLooked: boolean
): Program<LeafOutcome | "taken"> {
  const path = step.pathOf(step.relativeOf(level, name))
  if (!isCopyable(type)) return uncopyable(path, type)
  const to = targetPlaceOf(step, level, name)
  if (to === undefined) return {}
  const listed = step.addressOf(level.frame.source, name)
  // No driver's copy follows a link.
  const address = followed ? yield* call("realpath", listed) : listed
  if (address instanceof Errno) return failureOf(path, address)
  const leaf: Leaf = { type, from: { path, address }, to }
  if (hasLooked || !mayBeVacant(level.frame.state, name)) {
    return collisionOf(step, level, name) ?? (yield* method.copyLeaf(step, level, name, leaf))
  }
  const made = yield* copyLeaf(step.plan, leaf, "keep")
  return made === "kept" ? "taken" : made
}

/** Copies a run of a level's entries, and records what became of each. */
export function* copyEntries<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<Candidate>,
  method: CopyMethod<T>
): Program<void> {
  if (level.frame.awaitsTarget && !(yield* requireTarget(step, level, method.obtainTarget))) return
  level.frame.state.holdsChosen = true
  const attempt = (some: ReadonlyArray<Candidate>, hasLooked: boolean): Program<Array<LeafOutcome | "taken">> =>
    all(
      some.map((entry) => copyEntry(step, level, entry, method, hasLooked)),
      method.isSerial ? 1 : step.plan.width
    )
  const { target, state } = level.frame
  // Where the first place is taken, most are, and trying each of them twice would cost more than looking now.
  const first = target && !state.isNew && state.vacant === undefined && step.addressOf(target, entries[0]?.name ?? "")
  if (first && !((yield* call("lstat", first)) instanceof Errno)) yield* lookForAliases(step, level)
  // Where nothing may exist, an alias fails by itself.
  const outcomes = yield* attempt(entries, step.plan.existing === "fail")
  const taken = entries.filter((_, index) => outcomes[index] === "taken")
  const unread = taken.length === 0 ? undefined : yield* lookForAliases(step, level)
  const later = taken.length === 0 || unread !== undefined ? [] : yield* attempt(taken, true)
  entries.forEach(({ name, type }, index) => {
    const outcome = outcomes[index] === "taken" ? (unread ?? later.shift()) : outcomes[index]
    if (isFailure(outcome)) step.fail(level, step.relativeOf(level, name), outcome)
    else if (outcome !== "kept") recordCopied(step, level, name)
    const isUpToDate = outcome === "kept" ? step.plan.existing === "replace" : !isFailure(outcome)
    if (isUpToDate) noteUnsynced(step, level, name, type)
  })
}

/** All of a visitor that copies by this method, but for its name and its own data. */
export const visitorParts = <T extends Copy>(
  method: CopyMethod<T>
): Omit<Visitor<T>, "name" | "newState" | "newOutput"> => ({
  syscall: "open",
  failsIfMoved: true,
  merge: (own, other) => {
    own.holdsChosen ||= other.holdsChosen
    own.wasWritten ||= other.wasWritten
  },
  blocked: (step, parent, { name }, errno) => given(step.failAt(parent, name, errno)),
  *enter(step, level, parent, status) {
    if (!(yield* openSource(step, level, parent, status))) return false
    return level.frame.entry.unchosen === true || (yield* requireTarget(step, level, method.obtainTarget))
  },
  visit: (step, level, entries) => copyEntries(step, level, entries, method),
  leave: finishTarget
})

/**
 * What a directory that is merged into takes from its source. It keeps its own mode and owner. But one that has the
 * source's mode may be a copy that was cut short, so it is filled even if it is read-only, and takes the times.
 */
const takenByExisting = ({ preserve }: CopyPlan, { original }: CopyState, old: Status): Preserve | undefined => {
  if (original === undefined || old.mode !== modeForCopy(original, old)) return undefined
  if (preserve.times !== "no") return { owners: "no", times: "ifAllowed" }
  return isLocked(old) ? { owners: "no", times: "no" } : undefined
}

function* isUnfinished({ unfinished }: CopyPlan, address: string): Program<boolean> {
  const status = unfinished.size === 0 ? undefined : yield* call("lstat", address)
  return status !== undefined && !(status instanceof Errno) && unfinished.has(status.id)
}

/** Makes a level's target, or else deals with what is in its place as `existing` says. */
export function* makeOrMerge<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>
): Program<Target | Failure> {
  const { plan } = step
  const place = targetPlaceOf(step, parent, level.frame.name)
  if (place === undefined) return FORESEEN
  const made = yield* makeTarget(plan, level, place)
  if (!(made instanceof Errno)) return made
  if (plan.existing === "fail" && !(yield* isUnfinished(plan, place.address))) return failureOf(place.path, made)
  const old = yield* findOccupant(step, level, place, made)
  if (isFailure(old)) return old
  if ("status" in old) {
    const { status } = old
    const takes = plan.unfinished.has(status.id) ? plan.preserve : takenByExisting(plan, level.frame.state, status)
    return { pinned: old, isNew: false, takes }
  }
  if (old.type !== "SymbolicLink" || plan.existing !== "replace") return notADirectory(place.path)
  if (plan.dryRun) return FORESEEN
  const remade = (yield* call("unlink", place.address)) ?? (yield* makeTarget(plan, level, place))
  return remade instanceof Errno ? failureOf(place.path, remade) : remade
}

/** Copying, for the traversal engine. */
export const copying: Visitor<Copy> = {
  ...visitorParts<Copy>({ obtainTarget: makeOrMerge, copyLeaf: ({ plan }, _, __, leaf) => copyLeaf(plan, leaf) }),
  name: "copy",
  newState: newCopyState,
  newOutput: () => ({ unfinished: [], unsynced: [] })
}
