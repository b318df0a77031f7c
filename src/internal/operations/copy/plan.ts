/** What a copy is told, and what it keeps about each directory. A visitor that copies may add to both. */
import { pathFromRoot } from "../../engine/selection/relative.js"
import type { Level, Plan, Step } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import type { Listing } from "../../system/listing.js"
import type { ListedType } from "../../system/listing.js"
import type { Place, Preserve } from "./attributes.js"
import type { LeafSettings } from "./leaf.js"

/** What holds for a whole copy. */
export interface CopyPlan extends Plan, Omit<LeafSettings, "merges"> {
  readonly destination: string
  readonly destinationAddress: string
  /** The ids of the two roots, once known. Neither may turn up on the other side. */
  readonly roots: { source?: string; target?: string }
  /** The ids of the source's directories that a mount also shows inside the destination. */
  readonly sharedIds: ReadonlySet<string>
  /** Known once the destination's root is open. */
  merges: boolean
  /** The ids of the directories that an earlier attempt made and could not fill. */
  readonly unfinished: ReadonlySet<string>
}

/** What a copy keeps about a directory that it is in. */
export interface CopyState {
  /** The source directory, before it was read. */
  original: Status | undefined
  /** The target, when it was opened. A dry run has none for a directory that it would make. */
  copy: Status | undefined
  /** Whether this attempt made the target. */
  isNew: boolean
  /** What the target takes from the source when it is full. With nothing here, it is left as it is. */
  takes: Preserve | undefined
  /** The source's listing, unless it is so long that reading it again costs less than passing it between threads. */
  names: Listing | undefined
  /** The source's entries that led nowhere in the target when it was last listed, sorted. */
  vacant: Listing | undefined
  /** The source's names whose place in the target is another name's, each with that name, or "" if it is not known. */
  collisions: Map<string, string> | undefined
  /** Whether something below it was chosen. */
  holdsChosen: boolean
  /** Whether we may have changed the target's entries, and so its times. */
  wasWritten: boolean
}

/** What a step of a copy finds. */
export interface CopyOutput {
  /** The ids of new directories in which something failed. */
  readonly unfinished: Array<string>
  /** With `syncing`, the entries that it has copied or found up to date, and their directories. */
  readonly unsynced: Array<readonly [relative: string, type: ListedType]>
}

/** The types of a copy. */
export interface Copy {
  readonly plan: CopyPlan
  readonly state: CopyState
  readonly output: CopyOutput
}

/** The state of a directory just entered. */
export const newCopyState = (): CopyState => ({
  original: undefined,
  copy: undefined,
  isNew: false,
  takes: undefined,
  names: undefined,
  vacant: undefined,
  collisions: undefined,
  holdsChosen: false,
  wasWritten: false
})

/** A path from the destination's root, as the caller would spell it. */
export const targetPathOf = <T extends Copy>({ plan }: Step<T>, relative: string): string =>
  pathFromRoot(plan.style, plan.destination, relative)

/** Where the copy of a level's entry goes. A dry run has no place below a directory that it would make. */
export const targetPlaceOf = <T extends Copy>(step: Step<T>, level: Level<T>, name: string): Place | undefined => {
  const { depth, target } = level.frame
  const address = depth < 0 ? step.plan.destinationAddress : target && step.addressOf(target, name)
  return address === undefined ? undefined : { path: targetPathOf(step, step.relativeOf(level, name)), address }
}

/** Notes a level's entry for the sync that ends a durable copy. */
export const noteUnsynced = <T extends Copy>(step: Step<T>, level: Level<T>, name: string, type: ListedType): void => {
  if (step.plan.syncing !== "no") step.tally.output.unsynced.push([step.relativeOf(level, name), type])
}

/** Records that a level's entry has been copied. */
export const recordCopied = <T extends Copy>(step: Step<T>, level: Level<T>, name: string): void => {
  level.frame.state.wasWritten = true
  step.done("copy", () => targetPathOf(step, step.relativeOf(level, name)))
}
