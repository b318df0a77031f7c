/** The part in a traversal of a walk that reads ahead: it packs the entries, for the main thread to give out. */
import type { Status } from "../../driver/calls.js"
import { type Listing, packOne, sorted } from "../../driver/listing.js"
import { given, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { unnameable } from "../../errors/failure.js"
import type { Candidate } from "../../selection/candidate.js"
import type { Details } from "../../selection/treeEntry.js"
import { list } from "../../traversal/handles.js"
import { ask } from "../../traversal/questions.js"
import type { Level, Step } from "../../traversal/step.js"
import type { Plan, Visitor } from "../../traversal/visitor.js"

/** What holds for a whole walk. */
export interface WalkPlan extends Plan {
  readonly maxDepth: number
  readonly order: "pre" | "post"
  /** Whether the caller's `descend` must be asked. */
  readonly asksToDescend: boolean
}

/** The entries that a step found, in order. */
export interface Found {
  /** Their types, with their paths from the root as names. */
  listing: Listing
  readonly depths: Array<number>
  /** Empty unless details are wanted. */
  readonly details: Array<Details>
}

/** The types of a walk. */
export interface Walk {
  readonly plan: WalkPlan
  readonly state: undefined
  readonly output: Found
}

const give = (step: Step<Walk>, level: Level<Walk>, { name, type, status }: Candidate): void => {
  const { output } = step.tally
  const relative = step.relativeOf(level, name)
  if (type === "Unnameable") return step.fail(level, relative, unnameable(step.pathOf(relative), "lstat"))
  step.tally.count++
  output.listing += packOne(relative, type)
  output.depths.push(level.frame.depth + 1)
  if (!step.plan.details || status === undefined) return
  const { size, mtimeMs, mode, uid, gid } = status
  output.details.push({ size, mtimeMs, mode, uid, gid })
}

/** Gives a directory, if it is chosen and this is its turn. */
const giveDirectory = (step: Step<Walk>, parent: Level<Walk>, entry: Candidate, turn: WalkPlan["order"]): void => {
  if (turn === step.plan.order && !entry.unchosen && parent.frame.depth >= 0) give(step, parent, entry)
}

function* approach(step: Step<Walk>, parent: Level<Walk>, entry: Candidate): Program<boolean> {
  const { maxDepth, asksToDescend } = step.plan
  if (parent.frame.depth < 0) return true
  giveDirectory(step, parent, entry, "pre")
  const isShallow = parent.frame.depth + 1 < maxDepth
  if (isShallow && (!asksToDescend || (yield* ask(step, "descend", parent, [entry]))[0])) return true
  giveDirectory(step, parent, entry, "post")
  return false
}

/** Deals with a directory that could not be read. One that has vanished is no failure, unless it is the root. */
const giveUp = (step: Step<Walk>, parent: Level<Walk>, entry: Candidate, errno: Errno): false => {
  if (parent.frame.depth < 0 || !failedWith(errno, "ENOENT")) step.failAt(parent, entry.name, errno)
  giveDirectory(step, parent, entry, "post")
  return false
}

function* enter(step: Step<Walk>, level: Level<Walk>, parent: Level<Walk>, status: Status): Program<boolean> {
  const listing = step.repeats(level) ? new Errno("scandir", "ELOOP") : yield* list(step, level, status)
  if (listing instanceof Errno) return giveUp(step, parent, level.frame.entry, listing)
  if (step.plan.maxDepth > 0) level.frame.pending = sorted(listing)
  return true
}

/** A walk that reads ahead, for the traversal engine. */
export const walking: Visitor<Walk> = {
  name: "walk",
  syscall: "scandir",
  failsIfMoved: false,
  newState: () => undefined,
  newOutput: () => ({ listing: "", depths: [], details: [] }),
  merge: () => undefined,
  approach,
  enter,
  blocked: (step, parent, entry, errno) => given(void giveUp(step, parent, entry, errno)),
  visit: (step, level, entries) => given(entries.forEach((entry) => give(step, level, entry))),
  leave: (step, { frame }, parent) => given(giveDirectory(step, parent, frame.entry, "post"))
}
