/** A lane's whole stack of directories, between steps. A job gets only a small window on it. */
import { cut, type Listing } from "../../driver/listing.js"
import { type Frame, OPEN_DEPTH } from "./frame.js"

const WINDOW = 64
const PAGE_CHARACTERS = 16_384

/** A frame, and the entries that do not fit in its page. */
interface Shelf {
  readonly frame: Frame
  reserve: Listing
}

/** The frames that one lane works on. The first is borrowed: the lane empties its part, and another finishes it. */
export class Stack {
  readonly #shelves: Array<Shelf>
  /** The names from below the root down to the first frame. */
  readonly #trail: ReadonlyArray<string>

  constructor(shelves: Array<Shelf>, trail: ReadonlyArray<string>) {
    this.#shelves = shelves
    this.#trail = trail
  }

  /** Whether only the borrowed frame is left, with nothing to do in it. */
  get isDone(): boolean {
    return (
      this.#shelves.length === 1 &&
      this.#shelves.every(({ frame, reserve }) => frame.hold === "lost" || frame.pending + reserve === "")
    )
  }

  get #windowStart(): number {
    return Math.max(0, this.#shelves.length - WINDOW)
  }

  #trailTo(index: number): Array<string> {
    const own = this.#shelves.slice(1, index + 1).filter(({ frame }) => frame.depth > 1)
    return [...this.#trail, ...own.map(({ frame }) => frame.name)]
  }

  /** The frames for the next job, each with a page of entries, and the names that lead to the first. */
  window(): { readonly frames: Array<Frame>; readonly trail: ReadonlyArray<string> } {
    const frames = this.#shelves.slice(this.#windowStart).map((shelf) => {
      const { frame } = shelf
      if (frame.pending === "" || shelf.reserve === "") {
        ;[frame.pending, shelf.reserve] = cut(frame.pending + shelf.reserve, PAGE_CHARACTERS)
      }
      frame.more = shelf.reserve !== ""
      return frame
    })
    return { frames, trail: this.#trailTo(this.#windowStart) }
  }

  /** Puts a job's frames in the place of the window. */
  update(frames: ReadonlyArray<Frame>): void {
    const before = this.#shelves.splice(this.#windowStart)
    frames.forEach((frame, index) => {
      this.#shelves.push({ frame, reserve: frame.more ? (before[index]?.reserve ?? "") : "" })
    })
  }

  /** Drops all work, so that further steps only put things back and close. */
  abandon(): void {
    for (const shelf of this.#shelves) {
      Object.assign(shelf.frame, { pending: "", stays: true, unlisted: undefined, unnameable: [] })
      shelf.reserve = ""
    }
  }

  /** Forgets the window after its thread died. Its descriptors may be closed and in other use, so they are left. */
  writeOff(): void {
    this.abandon()
    for (const { frame } of this.#shelves.slice(Math.max(1, this.#windowStart))) {
      Object.assign(frame, { hold: "lost", descriptor: undefined })
    }
  }

  /** Takes about half of the work of the shallowest directory that has some to spare, into two stacks over it. */
  split(): readonly [Stack, Stack] | undefined {
    for (const [index, shelf] of this.#shelves.entries()) {
      const { frame } = shelf
      if (frame.depth >= OPEN_DEPTH || frame.hold !== "open") break
      const work = frame.pending + shelf.reserve
      const isTop = index === this.#shelves.length - 1
      let [kept, given] = cut(work, work.length >> 1)
      if (given === "" && !isTop) [kept, given] = ["", kept]
      if (given === "") continue
      const trail = this.#trailTo(index)
      const share = (reserve: Listing): Shelf => ({ frame: { ...frame, pending: "", unnameable: [] }, reserve })
      const above = this.#shelves.splice(index + 1)
      frame.pending = shelf.reserve = ""
      return [new Stack([share(kept), ...above], trail), new Stack([share(given)], trail)]
    }
    return undefined
  }

  /** Takes in what a finished part of a split learned about the directory that it borrowed. */
  join(part: Stack): void {
    const own = this.#shelves.at(-1)?.frame
    const borrowed = part.#shelves[0]?.frame
    if (own === undefined || borrowed === undefined) return
    own.granted ||= borrowed.granted
    own.stays ||= borrowed.stays
    own.holdsSkipped ||= borrowed.holdsSkipped
    own.unnameable = own.unnameable.concat(borrowed.unnameable)
    if (borrowed.hold === "lost") own.hold = "lost"
  }
}
