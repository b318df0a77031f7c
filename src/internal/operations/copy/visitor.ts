/** A copy's part in a traversal: giving each directory its target, copying its leaves, and finishing it. */
import { isIntact, list } from "../../engine/directories.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { failureOf, isFailure, refusal } from "../../system/failure.js"
import { all, call, given, type Program } from "../../system/program.js"
import { finishDirectory, sameTime } from "./attributes.js"
import { copyOrLink } from "./hardLinks.js"
import { copyLeaf, isCopyable, type Leaf, type Outcome, uncopyable } from "./leaf.js"
import {
  type Copy,
  type CopyLevel,
  type CopyStep,
  recordConflict,
  recordCopied,
  targetAddressOf,
  targetPathOf
} from "./plan.js"
import { findTarget, requireTarget } from "./target.js"
import { noteObsolete, updateLeaf } from "./update.js"

function* enter(step: CopyStep, level: CopyLevel, parent: CopyLevel, status: Status): Program<boolean> {
  const { roots, followLinks, mirror } = step.plan
  const { frame, relative } = level
  if (status.id === roots.target) {
    step.fail(level, relative, refusal(step.pathOf(relative), "copyfile", "it is the destination"))
    return false
  }
  if (mirror?.findsObsolete) step.tally.output.sources.push(status.id)
  const listing = followLinks && step.repeats(level) ? new Errno("scandir", "ELOOP") : yield* list(step, level, status)
  if (listing instanceof Errno) {
    step.failAt(parent, frame.name, listing)
    return false
  }
  if (frame.depth === 0) roots.source = status.id
  frame.state.original = status
  frame.awaitsTarget = true
  if (mirror !== undefined && !parent.frame.awaitsTarget && !(yield* findTarget(step, level, parent))) return false
  if (!frame.entry.unchosen && !(yield* requireTarget(step, level))) return false
  frame.pending = mirror?.findsObsolete && !frame.state.isNew ? yield* noteObsolete(step, level, listing) : listing
  return true
}

function* copyEntry(step: CopyStep, level: CopyLevel, entry: Candidate): Program<Outcome | "conflict"> {
  const { plan } = step
  const { name, type, followed } = entry
  const relative = step.relativeOf(level, name)
  const path = step.pathOf(relative)
  if (!isCopyable(type)) return uncopyable(path, type)
  const address = targetAddressOf(step, level, name)
  if (address === undefined) return {}
  const listed = step.addressOf(level.frame.source, name)
  // No driver's copy follows a link.
  const source = followed ? yield* call("realpath", listed) : listed
  if (source instanceof Errno) return failureOf(path, source)
  const leaf: Leaf = { type, from: { path, address: source }, to: { path: targetPathOf(step, relative), address } }
  if (plan.firstCopies !== undefined) return yield* copyOrLink(plan, plan.firstCopies, leaf, relative)
  return yield* plan.mirror === undefined || level.frame.state.isNew ? copyLeaf(plan, leaf) : updateLeaf(plan, leaf)
}

function* visit(step: CopyStep, level: CopyLevel, entries: ReadonlyArray<Candidate>): Program<void> {
  const { width, firstCopies, mirror } = step.plan
  if (level.frame.awaitsTarget && !(yield* requireTarget(step, level))) return
  level.frame.state.holdsChosen = true
  const copies = entries.map((entry) => copyEntry(step, level, entry))
  // Two names of one file must not be copied side by side.
  const outcomes = yield* all(copies, firstCopies === undefined ? width : 1)
  entries.forEach(({ name }, index) => {
    const outcome = outcomes[index] ?? "kept"
    if (outcome === "kept") step.tally.output.unchanged += mirror === undefined ? 0 : 1
    else if (outcome === "conflict") recordConflict(step, step.relativeOf(level, name))
    else if (isFailure(outcome)) step.fail(level, step.relativeOf(level, name), outcome)
    else recordCopied(step, level, name, outcome.original)
  })
}

/** Gives the target its final attributes. That comes last, so that no mode locks us out and no write changes a time. */
function* leave(step: CopyStep, level: CopyLevel, parent: CopyLevel): Program<void> {
  const { preserve, mirror, dryRun } = step.plan
  const { frame, relative } = level
  const { entry, target, state } = frame
  const { original, copy } = state
  const counts = !entry.unchosen || state.holdsChosen
  parent.frame.state.holdsChosen ||= counts
  if (target === undefined || original === undefined || copy === undefined) return
  if (mirror !== undefined && counts && !state.isNew && !entry.partial) step.tally.output.unchanged++
  if (dryRun || !state.takesAttributes || !(yield* isIntact(step, level, ["target"]))) return
  if (frame.failed) step.tally.output.unfinished.push(target.id)

  const hasItsTime = !state.isNew && !state.wasWritten && !frame.failed && sameTime(copy, original)
  let outcome: void | Errno = undefined
  if (counts || entry.partial) outcome = yield* finishDirectory(target, copy, original, preserve, hasItsTime)
  else if (copy.mode !== target.mode) outcome = yield* call("chmod", target.address, target.mode)
  if (outcome instanceof Errno) step.fail(level, relative, failureOf(targetPathOf(step, relative), outcome))
}

/** Copying, for the traversal engine. */
export const copying: Visitor<Copy> = {
  name: "copy",
  syscall: "open",
  failsIfMoved: true,
  newState: () => ({
    original: undefined,
    copy: undefined,
    isNew: false,
    takesAttributes: false,
    holdsChosen: false,
    wasWritten: false
  }),
  newOutput: () => ({ unchanged: 0, unfinished: [], obsolete: [], postponed: [], sources: [], copied: [] }),
  merge: (own, other) => {
    own.holdsChosen ||= other.holdsChosen
    own.wasWritten ||= other.wasWritten
  },
  blocked: (step, parent, { name }, errno) => given(step.failAt(parent, name, errno)),
  enter,
  visit,
  leave
}
