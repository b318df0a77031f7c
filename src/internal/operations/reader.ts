/** What the visitors that only read a tree have in common. Worker threads run this. */
import type { Candidate } from "../engine/selection/candidate.js"
import type { Level, Plan, Step, Visitor } from "../engine/visitor.js"
import type { Status } from "../system/calls.js"
import { Errno } from "../system/errno.js"
import type { Listing } from "../system/listing.js"
import { given, type Program } from "../system/program.js"

/** The types of a traversal that keeps nothing about the directories that it is in. */
export interface Reading<OwnPlan extends Plan, Output> {
  readonly plan: OwnPlan & { readonly oneFileSystem?: boolean }
  readonly state: undefined
  readonly output: Output
}

/** What sets one such visitor apart. */
export type Reader<T extends Reading<Plan, unknown>> = Partial<Visitor<T>> &
  Pick<Visitor<T>, "name" | "newOutput" | "visit"> & {
    /** The entries to visit in a directory. */
    readonly list: (step: Step<T>, level: Level<T>, status: Status) => Program<Listing | Errno>
    /** Deals with a directory that could not be opened or listed. */
    readonly giveUp: (step: Step<T>, parent: Level<T>, entry: Candidate, errno: Errno) => void
  }

/** The visitor for a reader. */
export const reader = <T extends Reading<Plan, unknown>>({ list, giveUp, ...own }: Reader<T>): Visitor<T> => ({
  syscall: "scandir",
  failsIfMoved: false,
  newState: () => undefined,
  merge: () => undefined,
  blocked: (step, parent, entry, errno) => given(giveUp(step, parent, entry, errno)),
  *enter(step, level, parent, status) {
    const { frame } = level
    if (step.plan.oneFileSystem && frame.depth > 0 && status.device !== parent.frame.source.device) return false
    const listing = yield* list(step, level, status)
    if (listing instanceof Errno) giveUp(step, parent, frame.entry, listing)
    else frame.pending = listing
    return !(listing instanceof Errno)
  },
  leave: () => given(undefined),
  ...own
})
