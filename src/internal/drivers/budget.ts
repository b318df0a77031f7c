/** A number of descriptors that calls take turns with. */
import * as Effect from "effect/Effect"
import { callback } from "../effect/index.js"

/** Makes a wait as interruptible as the caller of an uninterruptible region was. */
export type Restore = <A, E, R>(wait: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

interface Waiter {
  readonly count: number
  wake: () => void
  isAdmitted: boolean
}

/** Waiters in order. A new iterator would have to pass all who have left, so one is kept while there are any. */
export class WaitingLine<A> extends Set<A> {
  #rest: Iterator<A, undefined> | undefined
  #first: A | undefined

  get first(): A | undefined {
    if (this.size === 0) return (this.#rest = this.#first = undefined)
    if (this.#first === undefined || !this.has(this.#first)) this.#first = (this.#rest ??= this.values()).next().value
    return this.#first
  }
}

/** What only makes a call faster leaves this much of a budget to calls that have yet to come. */
const KEPT_FREE = 1 / 3

// Real time, since a `TestClock` would never end the wait. Ticks are counted, so a blocked event loop is no standstill.
const TICK_MILLIS = 50
const FIRST_PATIENCE_TICKS = 5
const PATIENCE_GROWTH = 3
const LONGEST_PATIENCE_TICKS = 1200

/**
 * First come, first served, which Effect's semaphore is not. Holders may be stuck for good: on a dead mount, or waiting
 * for those behind them. So after a standstill what they hold is written off, and others get in. While the process has
 * `room` for more descriptors, as many get in as are in already. Without room, each further standstill must last longer.
 */
export class Budget {
  readonly #capacity: number
  readonly #room: () => number
  readonly #isEager: boolean
  readonly #urgent = new WaitingLine<Waiter>()
  readonly #ordinary = new WaitingLine<Waiter>()
  /** How to ask each holder that is at rest to give its share back. */
  readonly #resting = new Set<() => void>()
  #used = 0
  #writtenOff = 0
  #stillTicks = 0
  #isAdmitting = false
  #watch: ReturnType<typeof setInterval> | undefined
  #willReclaim = false

  /** If it `isEager`, the room is taken without a standstill. */
  constructor(capacity: number, room: () => number = () => 0, isEager: boolean = false) {
    this.#isEager = isEager
    this.#capacity = capacity
    this.#room = room
  }

  /** How many descriptors are taken. */
  get used(): number {
    return this.#used
  }

  /** Waits for a share. Run it uninterruptibly. A call that is under way already `isUrgent`, and goes first. */
  take(count: number, restore: Restore, isUrgent: boolean = false): Effect.Effect<void> {
    return Effect.suspend(() => {
      if (this.takeAtOnce(count)) return Effect.void
      const queue = isUrgent ? this.#urgent : this.#ordinary
      const waiter: Waiter = { count, wake: () => undefined, isAdmitted: false }
      const wait = callback<void>((resume) => {
        waiter.wake = () => resume(Effect.void)
        queue.add(waiter)
        this.#admit()
      })
      const leave = Effect.sync(() => {
        queue.delete(waiter)
        if (waiter.isAdmitted) this.give(count)
        else this.#admit()
      })
      return Effect.onError(restore(wait), () => leave)
    })
  }

  /** Takes a share if that needs no wait. Gives whether it did. */
  takeAtOnce(count: number): boolean {
    if (this.hasWaiters || !this.#fits(count)) return false
    this.#used += count
    return true
  }

  /** Takes a share that nobody needs, without waiting. Gives whether there was one. */
  takeSpare(count: number): boolean {
    if (this.hasWaiters || this.#used + count > this.#capacity * (1 - KEPT_FREE)) return false
    this.#used += count
    return true
  }

  /** Gives a share back. With 0, it only tells that a holder is not stuck. */
  give(count: number): void {
    this.#used -= count
    this.#writtenOff = Math.min(this.#writtenOff, this.#used)
    this.#stillTicks = 0
    if (this.hasWaiters) this.#admit()
  }

  /** Says whether a holder is at rest. If one still is a moment after somebody has to wait, `giveBack` is called. */
  setResting(giveBack: () => void, isResting: boolean): void {
    if (!isResting) return void this.#resting.delete(giveBack)
    this.#resting.add(giveBack)
    this.#reclaimSoon()
  }

  /** Whether anybody waits for a share. */
  get hasWaiters(): boolean {
    return this.#urgent.size + this.#ordinary.size > 0
  }

  #fits(count: number): boolean {
    const used = this.#used - this.#writtenOff
    return used === 0 || used + count <= this.#capacity || (this.#isEager && count <= this.#room())
  }

  #admit(): void {
    // A woken fiber may run at once, and give its share back from in here.
    if (this.#isAdmitting) return
    this.#isAdmitting = true
    while (true) {
      const queue = this.#urgent.size > 0 ? this.#urgent : this.#ordinary
      const waiter = queue.first
      if (waiter === undefined || !this.#fits(waiter.count)) break
      queue.delete(waiter)
      this.#used += waiter.count
      waiter.isAdmitted = true
      waiter.wake()
    }
    this.#isAdmitting = false
    if (this.hasWaiters) {
      this.#watch ??= setInterval(() => this.#tick(), TICK_MILLIS)
      return this.#reclaimSoon()
    }
    clearInterval(this.#watch)
    this.#watch = undefined
    this.#stillTicks = 0
  }

  #reclaimSoon(): void {
    if (this.#willReclaim || !this.hasWaiters || this.#resting.size === 0) return
    this.#willReclaim = true
    setTimeout(() => {
      this.#willReclaim = false
      for (const giveBack of this.#resting) if (this.hasWaiters) giveBack()
    })
  }

  #tick(): void {
    const more = Math.min(this.#used, this.#room())
    const growth = more >= 1 ? 1 : PATIENCE_GROWTH ** Math.max(0, this.#used / this.#capacity - 1)
    if (++this.#stillTicks < Math.min(FIRST_PATIENCE_TICKS * growth, LONGEST_PATIENCE_TICKS)) return
    this.#stillTicks = 0
    this.#writtenOff = more >= 1 ? this.#used + more - this.#capacity : this.#used
    this.#admit()
  }
}
