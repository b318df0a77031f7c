/** The part in a traversal of a walk that reads ahead: it packs the entries, for the main thread to give out. */
import { list } from "../../engine/directories.js"
import { ask } from "../../engine/questions.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Level, Step, Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { letterOf, type Listing } from "../../system/listing.js"
import { given, type Program } from "../../system/program.js"
import { reader, type Reading } from "../reader.js"
import { entriesToVisit, isGiven, isReported, isShallow, LOOP, type WalkPlan } from "./rules.js"

/** The entries that a step found, in order, as runs that each lie in one directory. It is flat, to be quick to send. */
export interface Found {
  /** For each run, its directory's path from the root, a NUL and its entries; then one more NUL. */
  text: string
  /** For each run, the depth of its entries. */
  readonly depths: Array<number>
  /** For each entry, if details are wanted: its size, time, mode, uid and gid. */
  readonly details: Array<number>
}

/** The types of a walk. */
export type Walk = Reading<WalkPlan, Found>

const giveListed = ({ tally }: Step<Walk>, { frame, relative }: Level<Walk>, entries: Listing, count: number): void => {
  tally.count += count
  tally.output.text += `${relative}\0${entries}\0`
  tally.output.depths.push(frame.depth + 1)
}

const give = (step: Step<Walk>, level: Level<Walk>, entries: ReadonlyArray<Candidate>): void => {
  const { details } = step.tally.output
  let listing = ""
  let count = 0
  for (const { name, type, status } of entries) {
    if (type === "Unnameable") {
      giveListed(step, level, listing, count)
      step.failUnnameable(level, name, "lstat")
      return give(step, level, entries.slice(count + 1))
    }
    listing += `${letterOf(type)}${name}\0`
    count++
    if (step.plan.details && status) details.push(status.size, status.mtimeMs, status.mode, status.uid, status.gid)
  }
  giveListed(step, level, listing, count)
}

/** Gives a directory, if it is chosen and this is its turn. */
const giveDirectory = (step: Step<Walk>, parent: Level<Walk>, entry: Candidate, turn: WalkPlan["order"]): void => {
  if (isGiven(step.plan, entry, parent.frame.depth + 1, turn)) give(step, parent, [entry])
}

function* approach(step: Step<Walk>, parent: Level<Walk>, entry: Candidate): Program<boolean> {
  const { plan } = step
  if (parent.frame.depth < 0) return true
  giveDirectory(step, parent, entry, "pre")
  const shallow = isShallow(plan, parent.frame.depth + 1)
  if (shallow && (!plan.asksToDescend || (yield* ask(step, "descend", parent, [entry]))[0])) return true
  giveDirectory(step, parent, entry, "post")
  return false
}

/** Deals with a directory that could not be read. */
const giveUp = (step: Step<Walk>, parent: Level<Walk>, entry: Candidate, errno: Errno): void => {
  if (isReported(errno, parent.frame.depth + 1)) step.failAt(parent, entry.name, errno)
  giveDirectory(step, parent, entry, "post")
}

function* listToVisit(step: Step<Walk>, level: Level<Walk>, status: Status): Program<Listing | Errno> {
  const listing = step.repeats(level) ? LOOP : yield* list(step, level, status)
  return listing instanceof Errno ? listing : entriesToVisit(step.plan, listing)
}

/** A walk that reads ahead, for the traversal engine. */
export const walking: Visitor<Walk> = reader({
  name: "walk",
  newOutput: () => ({ text: "", depths: [], details: [] }),
  approach,
  list: listToVisit,
  giveUp,
  visit: (step, level, entries) => given(give(step, level, entries)),
  visitListed: giveListed,
  leave: (step, { frame }, parent) => given(giveDirectory(step, parent, frame.entry, "post"))
})
