/** Pairing the entries of a source directory with those of its target, to find the extras. */
import { isIntact } from "../../engine/directories.js"
import { type Finding, isCandidate, judgeByPath } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { Errno } from "../../system/errno.js"
import { failureOf } from "../../system/failure.js"
import { lacking, type Listing, type ListingEntry, unpack } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import { isScratchName, mayBeInUse } from "../../system/scratch.js"
import { findAliases } from "../copy/aliases.js"
import { targetPathOf } from "../copy/plan.js"
import { type MirrorLevel, type MirrorStep, obsoleteAt } from "./plan.js"

/** The names in both listings that may be a directory in the target, and something else in the source. */
const retypedIn = (source: Listing, target: Listing): Array<readonly [source: ListingEntry, target: ListingEntry]> => {
  const directories = unpack(target).filter(({ type }) => type === "Directory" || type === "Unknown")
  const named = new Map(directories.map((entry) => [entry.name, entry]))
  return unpack(source).flatMap((entry) => {
    const other = named.get(entry.name)
    return other === undefined || entry.type === "Directory" ? [] : [[entry, other] as const]
  })
}

/** How the source's selection judges an entry of a level by its path. */
const judge = ({ plan }: MirrorStep, { frame, relative }: MirrorLevel, listed: ListingEntry): Finding => {
  const { entry, source, ignoreFiles } = frame
  return judgeByPath(plan, { entry, address: source.address, relative, ignoreFiles }, listed)
}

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
  const fail = (errno: Errno): void =>
    step.fail(level, level.relative, failureOf(targetPathOf(step, level.relative), errno))
  if (listing instanceof Errno) return fail(listing)
  const unpaired = lacking(listing, pending)
  if (unpaired.length > 0 && !(yield* isIntact(step, level))) return
  const aliases = yield* findAliases(step, level, pending, listing)
  if (aliases instanceof Errno) return fail(aliases)
  const admitted = Array.from(aliases).filter(([name]) => !state.collisions?.has(name))
  if (admitted.length > 0) state.aliases = new Map(admitted)
  const aliased = new Set(aliases.values())
  // Any entry may be the one that an alias leads to, if that cannot be told.
  if (!deletes || aliased.has("")) return

  const before = extras.length
  for (const old of unpaired) {
    if (!aliased.has(old.name)) yield* noteExtra(step, level, old, step.addressOf(target, old.name))
  }
  // A file that `include` passes over displaces nothing, but the chosen entries in a directory of its name are extras.
  for (const [own, old] of entry.outsideInclude ? retypedIn(pending, listing) : []) {
    const { name } = own
    const finding = judge(step, level, old)
    if (!isCandidate(finding) || !finding.outsideInclude) continue
    if ((yield* typeOf(old, step.addressOf(target, name))) !== "Directory") continue
    const type = yield* typeOf(own, step.addressOf(source, name))
    if (type !== "Directory" && type !== "Unknown") extras.push(obsoleteAt(step, level, name))
  }
  if (pruneEmpty && entry.unchosen) state.others = unpack(listing).length - (extras.length - before)
}
