/** The state of a removal. It is plain data, so any thread can take the next step. */
import type { Pinned, Status } from "../../driver/calls.js"
import type { Listing } from "../../driver/listing.js"
import type { Failure } from "../../errors/failure.js"
import type { Style } from "../../path/spelling.js"
import type { EntryEvent } from "../../options/options.js"

/** Directories above this depth stay open, so lanes can share them. Deeper ones are closed and found again by `..`. */
export const OPEN_DEPTH = 12

/** A directory that is being emptied. The one at depth 0 holds the root, and is never changed beyond losing it. */
export interface Frame {
  readonly name: string
  readonly depth: number
  readonly id: string
  readonly device: string
  /** The mode that it had, and gets back if it stays. */
  readonly mode: number
  /** `closed` saves a descriptor for a while; `lost` means that it is no longer where it was. */
  hold: "open" | "closed" | "lost"
  descriptor: number | undefined
  address: string
  /** The entries still to remove. */
  pending: Listing
  /** Whether more entries wait outside this job, so that the job must not finish the directory. */
  more: boolean
  /** Whether we gave it the owner's bits. */
  granted: boolean
  /** Whether we moved it up to shorten its path. */
  hoisted: boolean
  /** Whether something in it stays. */
  stays: boolean
  /** Whether something in it was skipped. */
  holdsSkipped: boolean
  /** Why it could not be listed. That matters only if it was not empty. */
  unlisted: Failure | undefined
  unnameable: Array<string>
}

/** The frame of a directory just pinned. */
export const frameOf = (name: string, depth: number, { descriptor, address, status }: Pinned): Frame => ({
  name,
  depth,
  id: status.id,
  device: status.device,
  mode: status.mode,
  hold: "open",
  descriptor,
  address,
  pending: "",
  more: false,
  granted: false,
  hoisted: false,
  stays: false,
  holdsSkipped: false,
  unlisted: undefined,
  unnameable: []
})

/** The only paths that may go. One that is no directory must also pass its test, or it has `Changed`. */
export type Selection = ReadonlyMap<string, (status: Status) => boolean>

/** What holds for a whole call. */
export interface Rules {
  readonly style: Style
  readonly anchored: boolean
  readonly keepRoot: boolean
  readonly safe: boolean
  readonly dryRun: boolean
  readonly oneFileSystem: boolean
  readonly only: Selection | undefined
  /** The entries that a dry run has counted. It meets them again when roots overlap, and on a retry. */
  readonly counted: Set<string> | undefined
  /** Whether to keep an event for each entry. */
  readonly record: boolean
  readonly width: number
}

/** What holds for the removal of one root. */
export interface Policy extends Rules {
  /** The root, as the caller spelled it. */
  readonly root: string
  /** Where deep directories are moved to when a driver works by path: the root's address. */
  readonly shelter: string
  /** The ids of the working directory, first, and of its ancestors. */
  readonly guarded: ReadonlyArray<string>
}

/** What a step did. */
export interface Tally {
  removed: number
  readonly events: Array<EntryEvent>
  readonly skipped: Array<string>
  readonly failures: Array<Failure>
}

/** The tally of a step that has removed nothing. */
export const tallyOf = (failures: Array<Failure>): Tally => ({ removed: 0, events: [], skipped: [], failures })

/** One step's work: the top of a stack of frames. The first frame may be emptied, but is never finished. */
export interface Job {
  readonly policy: Policy
  readonly frames: Array<Frame>
  /** The names from below the root down to the first frame, each with a separator after it. */
  readonly trail: string
  /** About how many entries to deal with. */
  readonly budget: number
}

/** One step's outcome: the frames that take the place of the job's. */
export interface Swept {
  readonly frames: Array<Frame>
  readonly tally: Tally
}
