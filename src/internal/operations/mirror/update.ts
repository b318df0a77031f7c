/** Bringing the old copy of a file or a link up to date. */
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import { finishLeaf, needsOwnerOrMode } from "../copy/attributes.js"
import { copyLeaf, copyOver, type Leaf, type LeafOutcome } from "../copy/leaf.js"
import { type MirrorLevel, type MirrorPlan, type MirrorStep, noteBlocker } from "./plan.js"

/** A file this close to the `Clock` may have changed again within one tick. FAT's ticks, the longest, take this long. */
const RECENT_MILLIS = 2000

/** Whether two times count as equal. Not every driver can set less than a millisecond. */
export const sameTime = ({ modifyWindow }: MirrorPlan, a: Status, b: Status): boolean => {
  const difference = Math.abs(a.mtimeMs - b.mtimeMs)
  return difference < 1 || difference <= modifyWindow
}

function* hasSameContent(plan: MirrorPlan, { type, from, to }: Leaf, original: Status, old: Status): Program<boolean> {
  if (old.type !== original.type) return false
  if (type === "SymbolicLink") {
    const text = yield* call("readlink", from.address)
    return !(text instanceof Errno) && text === (yield* call("readlink", to.address))
  }
  if (old.size !== original.size) return false
  if (plan.compare === "time") {
    if (!sameTime(plan, old, original)) return false
    if (original.size === 0 || Math.abs(plan.now - original.mtimeMs) > RECENT_MILLIS) return true
  }
  return (yield* call("sameContent", from.address, to.address, plan.stop)) === true
}

/** Copies a level's leaf, unless its old copy will do or it must wait for a blocker. In both cases it is `kept`. */
export function* updateLeaf(step: MirrorStep, level: MirrorLevel, name: string, leaf: Leaf): Program<LeafOutcome> {
  const { plan } = step
  const { from, to } = leaf
  if (plan.vacated.size > 0 && plan.vacated.has(step.relativeOf(level, name))) return {}
  const old = yield* call("lstat", to.address)
  if (failedWith(old, "ENOENT")) return yield* copyLeaf(plan, leaf)
  if (old instanceof Errno) return failureOf(to.path, old)
  const original = yield* call("lstat", from.address)
  if (original instanceof Errno) return failureOf(from.path, original)
  const isDirectory = old.type === "Directory"
  if (isDirectory || (!plan.deletes && old.type !== original.type)) {
    // A directory must not make way for a file that cannot be read.
    const read = original.type === "File" && (yield* call("readfile", from.address, 0))
    if (read instanceof Errno) return failureOf(from.path, read)
    const failure = failureOf(to.path, new Errno("copyfile", isDirectory ? "EISDIR" : "EEXIST"))
    noteBlocker(step, level, name, { isDirectory, failure })
    return "kept"
  }
  if (!(yield* hasSameContent(plan, leaf, original, old))) return yield* copyOver(plan, leaf, original, old)
  const hasItsTime = original.approximate || sameTime(plan, old, original)
  if (!hasItsTime || needsOwnerOrMode(old, original, plan.preserve)) {
    // The file's other names may lie outside the destination.
    if (old.links > 1) return yield* copyOver(plan, leaf, original, old)
    const failure = plan.dryRun ? undefined : yield* finishLeaf(to, old, original, plan.preserve)
    if (failure !== undefined) return failure
  }
  step.tally.output.unchanged++
  return "kept"
}
