/** What a mirror's copy is told, what it keeps about each directory, and what it leaves for the later phases. */
import type { IgnoreFile } from "../../engine/selection/gitignore.js"
import { relativeChild } from "../../engine/selection/relative.js"
import type { Level, Step } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import type { CopyOutput, CopyPlan, CopyState } from "../copy/plan.js"

/** What holds for a whole mirror. */
export interface MirrorPlan extends CopyPlan {
  readonly compare: "time" | "content"
  /** Times that differ by no more milliseconds than this count as equal. */
  readonly modifyWindow: number
  /** The `Clock`'s time. */
  readonly now: number
  /** Whether the destination's entries may be removed. */
  readonly deletes: boolean
  readonly oneFileSystem: boolean
  readonly pruneEmpty: boolean
  /** In a dry run, the source's entries whose blockers a real run would have removed by now. */
  readonly vacated: ReadonlySet<string>
}

/** What a mirror keeps about a directory that it is in. */
export interface MirrorState extends CopyState {
  /** The target's path from the destination's root, if that is spelled otherwise than the source's. */
  stored: string | undefined
  /** The source's names that the target spells otherwise, each with that spelling. */
  aliases: Map<string, string> | undefined
  /** How the target lets the spelling of a name be changed, once that is known. */
  respelling: "directly" | "byThirdName" | "never" | undefined
  /** How many of the target's entries are no extras. They are counted only where `pruneEmpty` may need it. */
  others: number | undefined
}

/** An entry of the destination that is to go. */
export interface Obsolete {
  /** Its path from the root, as the source spells it. */
  readonly relative: string
  /** Its path from the root, as the destination spells it. */
  readonly stored: string
}

/** An entry of the destination that has the place of a source's entry of another type. */
export interface Blocker extends Obsolete {
  readonly isDirectory: boolean
  /** What to report if it stays. */
  readonly failure: Failure
}

/** A directory of the destination whose source is not chosen, and holds nothing that is. */
export interface Spare extends Obsolete {
  /** How many of its entries are no extras. */
  readonly others: number
}

/** What a step of a mirror finds. */
export interface MirrorOutput extends CopyOutput {
  /** How many entries were up to date. */
  unchanged: number
  /** The entries that only the destination has. */
  readonly extras: Array<Obsolete>
  /** The temporary files of calls that were killed. */
  readonly leftovers: Array<Obsolete>
  readonly blockers: Array<Blocker>
  readonly spares: Array<Spare>
  /** The ids of the source's directories, the root's first. */
  readonly sources: Array<string>
  /** The source's `.gitignore` files, each for its directory as the destination spells it. */
  readonly ignoreFiles: Array<IgnoreFile>
}

/** The types of a mirror. */
export interface Mirror {
  readonly plan: MirrorPlan
  readonly state: MirrorState
  readonly output: MirrorOutput
}

/** A step of a mirror. */
export type MirrorStep = Step<Mirror>

/** A directory that a mirror is in. */
export type MirrorLevel = Level<Mirror>

/** The path from the destination's root of the entry that has the place of a level's entry. */
export const storedPathOf = ({ frame: { state }, relative }: MirrorLevel, name: string): string =>
  relativeChild(state.stored ?? relative, state.aliases?.get(name) ?? name)

/** Both paths of the destination's entry that has the place of a level's entry. */
export const obsoleteAt = (step: MirrorStep, level: MirrorLevel, name: string): Obsolete => ({
  relative: step.relativeOf(level, name),
  stored: storedPathOf(level, name)
})

/** Notes that a level's entry must wait until a blocker has gone. */
export const noteBlocker = (
  step: MirrorStep,
  level: MirrorLevel,
  name: string,
  blocker: Omit<Blocker, keyof Obsolete>
): void => void step.tally.output.blockers.push({ ...obsoleteAt(step, level, name), ...blocker })
