/** A mirror's part in a traversal. It copies what is new or differs, and notes what must go, but removes nothing. */
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { isFailure } from "../../system/failure.js"
import type { Program } from "../../system/program.js"
import { mayBeVacant } from "../copy/aliases.js"
import { copyLeaf } from "../copy/leaf.js"
import { newCopyState, targetPlaceOf } from "../copy/plan.js"
import {
  adopt,
  findOccupant,
  finishTarget,
  FORESEEN,
  isWanted,
  makeTarget,
  notADirectory,
  type ObtainTarget,
  pinExisting,
  requireTarget
} from "../copy/target.js"
import { copyEntries, type CopyMethod, openSource, visitorParts } from "../copy/visitor.js"
import { pairWithTarget } from "./pairing.js"
import { type Mirror, type MirrorLevel, type MirrorStep, noteBlocker, storedPathOf } from "./plan.js"
import { admit, hasAliases } from "./spelling.js"
import { sameTime, updateLeaf } from "./update.js"

const obtainTarget: ObtainTarget<Mirror> = function* (step, level, parent) {
  const { name, depth } = level.frame
  const place = targetPlaceOf(step, parent, name)
  if (place === undefined || step.plan.vacated.has(level.relative)) return FORESEEN
  const made = yield* makeTarget(step.plan, level, place)
  if (!(made instanceof Errno)) return made
  const old = yield* findOccupant(step, level, place, made)
  if (isFailure(old)) return old
  if ("status" in old) return { pinned: old, isNew: false, takes: step.plan.preserve }
  const failure = notADirectory(place.path)
  if (depth === 0) return failure
  noteBlocker(step, parent, name, { isDirectory: false, failure })
  return undefined
}

const method: CopyMethod<Mirror> = {
  obtainTarget,
  copyLeaf: (step, level, name, leaf) =>
    level.frame.state.isNew ? copyLeaf(step.plan, leaf) : updateLeaf(step, level, name, leaf)
}

/** Gives a level the directory that is in its target's place, if there is one: it may hold extras even if nothing is chosen. */
function* findTarget(step: MirrorStep, level: MirrorLevel, parent: MirrorLevel): Program<boolean> {
  const { name } = level.frame
  const { awaitsTarget, state, depth } = parent.frame
  const hasNone = depth >= 0 && (mayBeVacant(state, name) || state.collisions?.has(name))
  const place = awaitsTarget || state.isNew || hasNone ? undefined : targetPlaceOf(step, parent, name)
  if (place === undefined) return true
  const pinned = yield* pinExisting(level, place.address)
  return (
    pinned instanceof Errno || (yield* adopt(step, level, parent, { pinned, isNew: false, takes: step.plan.preserve }))
  )
}

function* enter(step: MirrorStep, level: MirrorLevel, parent: MirrorLevel, status: Status): Program<boolean> {
  const { frame } = level
  const { entry, state } = frame
  step.tally.output.sources.push(status.id)
  if (!(yield* openSource(step, level, parent, status))) return false
  if (hasAliases(parent)) {
    if (!(yield* admit(step, parent, entry))) return false
    const stored = storedPathOf(parent, entry.name)
    if (stored !== level.relative) state.stored = stored
  }
  for (const file of frame.ignoreFiles) {
    if (file.directory !== level.relative) break
    step.tally.output.ignoreFiles.push({ ...file, directory: state.stored ?? level.relative })
  }
  if (!(yield* findTarget(step, level, parent))) return false
  if (!entry.unchosen && frame.awaitsTarget && !(yield* requireTarget(step, level, obtainTarget))) return false
  if (step.plan.oneFileSystem && frame.depth > 0 && status.device !== parent.frame.source.device) frame.pending = ""
  else if (!state.isNew) yield* pairWithTarget(step, level)
  return true
}

function* copyAdmitted(step: MirrorStep, level: MirrorLevel, entries: ReadonlyArray<Candidate>): Program<void> {
  const admitted: Array<Candidate> = []
  for (const entry of entries) if (yield* admit(step, level, entry)) admitted.push(entry)
  if (admitted.length > 0) yield* copyEntries(step, level, admitted, method)
}

const leave = (step: MirrorStep, level: MirrorLevel, parent: MirrorLevel): Program<void> => {
  const { plan, tally } = step
  const { frame, relative } = level
  const { original, copy, isNew, stored = relative, others } = frame.state
  if (isNew || original === undefined || copy === undefined) return finishTarget(step, level, parent)
  if (isWanted(level)) tally.output.unchanged++
  else if (others !== undefined && !frame.failed) tally.output.spares.push({ relative, stored, others })
  return finishTarget(step, level, parent, sameTime(plan, copy, original))
}

/** Mirroring, for the traversal engine. */
export const mirroring: Visitor<Mirror> = {
  ...visitorParts(method),
  name: "mirror",
  newState: () =>
    Object.assign(newCopyState(), {
      stored: undefined,
      aliases: undefined,
      respelling: undefined,
      others: undefined
    }),
  newOutput: () => ({
    unfinished: [],
    unsynced: [],
    unchanged: 0,
    extras: [],
    leftovers: [],
    blockers: [],
    spares: [],
    sources: [],
    ignoreFiles: []
  }),
  enter,
  visit: (step, level, entries) =>
    hasAliases(level) ? copyAdmitted(step, level, entries) : copyEntries(step, level, entries, method),
  leave
}
