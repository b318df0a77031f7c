/** The options that operations on many entries share. */
import type * as Effect from "effect/Effect"
import type * as Schedule from "effect/Schedule"
import type { Rule, Rules } from "./read.js"
import { callback, flag, isWithin, satisfying, schedule } from "./rules.js"

/** One path, or many. An iterable is read once, when the effect first runs. */
export type Paths = string | Iterable<string>

/** One entry that an operation has dealt with. */
export interface EntryEvent {
  /** `unlink` is for anything but a directory. */
  readonly action: "mkdir" | "touch" | "copy" | "unlink" | "rmdir"
  readonly path: string
}

/** The options of every operation on many entries. `E` is the operation's error. */
export interface BulkOptions<E> {
  /** Logs a line for each entry, at the level Info. */
  readonly verbose?: boolean | undefined
  /** Runs after each entry, one at a time. The operation waits for it. */
  readonly onEntry?: ((event: EntryEvent) => Effect.Effect<unknown>) | undefined
  /** The most system calls to have under way at once. The default is 64, which is also the maximum. */
  readonly concurrency?: number | "unbounded" | undefined
  /** While a failure is transient, tries the remaining entries again on this schedule. The result covers all attempts. */
  readonly retry?: Schedule.Schedule<unknown, E> | undefined
}

type Concurrency = number | "unbounded"

const concurrency: Rule<Concurrency> = satisfying(
  'a whole number from 1, or "unbounded"',
  (value): value is Concurrency => value === "unbounded" || isWithin(value, 1, Infinity)
)

/** The rules for {@link BulkOptions}, to spread into a call's own. */
export const bulkRules = <E>(): Rules<BulkOptions<E>> => ({
  verbose: flag,
  onEntry: callback(),
  concurrency,
  retry: schedule()
})

// More gains nothing on Node's few I/O threads, and some calls hold a descriptor.
const WIDEST = 64

/** How many calls to make at once. */
export const widthOf = (limit: Concurrency | undefined): number =>
  typeof limit === "number" ? Math.min(limit, WIDEST) : WIDEST
