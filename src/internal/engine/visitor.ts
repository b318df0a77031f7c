/** What an operation gives the engine, the step in which it works, and what it gets back. */
import { childOf } from "../path/spelling.js"
import type { Status } from "../system/calls.js"
import type { Errno } from "../system/errno.js"
import { type Failure, failureOf, unnameable } from "../system/failure.js"
import type { Listing } from "../system/listing.js"
import type { Program } from "../system/program.js"
import type { Frame, HeldDirectory } from "./frame.js"
import type { Candidate, Criteria } from "./selection/candidate.js"
import { pathFromRoot, relativeChild } from "./selection/relative.js"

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
  readonly visitListed?: (step: Step<T>, level: Level<T>, entries: Listing, count: number) => Program<void> | void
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

/** One entry that an operation has dealt with. */
export interface EntryEvent {
  /** `unlink` is for anything but a directory. */
  readonly action: "mkdir" | "touch" | "copy" | "unlink" | "rmdir"
  readonly path: string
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

/** A frame on a step's stack. Paths are not part of frames: copying them between threads would cost the depth squared. */
export interface Level<T extends Types> {
  readonly frame: Frame<T["state"]>
  readonly parent: Level<T> | undefined
  /** Its path from the root, with `/`. The root's is empty. */
  readonly relative: string
  /** Whether this step has seen it in its place. */
  inPlace: boolean
}

/** One step of a traversal. */
export class Step<T extends Types> {
  readonly visitor: Visitor<T>
  readonly plan: T["plan"]
  readonly tally: Tally<T>
  readonly levels: Array<Level<T>> = []
  /** Set when the caller's test gave no answer. The step then ends as soon as it can. */
  stopped = false
  readonly #ancestors: ReadonlyArray<string>

  constructor(visitor: Visitor<T>, plan: T["plan"], window: Window<T>, tally: Tally<T> = newTally(visitor)) {
    this.visitor = visitor
    this.plan = plan
    this.tally = tally
    this.#ancestors = window.ancestors
    for (const frame of window.frames) this.push(frame, window.relative).inPlace = false
  }

  /** Puts a frame on top. `relative` is for the first, which has no parent to take its path from. */
  push(frame: Frame<T["state"]>, relative: string = ""): Level<T> {
    const parent = this.levels.at(-1)
    const level = { frame, parent, relative: parent ? this.relativeOf(parent, frame.name) : relative, inPlace: true }
    this.levels.push(level)
    return level
  }

  /** The path from the root of a level's entry. */
  relativeOf({ frame, relative }: Level<T>, name: string): string {
    return frame.depth < 0 ? "" : relativeChild(relative, name)
  }

  /** A path from the root, as the caller would spell it. */
  pathOf(relative: string): string {
    return pathFromRoot(this.plan.style, this.plan.root, relative)
  }

  /** The address of a directory's entry. */
  addressOf({ address }: HeldDirectory, name: string): string {
    return childOf(this.plan.style, address, name)
  }

  /** Whether a level's directory is also one of its own ancestors, as it is in a loop of links. */
  repeats({ frame, parent }: Level<T>): boolean {
    for (let above = parent; above !== undefined; above = above.parent) {
      if (above.frame.source.id === frame.source.id) return true
    }
    return this.#ancestors.includes(frame.source.id)
  }

  /** Counts an entry that the operation has dealt with. `path` is asked only if events are kept. */
  done(action: EntryEvent["action"], path: () => string): void {
    this.tally.count++
    if (this.plan.record) this.tally.events.push({ action, path: path() })
  }

  /** Records a failure in a level, at the entry `relative`. Its ancestors get no failure of their own. */
  fail({ frame }: Level<T>, relative: string, failure: Failure): void {
    this.tally.failures.push({ failure, root: this.plan.root, relative, after: this.tally.count })
    frame.failed = true
  }

  /** Records that a level's entry has a name that cannot be passed to a call. */
  failUnnameable(level: Level<T>, name: string, syscall: string): void {
    const relative = this.relativeOf(level, name)
    this.fail(level, relative, unnameable(this.pathOf(relative), syscall))
  }

  /** Records that a call on a level's entry failed. */
  failAt(level: Level<T>, name: string, errno: Errno): void {
    const relative = this.relativeOf(level, name)
    this.fail(level, relative, failureOf(this.pathOf(relative), errno))
  }
}
