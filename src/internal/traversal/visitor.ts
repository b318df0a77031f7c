/** What an operation gives the engine, and what it gets back. */
import type { Status } from "../driver/calls.js"
import type { Listing } from "../driver/listing.js"
import type { Program } from "../driver/program.js"
import type { Errno } from "../errors/errno.js"
import type { Failure } from "../errors/failure.js"
import type { EntryEvent } from "../options/options.js"
import type { Candidate, Criteria } from "../selection/candidate.js"
import type { Frame } from "./frame.js"
import type { Level, Step } from "./step.js"

/** What holds for the whole traversal of one root. An operation adds its own options. */
export interface Plan extends Criteria {
  /** The root, as the caller spelled it. */
  readonly root: string
  /** The root of the targets, where there are any, as the caller spelled it. */
  readonly destination?: string
  /** The most calls to have under way at once. */
  readonly width: number
  /** Whether to keep an event for each entry. */
  readonly record: boolean
}

/** An operation's own types. Each is plain data, since it passes between threads. */
export interface Types {
  readonly plan: Plan
  /** What it keeps about each directory that it is in. */
  readonly state: unknown
  /** What a step finds, beyond counts, events and failures. */
  readonly output: unknown
}

/** What an operation does at each place in a tree. */
export interface Visitor<T extends Types> {
  /** The name by which a worker thread finds it. */
  readonly name: string
  /** The call to name when a directory has been swapped. */
  readonly syscall: string
  /** Whether it is a failure that a directory is moved or removed while the traversal is in it. */
  readonly failsIfMoved: boolean
  readonly newState: () => T["state"]
  readonly newOutput: () => T["output"]
  /** Takes in what another lane learned about a directory that the two shared. */
  readonly merge: (own: T["state"], other: T["state"]) => void
  /** Before a directory is opened. Gives whether to open it. */
  readonly approach?: (step: Step<T>, parent: Level<T>, entry: Candidate) => Program<boolean>
  /** After a call on a directory or in it was denied. Gives whether the call is worth another try. */
  readonly unlock?: (step: Step<T>, level: Level<T>) => Program<boolean>
  /** When a directory could not be opened. */
  readonly blocked: (step: Step<T>, parent: Level<T>, entry: Candidate, errno: Errno) => Program<void>
  /** When a directory is open and on top of the stack. Lists it, and gives whether to go on in it. */
  readonly enter: (step: Step<T>, level: Level<T>, parent: Level<T>, status: Status) => Program<boolean>
  /** At a run of entries that are not known to be directories. */
  readonly visit: (step: Step<T>, level: Level<T>, entries: ReadonlyArray<Candidate>) => Program<void>
  /** A quicker `visit` for `count` entries that are still packed. It is used where all are chosen, and have types. */
  readonly visitListed?: (step: Step<T>, level: Level<T>, entries: Listing, count: number) => void
  /** When a directory is off the stack and still open. It is also called after an interruption, with `failed` set. */
  readonly leave: (step: Step<T>, level: Level<T>, parent: Level<T>) => Program<void>
}

/** A failure, with the place where the traversal met it. */
export interface PlacedFailure {
  readonly failure: Failure
  readonly root: string
  readonly relative: string
  /** The step's `count` at that moment. */
  readonly after: number
}

/** What a step did. */
export interface Tally<T extends Types> {
  /** How many entries the operation removed, copied or gave. */
  count: number
  /** How many entries the step looked at. */
  seen: number
  events: Array<EntryEvent>
  readonly failures: Array<PlacedFailure>
  readonly output: T["output"]
}

/** The tally of a step that has done nothing yet. */
export const newTally = <T extends Types>(visitor: Visitor<T>): Tally<T> => ({
  count: 0,
  seen: 0,
  events: [],
  failures: [],
  output: visitor.newOutput()
})

/** The top of a stack of frames. A step may empty the first frame, but never leaves it. */
export interface Window<T extends Types> {
  readonly frames: Array<Frame<T["state"]>>
  /** The first frame's path from the root. */
  readonly relative: string
  /** The ids of the directories between the root and the first frame. */
  readonly ancestors: ReadonlyArray<string>
}

/** One step's work. */
export interface Job<T extends Types> extends Window<T> {
  readonly plan: T["plan"]
  /** About how many entries to deal with. */
  readonly budget: number
}

/** One step's outcome: the frames that take the place of the job's. */
export interface Stepped<T extends Types> {
  readonly frames: Array<Frame<T["state"]>>
  readonly tally: Tally<T>
}

/** The outcome of a traversal's first step. With `rest`, directories are still open and there is more to do. */
export interface Begun<T extends Types> {
  readonly tally: Tally<T>
  readonly rest?: { readonly plan: T["plan"]; readonly frames: Array<Frame<T["state"]>> } | undefined
}
