/** Puts what several lanes find back into the order of the tree. */
import * as Effect from "effect/Effect"
import { callback } from "../effect/index.js"

/** The part of a sequence that one lane writes. */
export interface Segment<A> {
  readonly items: Array<A>
  next: Segment<A> | undefined
  isClosed: boolean
}

/** How many items may wait for the reader. */
export interface Limits {
  /** In the first segment, which the reader can take from at once. */
  readonly ready: number
  /** In all segments together. The first may pass this, or it could never end. */
  readonly total: number
}

const NO_LIMITS: Limits = { ready: Infinity, total: Infinity }

/** A queue whose writers each fill a segment of their own. A reader gets the segments one after another. */
export class Sequence<A> {
  /** Where writing starts. */
  readonly start: Segment<A> = { items: [], next: undefined, isClosed: false }
  readonly #waiting: Array<() => void> = []
  #first = this.start
  #size = 0

  constructor(private readonly limits: Limits = NO_LIMITS) {}

  /** A new segment that comes straight after `segment`. */
  insertAfter(segment: Segment<A>): Segment<A> {
    segment.next = { items: [], next: segment.next, isClosed: false }
    return segment.next
  }

  /** Adds an item. It never waits. */
  write(segment: Segment<A>, item: A): void {
    segment.items.push(item)
    this.#size++
    this.#wake()
  }

  /** Says that no more will be written to a segment. */
  close(segment: Segment<A>): void {
    segment.isClosed = true
    this.#wake()
  }

  /** Says that no more will be written at all. */
  closeAll(): void {
    for (let segment: Segment<A> | undefined = this.#first; segment; segment = segment.next) segment.isClosed = true
    this.#wake()
  }

  /** Whether the limits let a segment grow. */
  hasRoom(segment: Segment<A>): boolean {
    const { ready, total } = this.limits
    const first = this.#front()
    return first.items.length < ready && (segment === first || this.#size < total)
  }

  /** Waits until a segment has room. */
  awaitRoom(segment: Segment<A>): Effect.Effect<void> {
    return this.#until(() => this.hasRoom(segment))
  }

  /** Waits for the next item; undefined at the end. */
  take(): Effect.Effect<A | undefined> {
    const arrived = this.#until(() => this.#front().items.length > 0 || this.#front().isClosed)
    return Effect.map(arrived, () => {
      const item = this.#front().items.shift()
      this.#size--
      this.#wake()
      return item
    })
  }

  /** All that has been written and not taken, in order. */
  toArray(): Array<A> {
    const items: Array<A> = []
    for (let segment: Segment<A> | undefined = this.#first; segment; segment = segment.next) {
      for (const item of segment.items) items.push(item)
    }
    return items
  }

  /** The first segment that has or may get items, or else the last. */
  #front(): Segment<A> {
    while (this.#first.isClosed && this.#first.items.length === 0 && this.#first.next) this.#first = this.#first.next
    return this.#first
  }

  /** Not at once, since Effect 4 would run the waiters in the middle of the caller's work. */
  #wake(): void {
    if (this.#waiting.length > 0) for (const resume of this.#waiting.splice(0)) queueMicrotask(resume)
  }

  #until(isMet: () => boolean): Effect.Effect<void> {
    return callback((resume) => {
      if (isMet()) resume(Effect.void)
      else this.#waiting.push(() => resume(this.#until(isMet)))
    })
  }
}
