/** What one step works on: the directories that it is in, their paths, and the record of what was done. */
import type { Errno } from "../errors/errno.js"
import { type Failure, failureOf } from "../errors/failure.js"
import type { EntryEvent } from "../options/options.js"
import { childOf } from "../path/spelling.js"
import { pathFromRoot, relativeChild } from "../selection/relative.js"
import type { Frame, Handle } from "./frame.js"
import { newTally, type Tally, type Types, type Visitor, type Window } from "./visitor.js"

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
  addressOf({ address }: Handle, name: string): string {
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

  /** Records that a call on a level's entry failed. */
  failAt(level: Level<T>, name: string, errno: Errno): void {
    const relative = this.relativeOf(level, name)
    this.fail(level, relative, failureOf(this.pathOf(relative), errno))
  }
}
