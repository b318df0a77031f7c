/**
 * Takes and gives up one file's lock. Fibers wait in one line for each file, however they spell it, and only the first
 * asks the driver. Those who follow may share what it got, or take it over.
 */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import type { Restore } from "../../drivers/budget.js"
import { longLivedDescriptorIn } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { HELD, type LockFile, type LockKind, type Locks } from "../../drivers/locks.js"
import { sleep } from "../holders.js"
import { provideScope } from "../../effect/index.js"
import { Errno } from "../../system/errno.js"
import { Lines, oneAtATime, type Ticket } from "./lines.js"

/** How long fibers may go on passing a lock to each other, before other processes get their chance. */
const TURN_MILLIS = 50

/**
 * A waiter that cannot block asks again after this part of the time that it has waited. And a lock stays free for this
 * part of the time that it was held, or such a waiter might never find it so.
 */
const PAUSE_SHARE = 1 / 16
const LONGEST_PAUSE_MILLIS = 50

/** A waiter spends at most about this part of its time on attempts, which may each start a program. */
const ATTEMPT_SHARE = 1 / 4
const LONGEST_REST_MILLIS = 1000

const pauseAfter = (millis: number): number => Math.min(millis * PAUSE_SHARE, LONGEST_PAUSE_MILLIS)

/** A lock that the driver has given to this thread. */
interface Grant {
  readonly since: number
  readonly close: Effect.Effect<void>
}

/** What the fibers in one file's line have in common. */
interface Holdings {
  grant?: Grant | undefined
}

const lines = new Lines<Holdings>(() => ({}))

/** By file, the time until which this thread leaves its lock to others. */
const restEnds = new Map<string, number>()

const startRest = (id: string, since: number): void => {
  const now = performance.now()
  for (const [other, end] of restEnds) if (end < now) restEnds.delete(other)
  // After a short hold, the time that it takes to ask again is rest enough.
  const pause = pauseAfter(now - since)
  if (pause >= 1) restEnds.set(id, now + pause)
}

/** One caller's wish for the lock of one file. */
export interface Claim {
  readonly driver: Driver
  readonly locks: Locks
  readonly file: LockFile
  readonly kind: LockKind
  readonly ticket: Ticket<Holdings>
}

const attempt = ({ driver, locks, file, kind }: Claim, restore: Restore): Effect.Effect<Grant | Errno> =>
  Effect.gen(function* () {
    const scope = yield* Scope.make()
    const close = Scope.close(scope, Exit.void)
    const take = Effect.andThen(
      longLivedDescriptorIn(driver, scope, kind.wait),
      provideScope(locks.take(file, kind), scope)
    )
    const failure = yield* Effect.onError(restore(take), () => close)
    if (failure !== undefined) return yield* Effect.as(close, failure)
    const since = performance.now()
    const rest = Effect.sync(() => startRest(file.id, since))
    return { since, close: locks.isSystemWide ? Effect.andThen(close, rest) : close }
  })

/** Asks the driver until it grants the lock. Between attempts, nothing is open. */
const obtain = (claim: Claim, restore: Restore): Effect.Effect<Grant | Errno> =>
  Effect.gen(function* () {
    const { locks, file, kind } = claim
    const start = performance.now()
    let pause = kind.wait && locks.isSystemWide ? (restEnds.get(file.id) ?? 0) - start : 0
    while (true) {
      if (pause > 0) yield* restore(sleep(pause))
      const before = performance.now()
      const outcome = yield* attempt(claim, restore)
      if (outcome !== HELD || !kind.wait) return outcome
      const now = performance.now()
      const restFromAttempt = Math.min((now - before) / ATTEMPT_SHARE, LONGEST_REST_MILLIS)
      // At random, so that a waiter does not fall into step with a holder.
      pause = Math.max(1, pauseAfter(now - start), restFromAttempt) * (0.5 + Math.random())
    }
  })

/** Joins the line for a file. It must be followed by `giveUp`, whatever happens. */
export const claimFor = (driver: Driver, locks: Locks, file: LockFile, kind: LockKind): Claim => ({
  driver,
  locks,
  file,
  kind,
  ticket: lines.enter(locks.realm, file.id, kind.shared)
})

/** Waits until a claim holds the lock. For an uninterruptible region. */
export const hold = (claim: Claim, restore: Restore): Effect.Effect<Errno | undefined> => {
  const { ticket, kind } = claim
  const { state } = ticket
  if (!ticket.isAdmitted && !kind.wait) return Effect.succeed(HELD)
  const ensureGrant = Effect.gen(function* () {
    const outcome = state.grant ?? (yield* obtain(claim, restore))
    if (outcome instanceof Errno) return outcome
    state.grant ??= outcome
    if (state.grant !== outcome) yield* outcome.close
    return undefined
  })
  // Shared holders come in together, and ask one at a time. One that will not wait must not stand behind one that does.
  const inOrder = kind.shared ? oneAtATime(state, String(kind.wait), restore, ensureGrant) : ensureGrant
  return Effect.andThen(restore(ticket.admission), inOrder)
}

/** Whether a holder may pass the lock on. Where only this thread has such locks, that would save nothing. */
export const mayPassOn = ({ locks, ticket: { state } }: Claim): boolean =>
  locks.isSystemWide && state.grant !== undefined && performance.now() - state.grant.since < TURN_MILLIS

/** Leaves the line. The last holder frees the lock, unless the next in line can take it over as it is. */
export const giveUp = (claim: Claim): Effect.Effect<void> =>
  Effect.suspend(() => {
    const { ticket } = claim
    const { grant } = ticket.state
    const isTakenOver = !ticket.shared && ticket.next?.shared === false && mayPassOn(claim)
    if (grant === undefined || !ticket.isAlone || isTakenOver) return ticket.leave()
    ticket.state.grant = undefined
    // Again, since another shared holder may come and go meanwhile, and leave its grant to us.
    return Effect.andThen(grant.close, giveUp(claim))
  })
