/**
 * The process's descriptors, as all calls share them. A call holds some either while it works, and then waits for
 * nothing but the system, or keeps one while the caller's code runs. Whoever waits for a budget holds only shares of
 * earlier ones, in the order kept at depth 0, kept at depth 1, …, working. So no wait goes round in a circle.
 */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { callback, serviceKey } from "../effect/index.js"
import type { Fork } from "../system/program.js"
import { Budget } from "./budget.js"
import type { Driver } from "./driver.js"
import { descriptorLimit } from "./processLimits.js"

/** The most that a program holds while it makes one call at a time: two files, and the way to each inside a root. */
export const PER_PROGRAM = 5

/** More calls at once gain no speed, and cost memory. */
const MOST_FOR_WORK = 2048

/** The part of the limit that may be kept at short notice. The rest is for work, and for the app. */
const MOST_KEPT = 5 / 8

/** The budgets that follow from one limit. */
class Budgets {
  readonly work: Budget
  /** For what is kept by calls that were told not to wait, at any depth. Only a crowd near the limit has to. */
  readonly impatient: Budget
  readonly #limit: number
  readonly #kept: Array<Budget> = []

  constructor(limit: number) {
    this.#limit = limit
    this.work = new Budget(Math.min(limit / 4, MOST_FOR_WORK))
    this.impatient = new Budget(limit / 8, () => this.#room(), true)
  }

  /** For the calls that are inside `depth` others that keep a descriptor. */
  kept(depth: number): Budget {
    // While work is queued, the holders may only be waiting there.
    const room = (): number => (this.work.hasWaiters ? 0 : this.#room())
    return (this.#kept[depth] ??= new Budget(this.#limit / Math.min(8 * 2 ** depth, 64), room))
  }

  #room(): number {
    return this.#kept.reduce((room, { used }) => room - used, this.#limit * MOST_KEPT - this.impatient.used)
  }
}

/** For a system that does not tell, or not just now. */
const ASSUMED = new Budgets(1024)
let known: Budgets | undefined

/** The budgets of this process. Give a share back to the object that it came from. */
export const budgets = (): Budgets => {
  if (known !== undefined) return known
  const limit = descriptorLimit()
  if (limit !== "askAgain") known = limit === "unknown" ? ASSUMED : new Budgets(limit)
  return known ?? ASSUMED
}

/** Present where a share for work has been taken already. */
const Unthrottled = serviceKey<true>("effect-filetree/Unthrottled")
const unthrottledMark = Effect.serviceOption(Unthrottled)

/** How many enclosing effects keep a descriptor. */
const KeptDepth = serviceKey<number>("effect-filetree/KeptDepth")

/** The same for those that a scope keeps. */
const depthsOfScopes = new WeakMap<Scope.Scope, number>()

/** Chooses by whether the running effect needs a share of its own. */
export const ifThrottled = <A, E, R>(
  ifNot: () => Effect.Effect<A, E, R>,
  ifSo: () => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => Effect.flatMap(unthrottledMark, (found) => (Option.isSome(found) ? ifSo() : ifNot()))

/** Runs an effect whose programs do not wait their turn: it has a share already, or only closes descriptors. */
export const unthrottled = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.provideService(effect, Unthrottled, true)

const holding = <A, E, R>(budget: Budget, count: number, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(budget.take(count, restore), () =>
      Effect.ensuring(
        restore(effect),
        Effect.sync(() => budget.give(count))
      )
    )
  )

const inTurn = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  ifThrottled(
    () => holding(budgets().work, PER_PROGRAM, effect),
    () => effect
  )

/** Awaits work that cannot be stopped. */
export const awaitWhole = <A>(start: () => Promise<A>): Effect.Effect<A> =>
  Effect.uninterruptible(Effect.promise(start))

const MUST_WAIT = Symbol()

/** As `awaitWhole`, when one program's turn has come. Mostly that is at once, and then it takes far fewer steps. */
export const awaitInTurn = <A>(start: () => Promise<A>): Effect.Effect<A> => {
  const atOnce = callback<A | typeof MUST_WAIT>((resume) => {
    const { work } = budgets()
    if (!work.takeAtOnce(PER_PROGRAM)) return resume(Effect.succeed(MUST_WAIT))
    const end = (outcome: Effect.Effect<A>): void => {
      work.give(PER_PROGRAM)
      resume(outcome)
    }
    start().then(
      (value) => end(Effect.succeed(value)),
      (defect) => end(Effect.die(defect))
    )
  })
  return Effect.flatMap(Effect.uninterruptible(atOnce), (outcome) =>
    outcome === MUST_WAIT ? inTurn(awaitWhole(start)) : Effect.succeed(outcome)
  )
}

/** Runs an effect that has a descriptor open between programs. It must not run the caller's code, nor wait for a call. */
export const throttled = <A, E, R>({ budgetDepth }: Driver, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  budgetDepth === undefined ? effect : inTurn(unthrottled(effect))

const depthWithin = (budgetDepth: number): Effect.Effect<number> =>
  Effect.zipWith(Effect.serviceOption(KeptDepth), Effect.serviceOption(Scope.Scope), (enclosing, scope) =>
    Math.max(
      budgetDepth,
      Option.getOrElse(enclosing, () => 0),
      (Option.isSome(scope) && depthsOfScopes.get(scope.value)) || 0
    )
  )

/** Runs the caller's code while a descriptor is kept for it. */
export const nested = <A, E, R>({ budgetDepth }: Driver, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  budgetDepth === undefined
    ? effect
    : Effect.flatMap(depthWithin(budgetDepth), (depth) => Effect.provideService(effect, KeptDepth, depth + 1))

/** As `nested`, for all that follows in the scope. */
export const nestedInScope = ({ budgetDepth }: Driver): Effect.Effect<void, never, Scope.Scope> =>
  budgetDepth === undefined
    ? Effect.void
    : Effect.zipWith(
        Effect.scope,
        depthWithin(budgetDepth),
        (scope, depth) => void depthsOfScopes.set(scope, depth + 1)
      )

/** Keeps a descriptor until `owner` closes, which need not be the scope of the caller's code. */
export const longLivedDescriptorIn = (
  { budgetDepth }: Driver,
  owner: Scope.Scope,
  isPatient: boolean = true
): Effect.Effect<void> =>
  budgetDepth === undefined
    ? Effect.void
    : Effect.uninterruptibleMask((restore) =>
        Effect.flatMap(depthWithin(budgetDepth), (depth) => {
          const budget = isPatient ? budgets().kept(depth) : budgets().impatient
          const giveBack = Effect.sync(() => budget.give(1))
          return Effect.andThen(budget.take(1, restore), Scope.addFinalizer(owner, giveBack))
        })
      )

/** Runs an effect that keeps one descriptor open while the caller's code runs. */
export const withLongLivedDescriptor = <A, E, R>(
  driver: Driver,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> =>
  driver.budgetDepth === undefined
    ? effect
    : Effect.flatMap(depthWithin(driver.budgetDepth), (depth) =>
        holding(budgets().kept(depth), 1, nested(driver, effect))
      )

/** As `withLongLivedDescriptor`, until the scope closes. */
export const longLivedDescriptor = (driver: Driver): Effect.Effect<void, never, Scope.Scope> =>
  Effect.andThen(
    Effect.flatMap(Effect.scope, (scope) => longLivedDescriptorIn(driver, scope)),
    nestedInScope(driver)
  )

/** The calls that need no descriptor of their own. */
const OPENS_NOTHING: ReadonlySet<string> = new Set(["stat", "lstat", "access", "mkdir", "unlink", "rmdir"])

/** The spare descriptors with which a fork runs more than one part at a time. */
export class Breadth {
  readonly #budget = budgets().work
  readonly #perPart: number
  #parts = 1

  constructor({ parts }: Fork) {
    this.#perPart = parts.every((part) => "args" in part && OPENS_NOTHING.has(part.name)) ? 0 : PER_PROGRAM
  }

  /** Whether that many parts may be under way at once. It never waits, since the first part always may. */
  allows(parts: number): boolean {
    if (parts <= this.#parts || this.#perPart === 0) return true
    if (!this.#budget.takeSpare(this.#perPart)) return false
    this.#parts++
    return true
  }

  /** Gives back what is not needed for that many parts. */
  narrowTo(parts: number): void {
    const fewer = Math.max(0, this.#parts - Math.max(1, parts))
    this.#parts -= fewer
    this.#budget.give(fewer * this.#perPart)
  }
}
