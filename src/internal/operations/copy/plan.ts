/** What a copy is told, what it keeps about each directory, and what it finds. */
import { pathFromRoot } from "../../engine/selection/relative.js"
import type { Level, Plan, Step } from "../../engine/visitor.js"
import type { Status } from "../../system/calls.js"
import type { Fingerprint } from "../remove/plan.js"
import type { LeafRules } from "./leaf.js"

/** How a mirror differs from a copy. */
export interface MirrorRules {
  readonly compare: "time" | "content"
  /** Whether to note the destination's entries that must go. If not, they have gone already. */
  readonly findsObsolete: boolean
  /** In a dry run, the paths from the root that a real run would have removed by now. */
  readonly vacated: ReadonlySet<string>
}

/** The first copy of each file that has several names, by the file's id. */
export type FirstCopies = Map<string, { readonly relative: string; readonly id: string; readonly original: Status }>

/** What holds for a whole copy. */
export interface CopyPlan extends Plan, Omit<LeafRules, "merges"> {
  readonly destination: string
  readonly destinationAddress: string
  /** The ids of the two roots, once known. Neither may turn up on the other side. */
  readonly roots: { source?: string; target?: string }
  /** Known once the destination's root is open. */
  merges: boolean
  /** The ids of the directories that an earlier attempt made and could not fill. */
  readonly unfinished: ReadonlySet<string>
  readonly mirror: MirrorRules | undefined
  /** Present in a move, which keeps hard links and lists all that it copies. Threads cannot share it. */
  readonly firstCopies: FirstCopies | undefined
}

/** What a copy keeps about a directory that it is in. */
export interface DirectoryState {
  /** The source directory, before it was read. */
  original: Status | undefined
  /** The target, when it was opened. A dry run has none for a directory that it would make. */
  copy: Status | undefined
  /** Whether this attempt made the target. */
  isNew: boolean
  /** Whether the target is to end like the source. A copy leaves a directory that it merges into as it is. */
  takesAttributes: boolean
  /** Whether something below it was chosen. */
  holdsChosen: boolean
  /** Whether we may have changed the target's entries, and so its times. */
  wasWritten: boolean
}

/** What a step of a copy finds. Paths are from the root. */
export interface Findings {
  /** How many entries a mirror found up to date. */
  unchanged: number
  /** The ids of new directories in which something failed. */
  readonly unfinished: Array<string>
  /** The destination's entries that a mirror must remove. */
  readonly obsolete: Array<string>
  /** The source's entries that a mirror can copy only after that. */
  readonly postponed: Array<string>
  /** The ids of the directories that a mirror has met in the source. */
  readonly sources: Array<string>
  /** What a move has copied. A directory has no fingerprint. */
  readonly copied: Array<readonly [relative: string, Fingerprint | undefined]>
}

/** The types of a copy. */
export interface Copy {
  readonly plan: CopyPlan
  readonly state: DirectoryState
  readonly output: Findings
}

/** A step of a copy. */
export type CopyStep = Step<Copy>

/** A directory that a copy is in. */
export type CopyLevel = Level<Copy>

/** A path from the destination's root, as the caller would spell it. */
export const targetPathOf = ({ plan }: CopyStep, relative: string): string =>
  pathFromRoot(plan.style, plan.destination, relative)

/** The address for the copy of a level's entry. A dry run has none where nothing can be in the way. */
export const targetAddressOf = (step: CopyStep, level: CopyLevel, name: string): string | undefined => {
  const { depth, target } = level.frame
  if (depth < 0) return step.plan.destinationAddress
  if (target === undefined || step.plan.mirror?.vacated.has(step.relativeOf(level, name))) return undefined
  return step.addressOf(target, name)
}

/** Records that a level's entry has been copied. */
export const recordCopied = (step: CopyStep, level: CopyLevel, name: string, original?: Status): void => {
  level.frame.state.wasWritten = true
  step.done("copy", () => targetPathOf(step, step.relativeOf(level, name)))
  if (step.plan.firstCopies === undefined) return
  const fingerprint = original && { id: original.id, mtimeMs: original.mtimeMs, size: original.size }
  step.tally.output.copied.push([step.relativeOf(level, name), fingerprint])
}

/** Records that a mirror must remove an entry of another type before it can copy this one. */
export const recordConflict = ({ tally: { output } }: CopyStep, relative: string): void => {
  output.obsolete.push(relative)
  output.postponed.push(relative)
}
