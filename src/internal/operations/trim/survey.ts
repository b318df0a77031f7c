/** The part in a traversal that counts for `trim`: it finds the units, or sums up what they hold. It changes nothing. */
import { list } from "../../engine/directories.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import { type Globs, matches } from "../../engine/selection/globs.js"
import type { Level, Plan, Step, Visitor } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import { failedWith } from "../../system/errno.js"
import { hashOf } from "../../system/hash.js"
import type { EntryType, Listing } from "../../system/listing.js"
import { foundNoDirectory } from "../../system/pins.js"
import { given } from "../../system/program.js"
import { ABANDONED_MILLIS, isScratchName, mayBeInUse } from "../../system/scratch.js"
import { reader, type Reading } from "../reader.js"
import type { Fingerprint } from "../remove/plan.js"

/** An entry that counts as one, and goes as one. */
export interface Unit extends Fingerprint {
  /** Its path from the root. */
  readonly relative: string
  readonly type: EntryType
  /** The path of the temporary entry that it is, or lies in. */
  readonly scratch?: string | undefined
}

/** What a directory unit holds, in a few numbers however much that is. */
export interface Contents {
  readonly bytes: number
  /** The unit itself is one. */
  readonly entries: number
  /** It differs once any entry is added, removed, replaced or rewritten. */
  readonly digest: number
  readonly holdsExcluded: boolean
}

/** What holds for a whole survey. */
export interface SurveyPlan extends Plan {
  /** The units of a kind, or the contents of the units in `rootListing`. */
  readonly finds: "child" | "file" | "contents"
  readonly rootListing: Listing | undefined
  readonly exclude: Globs | undefined
  readonly needsTimes: boolean
  readonly oneFileSystem: boolean
  readonly now: number
}

/** The types of a survey. `written` has the temporary entries that a running call may need. */
export type Survey = Reading<
  SurveyPlan,
  { readonly units: Array<Unit>; readonly contents: Map<string, Contents>; readonly written: Set<string> }
>

/** The name of the root's child that is or holds an entry. */
export const childHolding = (relative: string): string => {
  const slash = relative.indexOf("/")
  return slash === -1 ? relative : relative.slice(0, slash)
}

/** Adds to a unit's contents. The order of the parts does not matter. */
export const addContents = (all: Map<string, Contents>, unit: string, part: Contents): void => {
  const { bytes = 0, entries = 0, digest = 0, holdsExcluded = false } = all.get(unit) ?? {}
  all.set(unit, {
    bytes: bytes + part.bytes,
    entries: entries + part.entries,
    digest: digest ^ part.digest,
    holdsExcluded: holdsExcluded || part.holdsExcluded
  })
}

/** The bytes that an entry has itself. */
export const ownBytes = ({ type, size }: Pick<Status, "type" | "size">): number => (type === "File" ? size : 0)

const scratchHolding = (relative: string): string | undefined => {
  const names = relative.split("/")
  return names.slice(0, names.findIndex(isScratchName) + 1).join("/") || undefined
}

const isUnit = ({ finds, needsTimes }: SurveyPlan, depth: number, { unchosen }: Candidate, status: Status): boolean =>
  !unchosen &&
  (finds === "child" ? depth === 0 : status.type === "File" || status.type === "SymbolicLink") &&
  !(needsTimes && status.approximate)

const note = (step: Step<Survey>, level: Level<Survey>, entry: Candidate): void => {
  const { finds, exclude, now } = step.plan
  const { units, contents, written } = step.tally.output
  const { status } = entry
  const relative = step.relativeOf(level, entry.name)
  if (status === undefined) return step.failUnnameable(level, entry.name, "lstat")
  // Not the time of the last change of status: removing a hard link in another unit moves that.
  const { type, id, mtimeMs, size, revision } = status
  if (finds === "contents") {
    return addContents(contents, childHolding(relative), {
      bytes: ownBytes(status),
      entries: 1,
      digest: hashOf(`${relative}\0${id}\0${mtimeMs}\0${size}\0${revision}`),
      holdsExcluded: exclude !== undefined && matches(exclude, relative)
    })
  }
  const scratch = scratchHolding(relative)
  const age = now - mtimeMs
  if (scratch !== undefined && (age < ABANDONED_MILLIS || mayBeInUse(entry.name, age))) written.add(scratch)
  else if (isUnit(step.plan, level.frame.depth, entry, status)) {
    units.push({ relative, type, id, mtimeMs, size, revision, scratch })
  }
}

const approach = (step: Step<Survey>, parent: Level<Survey>, entry: Candidate): boolean => {
  if (parent.frame.depth < 0) return true
  note(step, parent, entry)
  if (step.plan.finds === "contents") return true
  // A temporary directory's own time does not tell whether something deep in it is being written.
  const scratch = scratchHolding(step.relativeOf(parent, entry.name))
  return scratch === undefined ? step.plan.finds === "file" : !step.tally.output.written.has(scratch)
}

/** A survey, for the traversal engine. */
export const surveying: Visitor<Survey> = reader({
  name: "survey",
  newOutput: () => ({ units: [], contents: new Map(), written: new Set() }),
  approach: (step, parent, entry) => given(approach(step, parent, entry)),
  list: (step, level, status) => {
    const { rootListing } = step.plan
    return level.frame.depth === 0 && rootListing !== undefined ? given(rootListing) : list(step, level, status)
  },
  giveUp: (step, parent, { name }, errno) => {
    // A directory that has gone, or has made way for something else, holds nothing.
    if (!failedWith(errno, "ENOENT") && !foundNoDirectory(errno)) step.failAt(parent, name, errno)
  },
  visit: (step, level, entries) => given(entries.forEach((entry) => note(step, level, entry)))
})
