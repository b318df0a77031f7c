/** A move's copy to another device. It keeps the hard links within the tree, and lists all that it copies. */
import { pathFromRoot } from "../../engine/selection/relative.js"
import type { Level, Step, Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { isFailure } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import type { CopyKind } from "../copy/copier.js"
import { copyLeaf, type Leaf, type LeafOutcome, type Made } from "../copy/leaf.js"
import { type CopyOutput, type CopyPlan, type CopyState, newCopyState } from "../copy/plan.js"
import type { ObtainTarget } from "../copy/target.js"
import { makeOrMerge, visitorParts } from "../copy/visitor.js"
import type { Fingerprint } from "../remove/plan.js"

/** The first copy of each file that has several names, by the file's id. Threads cannot share it. */
type FirstCopies = Map<string, { readonly relative: string; readonly id: string; readonly made: Made }>

/** An entry that has been copied, by its path from the root. A directory has no fingerprint. */
export type CopiedEntry = readonly [relative: string, Fingerprint | undefined]

/** The types of a move's copy. */
export interface Transfer {
  readonly plan: CopyPlan & { readonly firstCopies: FirstCopies }
  readonly state: CopyState
  readonly output: CopyOutput & { readonly copied: Array<CopiedEntry> }
}

/** Gives the copy at `address` another name. Its directory is closed by now, so the result is checked by identity. */
function* linkTo(address: string, id: string, name: string): Program<boolean> {
  if ((yield* call("link", address, name)) instanceof Errno) return false
  const status = yield* call("lstat", name)
  if (!(status instanceof Errno) && status.id === id) return true
  yield* call("unlink", name)
  return false
}

/** Copies a leaf, or links it to the copy of another of its names. Where a link cannot be made, it is copied again. */
function* copyOrLink(plan: Transfer["plan"], leaf: Leaf, relative: string): Program<LeafOutcome> {
  const { firstCopies } = plan
  const original = firstCopies.size === 0 ? undefined : yield* call("lstat", leaf.from.address)
  const first = original === undefined || original instanceof Errno ? undefined : firstCopies.get(original.id)
  if (first !== undefined) {
    const address = pathFromRoot(plan.style, plan.destinationAddress, first.relative)
    // With the first name's status, so that a change since that copy keeps the source from being removed.
    if (yield* linkTo(address, first.id, leaf.to.address)) return first.made
  }
  const made = yield* copyLeaf(plan, leaf)
  if (made === "kept" || isFailure(made)) return made
  if (made.original !== undefined && made.copy !== undefined && made.original.links > 1) {
    firstCopies.set(made.original.id, { relative, id: made.copy.id, made })
  }
  return made
}

const fingerprintOf = ({ id, mtimeMs, size }: Status, target: string | undefined): Fingerprint => ({
  id,
  mtimeMs,
  size,
  ...(target !== undefined && { target })
})

function* transferLeaf(step: Step<Transfer>, level: Level<Transfer>, name: string, leaf: Leaf): Program<LeafOutcome> {
  const relative = step.relativeOf(level, name)
  const made = yield* copyOrLink(step.plan, leaf, relative)
  if (made === "kept" || isFailure(made)) return made
  step.tally.output.copied.push([relative, made.original && fingerprintOf(made.original, made.linkText)])
  return made
}

const obtainTarget: ObtainTarget<Transfer> = function* (step, level, parent) {
  const target = yield* makeOrMerge(step, level, parent)
  if (!isFailure(target) && target.isNew) step.tally.output.copied.push([level.relative, undefined])
  return target
}

const transferring: Visitor<Transfer> = {
  // Two names of one file must not be copied side by side.
  ...visitorParts<Transfer>({ obtainTarget, copyLeaf: transferLeaf, isSerial: true }),
  name: "move",
  newState: newCopyState,
  newOutput: () => ({ unfinished: [], unsynced: [], copied: [] })
}

/** One move's kind of copy. */
export const newTransfer = (): CopyKind<Transfer> => {
  const firstCopies: FirstCopies = new Map()
  return { visitor: transferring, planOf: (plan) => Object.assign(plan, { firstCopies }), placement: "oneLane" }
}
