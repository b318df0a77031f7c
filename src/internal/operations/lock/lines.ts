/**
 * Fibers that wait for their turn, strictly in the order in which they came. Effect's semaphore lets a newcomer pass
 * those that wait, and has no shared turns. A wait may have a deadline, by the `Clock`.
 */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import { type Restore, WaitingLine } from "../../drivers/budget.js"
import { forkChild, type Latch, makeLatch } from "../../effect/index.js"

interface Line<State> {
  readonly state: State
  readonly waiting: WaitingLine<Ticket<State>>
  readonly admitted: WaitingLine<Ticket<State>>
  readonly forget: () => void
}

/** A place in a line. Whoever takes one must `leave`. */
export class Ticket<State> {
  readonly #line: Line<State>
  readonly #latch: Latch = makeLatch()

  constructor(
    line: Line<State>,
    /** Whether the turn can be had together with others of its kind. */
    readonly shared: boolean
  ) {
    this.#line = line
    const isFirst = line.waiting.size === 0 && this.#fits()
    if (isFirst) line.admitted.add(this)
    else line.waiting.add(this)
  }

  /** What those in the line have in common. It lasts as long as anyone is in it. */
  get state(): State {
    return this.#line.state
  }

  /** Whether its turn has come. */
  get isAdmitted(): boolean {
    return this.#line.admitted.has(this)
  }

  /** Whether it has its turn, and nobody else has. */
  get isAlone(): boolean {
    return this.isAdmitted && this.#line.admitted.size === 1
  }

  /** The first of those that wait. */
  get next(): Ticket<State> | undefined {
    return this.#line.waiting.first
  }

  /** Waits for its turn. */
  get admission(): Effect.Effect<void> {
    return this.isAdmitted ? Effect.void : this.#latch.await
  }

  /** Leaves the line at once. The effect wakes those whose turn that brings. */
  leave(): Effect.Effect<void> {
    const { waiting, admitted, forget } = this.#line
    waiting.delete(this)
    admitted.delete(this)
    const woken: Array<Latch> = []
    for (let ticket = waiting.first; ticket !== undefined && ticket.#fits(); ticket = waiting.first) {
      waiting.delete(ticket)
      admitted.add(ticket)
      woken.push(ticket.#latch)
    }
    if (admitted.size === 0) forget()
    return Effect.forEach(woken, (latch) => latch.open, { discard: true })
  }

  #fits(): boolean {
    const other = this.#line.admitted.first
    return other === undefined || (other.shared && this.shared)
  }
}

/** A line for each key of each owner. An empty line takes up no memory. */
export class Lines<State> {
  readonly #byOwner = new WeakMap<object, Map<string, Line<State>>>()

  constructor(private readonly makeState: () => State) {}

  /** Joins a line at its end. */
  enter(owner: object, key: string, shared: boolean = false): Ticket<State> {
    const lines = this.#byOwner.get(owner) ?? new Map<string, Line<State>>()
    this.#byOwner.set(owner, lines)
    const line = lines.get(key) ?? {
      state: this.makeState(),
      waiting: new WaitingLine(),
      admitted: new WaitingLine(),
      forget: () => lines.delete(key)
    }
    lines.set(key, line)
    return new Ticket(line, shared)
  }
}

const plainLines = new Lines(() => undefined)

/** Runs the effects that have one owner and key one at a time, in order. For an uninterruptible region. */
export const oneAtATime = <A, E, R>(
  owner: object,
  key: string,
  restore: Restore,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    const ticket = plainLines.enter(owner, key)
    const inTurn = Effect.flatMap(restore(ticket.admission), () => effect)
    const leave = Effect.suspend(() => ticket.leave())
    return Effect.ensuring(inTurn, leave)
  })

/** The time at which a wait of so many milliseconds ends, if it starts now. */
export const deadlineAfter = (millis: number | undefined): Effect.Effect<number | undefined> =>
  millis === undefined ? Effect.succeed(undefined) : Effect.map(Clock.currentTimeMillis, (now) => now + millis)

/**
 * Runs a wait until it ends or the deadline comes, and gives its result if that came in time. For an uninterruptible
 * region. Unlike with `Effect.timeout`, the wait has always ended on return, and the caller need not be interruptible.
 */
export const waitUntil = <A>(
  deadline: number | undefined,
  restore: Restore,
  wait: (restore: Restore) => Effect.Effect<A>
): Effect.Effect<Option.Option<A>> =>
  deadline === undefined
    ? Effect.asSome(wait(restore))
    : Effect.gen(function* () {
        const left = deadline - (yield* Clock.currentTimeMillis)
        if (left <= 0) return Option.none()
        let isLate = false
        const waiter = yield* forkChild(Effect.interruptible(Effect.uninterruptibleMask(wait)))
        const end = Effect.flatMap(Effect.sleep(left), () => {
          isLate = true
          return Fiber.interrupt(waiter)
        })
        const timer = yield* forkChild(Effect.interruptible(end))
        const exit = yield* Effect.ensuring(restore(Fiber.await(waiter)), Fiber.interruptAll([waiter, timer]))
        return isLate ? Option.none() : Option.some(yield* exit)
      })
