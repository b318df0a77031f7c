/** Bringing an old copy up to date, as a mirror does. */
import { isIntact } from "../../engine/directories.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf } from "../../system/failure.js"
import { type Listing, pack, unpack } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import { finishLeaf, needsOwnerOrMode, sameTime } from "./attributes.js"
import { copyLeaf, copyOver, type Leaf, type Outcome } from "./leaf.js"
import { type CopyLevel, type CopyPlan, type CopyStep, targetPathOf } from "./plan.js"

function* hasSameContent(plan: CopyPlan, { type, from, to }: Leaf, original: Status, old: Status): Program<boolean> {
  if (old.type !== original.type) return false
  if (type === "SymbolicLink") {
    const text = yield* call("readlink", from.address)
    return !(text instanceof Errno) && text === (yield* call("readlink", to.address))
  }
  if (old.size !== original.size) return false
  if (plan.mirror?.compare === "time") return sameTime(old, original)
  return (yield* call("sameContent", from.address, to.address)) === true
}

/** Copies a leaf unless its old copy will do, which is then `kept`. `conflict` is a directory in its place. */
export function* updateLeaf(plan: CopyPlan, leaf: Leaf): Program<Outcome | "conflict"> {
  const { from, to } = leaf
  const old = yield* call("lstat", to.address)
  if (failedWith(old, "ENOENT")) return yield* copyLeaf(plan, leaf)
  if (old instanceof Errno) return failureOf(to.path, old)
  const original = yield* call("lstat", from.address)
  if (original instanceof Errno) return failureOf(from.path, original)
  if (old.type === "Directory" && plan.mirror?.findsObsolete) {
    // A directory must not make way for a file that cannot be read. Comparing the file with itself reads it.
    const read = original.type === "File" && (yield* call("sameContent", from.address, from.address))
    return read instanceof Errno ? failureOf(from.path, read) : "conflict"
  }
  if (!(yield* hasSameContent(plan, leaf, original, old))) return yield* copyOver(plan, leaf, original, old)
  const hasItsTime = original.approximate || sameTime(old, original)
  if (hasItsTime && !needsOwnerOrMode(old, original, plan.preserve)) return "kept"
  // The file's other names may lie outside the destination.
  if (old.links > 1) return yield* copyOver(plan, leaf, original, old)
  return (plan.dryRun ? undefined : yield* finishLeaf(to, old, original, plan.preserve)) ?? "kept"
}

/** The same for all names that some filesystem takes for one. */
export const folded = (name: string): string => name.normalize("NFC").toUpperCase()

/** Notes the entries of a level's target that its source lacks. Gives the source's entries that can be copied now. */
export function* noteObsolete(step: CopyStep, level: CopyLevel, listing: Listing): Program<Listing> {
  const { source, target, state } = level.frame
  const { obsolete, postponed } = step.tally.output
  if (target === undefined) return listing
  const old = yield* call("scandir", target.address, state.copy?.size)
  if (old instanceof Errno) step.fail(level, level.relative, failureOf(targetPathOf(step, level.relative), old))
  if (old instanceof Errno || old === listing) return listing

  const entries = unpack(listing)
  const names = new Set(entries.map(({ name }) => name))
  const oldEntries = unpack(old)
  const extra = oldEntries.filter(({ name }) => !names.has(name))
  if (extra.length === 0 || !(yield* isIntact(step, level))) return listing
  // A directory that can be listed but not searched has not been read.
  const [first] = entries
  if (first && failedWith(yield* call("lstat", step.addressOf(source, first.name)), "EACCES")) return listing
  for (const { name } of extra) obsolete.push(step.relativeOf(level, name))

  // Where case folds, a copy to "A" would land on the obsolete "a", and go with it.
  const taken = new Set(extra.map(({ name }) => folded(name)))
  const present = new Set(oldEntries.map(({ name }) => name))
  const clashes = (name: string): boolean => !present.has(name) && taken.has(folded(name))
  for (const { name } of entries) if (clashes(name)) postponed.push(step.relativeOf(level, name))
  return pack(entries.filter(({ name }) => !clashes(name)))
}
