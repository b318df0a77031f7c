/** Pairing the entries of a source directory with those of its target, to find the extras. */
import { isIntact } from "../../engine/directories.js"
import { isCandidate, judgeByPath } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { Errno, failedWith } from "../../system/errno.js"
import { failureOf } from "../../system/failure.js"
import { type ListingEntry, type Listing, unpack } from "../../system/listing.js"
import { foldName } from "../../system/names.js"
import { call, type Program } from "../../system/program.js"
import { isScratchName, mayBeInUse } from "../../system/scratch.js"
import { targetPathOf } from "../copy/plan.js"
import { isSameText } from "../copy/twins.js"
import { type MirrorLevel, type MirrorStep, obsoleteAt } from "./plan.js"

/** How two listings match. */
export interface Pairing {
  /** The target's entries whose names the source lacks. */
  readonly unpaired: ReadonlyArray<ListingEntry>
  /** The source's names that the target lacks, each with an unpaired name that some filesystem takes for the same. */
  readonly lookalikes: ReadonlyArray<readonly [name: string, stored: string]>
  /** The names in both that may be a directory in the target, and something else in the source. */
  readonly retyped: ReadonlyArray<readonly [source: ListingEntry, target: ListingEntry]>
}

const SAME: Pairing = { unpaired: [], lookalikes: [], retyped: [] }

/** Pairs two listings by name. */
export const pair = (source: Listing, target: Listing): Pairing => {
  const left = new Map(unpack(target).map((entry) => [entry.name, entry]))
  const missing: Array<string> = []
  const retyped: Array<readonly [ListingEntry, ListingEntry]> = []
  for (const entry of unpack(source)) {
    const other = left.get(entry.name)
    const mayBeDirectory = other?.type === "Directory" || other?.type === "Unknown"
    if (other === undefined) missing.push(entry.name)
    else if (mayBeDirectory && entry.type !== "Directory") retyped.push([entry, other])
    left.delete(entry.name)
  }
  const byFolded = new Map<string, ReadonlyArray<string>>()
  for (const name of left.keys()) byFolded.set(foldName(name), [...(byFolded.get(foldName(name)) ?? []), name])
  const lookalikes = (left.size === 0 ? [] : missing).flatMap((name) => {
    const alike = byFolded.get(foldName(name)) ?? []
    const stored = alike.find((other) => isSameText(other, name)) ?? alike[0]
    return stored === undefined ? [] : [[name, stored] as const]
  })
  return { unpaired: [...left.values()], lookalikes, retyped }
}

/** How the source's selection judges an entry of a level by its path. */
const judge = (
  step: MirrorStep,
  { frame, relative }: MirrorLevel,
  entry: ListingEntry
): ReturnType<typeof judgeByPath> =>
  judgeByPath(
    step.plan,
    { entry: frame.entry, address: frame.source.address, relative, ignoreFiles: frame.ignoreFiles },
    entry
  )

function* typeOf({ type }: ListingEntry, address: string): Program<ListingEntry["type"]> {
  const status = type === "Unknown" ? yield* call("lstat", address) : { type }
  return status instanceof Errno ? "Unknown" : status.type
}

/** Notes an entry that only the target has, unless the selection leaves it out or a running call may need it. */
function* noteExtra(step: MirrorStep, level: MirrorLevel, old: ListingEntry, address: string): Program<void> {
  const { selection, now } = step.plan
  const { extras, leftovers } = step.tally.output
  const { name } = old
  if (isScratchName(name)) {
    const status = yield* call("lstat", address)
    if (status instanceof Errno || mayBeInUse(name, now - status.mtimeMs)) return
    // No `include` names the temporary file of a call that was killed, and a `.gitignore` may well match it.
    const mayBeLeftOut = selection?.include ? mayMatchBelow(selection.include, "") : selection?.gitignore !== undefined
    if (mayBeLeftOut && status.type !== "Directory") return void leftovers.push(obsoleteAt(step, level, name))
  }
  if (isCandidate(judge(step, level, old))) extras.push(obsoleteAt(step, level, name))
}

/** Notes the extras in a level's target, and the names that it spells otherwise than the source. */
export function* pairWithTarget(step: MirrorStep, level: MirrorLevel): Program<void> {
  const { source, target, state, pending, entry } = level.frame
  const { deletes, pruneEmpty } = step.plan
  const { extras } = step.tally.output
  if (target === undefined) return
  const listing = yield* call("scandir", target.address, state.copy?.size)
  if (listing instanceof Errno) {
    return step.fail(level, level.relative, failureOf(targetPathOf(step, level.relative), listing))
  }
  const { unpaired, lookalikes, retyped } = listing === pending && !entry.outsideInclude ? SAME : pair(pending, listing)
  if (unpaired.length > 0 && !(yield* isIntact(step, level))) return

  // Only the filesystem knows whether it takes two spellings for one name.
  for (const [name, stored] of lookalikes) {
    if (failedWith(yield* call("lstat", step.addressOf(target, name)), "ENOENT")) continue
    state.aliases = (state.aliases ?? new Map<string, string>()).set(name, stored)
  }
  if (!deletes) return

  const before = extras.length
  const aliased = new Set(state.aliases?.values())
  for (const old of unpaired) {
    if (!aliased.has(old.name)) yield* noteExtra(step, level, old, step.addressOf(target, old.name))
  }
  // A file that `include` passes over displaces nothing, but the chosen entries in a directory of its name are extras.
  for (const [own, old] of entry.outsideInclude ? retyped : []) {
    const { name } = own
    const finding = judge(step, level, old)
    if (!isCandidate(finding) || !finding.outsideInclude) continue
    if ((yield* typeOf(old, step.addressOf(target, name))) !== "Directory") continue
    const type = yield* typeOf(own, step.addressOf(source, name))
    if (type !== "Directory" && type !== "Unknown") extras.push(obsoleteAt(step, level, name))
  }
  if (pruneEmpty && entry.unchosen) state.others = unpack(listing).length - (extras.length - before)
}
