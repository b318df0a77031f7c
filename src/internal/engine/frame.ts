/** The state of a traversal. It is plain data, so any thread can take the next step. */
import type { Pinned } from "../system/calls.js"
import type { Listing } from "../system/listing.js"
import type { Candidate } from "./selection/candidate.js"
import { type IgnoreFiles, NO_IGNORE_FILES } from "./selection/gitignore.js"

/** Directories above this depth stay open, so lanes can share them. Deeper ones are closed, and reopened by `..`. */
export const OPEN_DEPTH = 11

/** A directory that the traversal has pinned. */
export interface HeldDirectory {
  readonly id: string
  readonly device: string
  /** The mode that it had when it was pinned. */
  readonly mode: number
  /** `closed` saves a descriptor for a while; `lost` means that it is no longer where it was. */
  hold: "open" | "closed" | "lost"
  descriptor: number | undefined
  address: string
  /** Set if it was lost between steps, until one reports that. `code` is the failure of opening it again. */
  unreported: { readonly code: string | undefined } | undefined
}

/** The tree that is traversed, or the one that a copy fills. */
export type Side = "source" | "target"

/** A directory that the traversal is in. `State` is what the operation keeps about it. */
export interface Frame<State> {
  readonly name: string
  /** 0 for the root, and -1 for the frame that holds the root. */
  readonly depth: number
  /** The entry that led here, as the selection judged it. */
  readonly entry: Candidate
  /** The `.gitignore` files that rule its entries, once it has been listed. */
  ignoreFiles: IgnoreFiles
  readonly source: HeldDirectory
  /** The directory that takes its copy. */
  target: HeldDirectory | undefined
  /** Whether the target is still to be made. Until it is, the frame stays with its ancestors on one lane. */
  awaitsTarget: boolean
  /** The entries still to visit. */
  pending: Listing
  /** Whether more entries wait outside this step, so that the step must not leave the directory. */
  more: boolean
  /** Whether something below it has failed, or was given up. */
  failed: boolean
  /** Whether the selection left out one of its entries. */
  holdsUnchosen: boolean
  readonly state: State
}

/** The handle of a directory just pinned. */
export const handleOf = ({ descriptor, address, status: { id, device, mode } }: Pinned): HeldDirectory => ({
  id,
  device,
  mode,
  hold: "open",
  descriptor,
  address,
  unreported: undefined
})

/** The frame of a directory just entered. */
export const frameOf = <State>(entry: Candidate, depth: number, source: HeldDirectory, state: State): Frame<State> => ({
  name: entry.name,
  depth,
  entry,
  ignoreFiles: NO_IGNORE_FILES,
  source,
  target: undefined,
  awaitsTarget: false,
  pending: "",
  more: false,
  failed: false,
  holdsUnchosen: false,
  state
})

/** The frame that holds the root. Without a pinned directory, the root's name in it is the root's whole path. */
export const holderFrame = <State>(state: State, pinned?: Pinned): Frame<State> =>
  frameOf(
    { name: "", type: "Directory" },
    -1,
    pinned
      ? handleOf(pinned)
      : { id: "", device: "", mode: 0, hold: "open", descriptor: undefined, address: "", unreported: undefined },
    state
  )

/** Whether a frame's directory, on either side, is no longer where it was. */
export const isLost = ({ source, target }: Frame<unknown>): boolean => source.hold === "lost" || target?.hold === "lost"

/** Drops the entries that a frame has yet to visit. */
export const dropPending = (frame: Frame<unknown>): void => {
  frame.pending = ""
  frame.more = false
}
