/** What a walk gives, enters and reports. The lazy walk and the one that reads ahead both go by these. */
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Plan } from "../../engine/visitor.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Listing, sorted } from "../../system/listing.js"

/** What holds for a whole walk. */
export interface WalkPlan extends Plan {
  readonly maxDepth: number
  readonly order: "pre" | "post"
  /** Whether the caller's `descend` must be asked. */
  readonly asksToDescend: boolean
}

/** The entry that a walk starts at. It may be a link. */
export const rootEntryOf = ({ root }: WalkPlan): Candidate => ({ name: root, type: "Directory", followed: true })

/** Whether a directory is given at this turn, before or after its entries. The root never is. */
export const isGiven = ({ order }: WalkPlan, directory: Candidate, depth: number, turn: WalkPlan["order"]): boolean =>
  turn === order && !directory.unchosen && depth > 0

/** Whether a directory below the root is entered, as far as its depth goes. */
export const isShallow = ({ maxDepth }: WalkPlan, depth: number): boolean => depth < maxDepth

/** The entries to visit in a directory, in order. The root is listed whatever `maxDepth` is, so that a bad one fails. */
export const entriesToVisit = ({ maxDepth }: WalkPlan, listing: Listing): Listing =>
  maxDepth > 0 ? sorted(listing) : ""

/** Why a directory that is its own ancestor is not read. */
export const LOOP: Errno = new Errno("scandir", "ELOOP")

/** Whether it is a failure that a directory could not be read. One that has vanished is none, unless it is the root. */
export const isReported = (errno: Errno, depth: number): boolean => depth === 0 || !failedWith(errno, "ENOENT")
