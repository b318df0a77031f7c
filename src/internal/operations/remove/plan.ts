/** What a removal is told, what it keeps about each directory, and what it finds. */
import type { Level, Plan, Step } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import type { Syncing } from "../../system/durable.js"
import { changed, type Failure } from "../../system/failure.js"
import type { Listing } from "../../system/listing.js"
import type { ModifiedDirectories } from "./modified.js"

/** What an entry was like when it was copied or counted. */
export interface Fingerprint extends Pick<Status, "id" | "mtimeMs" | "size" | "revision"> {
  /** A link's text. A new link may get the old one's id, and its time too. */
  readonly target?: string | undefined
  /** Set for an entry that the call has made itself, so that its removal is not reported. */
  readonly isUnreported?: boolean | undefined
}

/** Whether an entry still has the status in its fingerprint. Not every driver knows a link's own time and size. */
export const isUnchanged = (then: Fingerprint | undefined, now: Status): boolean =>
  then?.id === now.id &&
  (now.approximate === true ||
    (then.mtimeMs === now.mtimeMs && then.size === now.size && (then.revision ?? now.revision) === now.revision))

/** What holds for a whole call. */
export interface RemovalRules extends Omit<Plan, "root"> {
  readonly anchored: boolean
  readonly keepRoot: boolean
  readonly safe: boolean
  readonly dryRun: boolean
  readonly oneFileSystem: boolean
  readonly pruneEmpty: boolean
  readonly syncing: Syncing
  /** Whether `pruneEmpty` also takes the directories that the subset only leads through. */
  readonly prunesThrough: boolean
  /** By path from the root. An entry that no longer has its fingerprint stays. Without a selection, that is `Changed`. */
  readonly expected: ReadonlyMap<string, Fingerprint | undefined> | undefined
  /** For a call with one root, the address to use in the place of its path. */
  readonly address: string | undefined
  /** For a call with one root, the only entries of the root to take, in this order. */
  readonly rootListing: Listing | undefined
  /** Whether a root that is a link stands for the directory that it leads to. */
  readonly followsRoot: boolean
  /** Whether the filesystem's own root may be a root, as it may where that is a confined folder. */
  readonly allowsTop: boolean
  /** The ids of a mirror's source directories. A mount can make one of them part of the destination. */
  readonly sourceIds: ReadonlySet<string> | undefined
  /** The entries that a dry run has counted. It meets them again when roots overlap. */
  readonly counted: Set<string> | undefined
  /** Kept only where a directory's age or emptying matters. */
  readonly modified: ModifiedDirectories | undefined
}

/** What holds for the removal of one root. */
export interface RemovalPlan extends RemovalRules {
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
    readonly modified: Array<readonly [id: string, wasOldEnough: boolean]>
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
  const { counted, expected } = step.plan
  if (counted?.has(placeOf(level, name))) return
  counted?.add(placeOf(level, name))
  level.frame.state.lostEntries = true
  if (expected?.get(step.relativeOf(level, name))?.isUnreported) return
  step.done(action, () => step.pathOf(step.relativeOf(level, name)))
}

/** Records that a level's entry was chosen, and left on purpose. */
export const recordSkipped = (step: RemovalStep, level: RemovalLevel, name: string): void => {
  step.tally.output.skipped.push(step.pathOf(step.relativeOf(level, name)))
  level.frame.state.holdsSkipped = true
}

/** Records that a level's entry is no longer the one that was to go. A selection has then simply not chosen it. */
export const recordChanged = (step: RemovalStep, level: RemovalLevel, name: string): void => {
  const relative = step.relativeOf(level, name)
  if (step.plan.selection !== undefined && level.frame.depth >= 0) level.frame.holdsUnchosen = true
  else step.fail(level, relative, changed(step.pathOf(relative), "unlink"))
}
