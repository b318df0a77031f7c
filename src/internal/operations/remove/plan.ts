/** What a removal is told, what it keeps about each directory, and what it finds. */
import type { Level, Plan, Step } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import type { Failure } from "../../system/failure.js"

/** What a file or a link was like when it was copied. */
export type Fingerprint = Pick<Status, "id" | "mtimeMs" | "size">

/** What was known of a directory before this call changed it. */
export interface ModifiedDirectory {
  readonly wasOldEnough: boolean
}

/** What holds for a whole call. */
export interface Rules extends Omit<Plan, "root"> {
  readonly anchored: boolean
  readonly keepRoot: boolean
  readonly safe: boolean
  readonly dryRun: boolean
  readonly oneFileSystem: boolean
  readonly pruneEmpty: boolean
  /** By path from the root. A file or a link that no longer matches its fingerprint stays, as `Changed`. */
  readonly expected: ReadonlyMap<string, Fingerprint | undefined> | undefined
  /** For a call with one root, the address to use in the place of its path. */
  readonly address: string | undefined
  /** The ids of a mirror's source directories. A mount can make one of them part of the destination. */
  readonly sourceIds: ReadonlySet<string> | undefined
  /** The entries that a dry run has counted. It meets them again when roots overlap. */
  readonly counted: Set<string> | undefined
  /** By id, the directories that a selection took entries from, and that a later root or a retry may meet again. */
  readonly modified: Map<string, ModifiedDirectory>
}

/** What holds for the removal of one root. */
export interface RemovalPlan extends Rules {
  readonly root: string
  /** The root's address. A driver that works by path moves deep directories there. */
  readonly rootAddress: string
  /** The ids of the working directory, first, and of its ancestors. */
  readonly guarded: ReadonlyArray<string>
}

/** What a removal keeps about a directory that it is in. */
export interface DirectoryState {
  /** Whether the selection chose the directory itself. */
  chosen: boolean
  wasOldEnough: boolean
  /** Whether we gave it the owner's bits. */
  unlocked: boolean
  /** Whether we moved it up to shorten its path. */
  movedUp: boolean
  /** Whether we removed something from it. */
  lostEntries: boolean
  /** Whether something in it was skipped. */
  holdsSkipped: boolean
  /** Why it could not be listed. That matters only if it was not empty. */
  unlisted: Failure | undefined
  unnameable: Array<string>
}

/** The types of a removal. */
export interface Removal {
  readonly plan: RemovalPlan
  readonly state: DirectoryState
  readonly output: {
    readonly skipped: Array<string>
    readonly modified: Array<readonly [id: string, ModifiedDirectory]>
  }
}

/** A step of a removal. */
export type RemovalStep = Step<Removal>

/** A directory that a removal is in. */
export type RemovalLevel = Level<Removal>

/** How a dry run knows an entry again under another path. */
export const placeOf = ({ frame }: RemovalLevel, name: string): string => `${frame.source.id}/${name}`

/** Records that a level's entry is gone. */
export const recordRemoved = (
  step: RemovalStep,
  level: RemovalLevel,
  name: string,
  action: "unlink" | "rmdir"
): void => {
  const { counted } = step.plan
  if (counted?.has(placeOf(level, name))) return
  counted?.add(placeOf(level, name))
  level.frame.state.lostEntries = true
  step.done(action, () => step.pathOf(step.relativeOf(level, name)))
}

/** Records that a level's entry was chosen, and left on purpose. */
export const recordSkipped = (step: RemovalStep, level: RemovalLevel, name: string): void => {
  step.tally.output.skipped.push(step.pathOf(step.relativeOf(level, name)))
  level.frame.state.holdsSkipped = true
}
