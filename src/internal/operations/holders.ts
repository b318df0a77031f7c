/**
 * On Windows, virus scanners and indexers hold files open for a moment all the time, so each operation waits for them.
 * Programs cannot be interrupted, so the waiting is done between them, by trying again.
 */
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import type { Restore } from "../drivers/budget.js"
import type { Driver } from "../drivers/driver.js"
import { callback } from "../effect/index.js"
import type { Failure } from "../system/failure.js"
import { call, type Program } from "../system/program.js"

const WHOLE_WAIT_MILLIS = 1500
const FIRST_PAUSE_MILLIS = 4
const LONGEST_PAUSE_MILLIS = 100

/** A long attempt has mostly done new work, so only this much of it counts as waiting. */
const LONGEST_CHARGE_MILLIS = 300

/** How much longer each call may wait. All the steps of one call have its span, and so share one wait. */
const waitBudgets = new WeakMap<object, { millis: number }>()

const waitBudget = Effect.map(Effect.option(Effect.currentSpan), (span) => {
  const key = Option.getOrElse(span, () => ({}))
  const budget = waitBudgets.get(key) ?? { millis: WHOLE_WAIT_MILLIS }
  waitBudgets.set(key, budget)
  return budget
})

/** Not the `Clock`: a holder lives in real time, and under a `TestClock` the wait would never end. */
export const sleep = (millis: number): Effect.Effect<void> =>
  callback((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })

const mayBeHeld = ({ reason }: Failure): boolean => reason === "Busy" || reason === "NotEmpty"

/**
 * Whether a directory that could not be removed still lists something. On some filesystems a deleted file looks
 * untouched until it is closed, and another attempt would only delete and count it again.
 */
function* isStillFull(failures: ReadonlyArray<Failure>): Program<boolean> {
  for (const { reason, path } of failures) {
    const listing = reason === "NotEmpty" ? yield* call("scandir", path) : undefined
    if (typeof listing === "string" && listing !== "") return true
  }
  return false
}

/** Runs `attempt`, and again while a holder may be the cause of one of its failures and the call may still wait. */
export const outlastHolders = <A, E, R>(
  { waitsForHolders, run }: Driver,
  attempt: Effect.Effect<A, E, R>,
  failuresIn: (result: A) => ReadonlyArray<Failure>,
  restore: Restore = identity
): Effect.Effect<A, E, R> =>
  !waitsForHolders
    ? attempt
    : Effect.gen(function* () {
        const budget = yield* waitBudget
        let result = yield* attempt
        for (let pause = FIRST_PAUSE_MILLIS; budget.millis > 0; pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS)) {
          const failures = failuresIn(result)
          if (!failures.some(mayBeHeld)) break
          const start = performance.now()
          // At random, so that calls that hold each other up do not meet again.
          yield* restore(sleep(pause * (0.5 + Math.random() / 2)))
          const isLast = budget.millis <= LONGEST_CHARGE_MILLIS
          if (isLast || !(yield* run(() => isStillFull(failures)))) result = yield* attempt
          budget.millis -= isLast ? budget.millis : Math.min(performance.now() - start, LONGEST_CHARGE_MILLIS)
        }
        return result
      })

/** As `outlastHolders`, for a step that has changed nothing when it fails as `Busy`. */
export const retryWhileHeld = <A, E extends Failure, R>(
  driver: Driver,
  step: Effect.Effect<A, E, R>,
  restore?: Restore
): Effect.Effect<A, E, R> => {
  if (!driver.waitsForHolders) return step
  const attempt = Effect.match(step, { onSuccess: (value) => ({ value }), onFailure: (failure) => ({ failure }) })
  const busyIn = (result: { value: A } | { failure: E }): Array<E> =>
    "failure" in result && result.failure.reason === "Busy" ? [result.failure] : []
  return Effect.flatMap(outlastHolders(driver, attempt, busyIn, restore), (result) =>
    "failure" in result ? Effect.fail(result.failure) : Effect.succeed(result.value)
  )
}
