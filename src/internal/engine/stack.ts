/** A lane's whole stack of directories, between steps. A step gets only a small window on it. */
import { cut, type Listing, nextOffset, typeAt } from "../system/listing.js"
import { dropPending, type Frame, isLost, OPEN_DEPTH } from "./frame.js"
import { relativeChild } from "./selection/relative.js"
import type { Types, Visitor, Window } from "./visitor.js"

const WINDOW = 64

/** How much of a listing is sent with a step, or weighed for a split. More would hold up the event loop. */
const PAGE_CHARACTERS = 16_384

/** A frame, whose `pending` holds one page of entries, and the pages after that one. */
interface PagedFrame<T extends Types> {
  readonly frame: Frame<T["state"]>
  laterPages: Listing
}

/** Where a stack's first frame lies. */
type Lineage = Pick<Window<Types>, "relative" | "ancestors">

/** The frames that one lane works on. The first is borrowed: the lane does its part of it, and another leaves it. */
export class Stack<T extends Types> {
  readonly #frames: Array<PagedFrame<T>>
  readonly #origin: Lineage
  #windowStart = 0

  private constructor(frames: Array<PagedFrame<T>>, origin: Lineage) {
    this.#frames = frames
    this.#origin = origin
  }

  /** The stack that a first step has left. */
  static of<T extends Types>(frames: ReadonlyArray<Frame<T["state"]>>): Stack<T> {
    const paged = frames.map((frame) => ({ frame, laterPages: "" }))
    return new Stack(paged, { relative: "", ancestors: [] })
  }

  /** From the borrowed one upwards. */
  get frames(): Array<Frame<T["state"]>> {
    return this.#frames.map(({ frame }) => frame)
  }

  /** Whether only the borrowed frame is left, with nothing to do in it. */
  get isDone(): boolean {
    return (
      this.#frames.length === 1 &&
      this.#frames.every(({ frame, laterPages }) => isLost(frame) || frame.pending + laterPages === "")
    )
  }

  #originOf(index: number): Lineage {
    let { relative } = this.#origin
    for (const { frame } of this.#frames.slice(1, index + 1)) {
      if (frame.depth > 0) relative = relativeChild(relative, frame.name)
    }
    const between = this.#frames.slice(0, index).map(({ frame }) => frame.source.id)
    return { relative, ancestors: [...this.#origin.ancestors, ...between] }
  }

  /** The frames for the next step, each with a page of entries. */
  window(): Window<T> {
    let start = Math.max(0, this.#frames.length - WINDOW)
    // A target is made inside its parent's, so the step needs the last one that exists.
    while (start > 0 && this.#frames[start]?.frame.awaitsTarget) start--
    this.#windowStart = start
    const frames = this.#frames.slice(start).map((paged) => {
      const { frame } = paged
      if (frame.pending === "" || paged.laterPages === "") {
        ;[frame.pending, paged.laterPages] = cut(frame.pending + paged.laterPages, PAGE_CHARACTERS)
      }
      frame.more = paged.laterPages !== ""
      return frame
    })
    return { frames, ...this.#originOf(start) }
  }

  /** Puts a step's frames in the place of the window. */
  update(frames: ReadonlyArray<Frame<T["state"]>>): void {
    const before = this.#frames.splice(this.#windowStart)
    frames.forEach((frame, index) => {
      this.#frames.push({ frame, laterPages: frame.more ? (before[index]?.laterPages ?? "") : "" })
    })
  }

  /** Drops all work, so that further steps only leave the directories. */
  abandon(): void {
    for (const paged of this.#frames) {
      dropPending(paged.frame)
      paged.frame.failed = true
      paged.laterPages = ""
    }
  }

  /** Forgets the window after its thread died. Its descriptors may be closed and in other use, so they are left. */
  writeOff(): void {
    this.abandon()
    for (const { frame } of this.#frames.slice(Math.max(1, this.#windowStart))) {
      for (const handle of [frame.source, frame.target]) {
        if (handle !== undefined) Object.assign(handle, { hold: "lost", descriptor: undefined })
      }
    }
  }

  /**
   * Splits the work of the shallowest directory that has some to spare between two new stacks. The first also takes
   * the frames above that directory, so all of its work comes before the second's in the order of the tree.
   */
  split(): readonly [Stack<T>, Stack<T>] | undefined {
    for (const [index, paged] of this.#frames.entries()) {
      const { frame } = paged
      if (frame.depth >= OPEN_DEPTH || frame.awaitsTarget || isLost(frame)) break
      const shares = share(frame.pending + paged.laterPages, index < this.#frames.length - 1)
      if (shares === undefined) continue
      const [kept, given] = shares
      const origin = this.#originOf(index)
      const above = this.#frames.splice(index + 1)
      frame.pending = paged.laterPages = ""
      const borrow = (laterPages: Listing): PagedFrame<T> => ({ frame: structuredClone(frame), laterPages })
      return [new Stack([borrow(kept), ...above], origin), new Stack([borrow(given)], origin)]
    }
    return undefined
  }

  /** Takes in what a finished part of a split learned about the directory that it borrowed. */
  join(part: Stack<T>, { merge }: Visitor<T>): void {
    const own = this.#frames.at(-1)?.frame
    const borrowed = part.#frames[0]?.frame
    if (own === undefined || borrowed === undefined) return
    own.failed ||= borrowed.failed
    own.holdsUnchosen ||= borrowed.holdsUnchosen
    if (borrowed.source.hold === "lost") own.source.hold = "lost"
    if (borrowed.target?.hold === "lost" && own.target !== undefined) own.target.hold = "lost"
    merge(own.state, borrowed.state)
  }
}

// What a directory holds is not known before it is read, so it is taken for this many files.
const DIRECTORY_WEIGHT = 64

// Less work than this does not repay a trip to another thread.
const LEAST_WEIGHT = 16

const weightAt = (listing: Listing, offset: number): number =>
  typeAt(listing, offset) === "Directory" ? DIRECTORY_WEIGHT : 1

const weightOf = (listing: Listing): number => {
  let weight = 0
  for (let offset = 0; offset < listing.length; offset = nextOffset(listing, offset))
    weight += weightAt(listing, offset)
  return weight
}

/**
 * Cuts a listing into the entries that a lane keeps and those that it gives away, unless those would be too few.
 * `isBusyBelow` says that the lane also has work in a directory further down, which it keeps.
 */
export const share = (listing: Listing, isBusyBelow: boolean): readonly [kept: Listing, given: Listing] | undefined => {
  if (listing.length > PAGE_CHARACTERS) return cut(listing, listing.length >> 1)
  let kept = isBusyBelow ? DIRECTORY_WEIGHT : 0
  let given = weightOf(listing)
  let offset = 0
  while (offset < listing.length && (kept === 0 || kept + weightAt(listing, offset) < given)) {
    kept += weightAt(listing, offset)
    given -= weightAt(listing, offset)
    offset = nextOffset(listing, offset)
  }
  return given < LEAST_WEIGHT ? undefined : [listing.slice(0, offset), listing.slice(offset)]
}
