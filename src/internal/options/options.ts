/** The options that operations share, and the checks that run before the disk is touched. */
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Failure } from "../errors/failure.js"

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
  /** The most system calls to have under way at once. The default, and the ceiling, is 64. */
  readonly concurrency?: number | "unbounded" | undefined
  /** While a failure is transient, goes again over what is left. The results add up. */
  readonly retry?: Schedule.Schedule<unknown, E> | undefined
}

/** What is wrong with an option: a failure that has yet to be charged to a call. */
export type Complaint = Pick<Failure, "reason" | "description">

/** A complaint, unless the option is absent or `valid`. */
export const demand = (name: string, value: unknown, valid: boolean, expected: string): Complaint | undefined =>
  value === undefined || valid
    ? undefined
    : { reason: "InvalidArgument", description: `${name} must be ${expected}, not ${String(value)}` }

/** Whether a value is a whole number from `least` to `most`. */
export const isWithin = (value: unknown, least: number, most: number): boolean =>
  typeof value === "number" && Math.floor(value) === value && value >= least && value <= most

/** Checks a file mode. */
export const checkMode = (name: string, mode: number | undefined): Complaint | undefined =>
  demand(name, mode, isWithin(mode, 0, 0o7777), "a whole number from 0 to 0o7777")

type Concurrency = BulkOptions<never>["concurrency"]

/** Checks the options of an operation on many entries. */
export const checkBulk = <E>({ concurrency, retry }: BulkOptions<E>): Complaint | undefined =>
  demand("concurrency", concurrency, concurrency === "unbounded" || isWithin(concurrency, 1, Infinity), "1 or more") ??
  demand("retry", retry, Schedule.isSchedule(retry), "a Schedule")

// More gains nothing on Node's few I/O threads, and some calls hold a descriptor.
const WIDEST = 64

/** How many calls to make at once. */
export const widthOf = (concurrency: Concurrency): number =>
  typeof concurrency === "number" ? Math.min(concurrency, WIDEST) : WIDEST

/** The failure of a path that no system accepts. */
export const checkPath = (path: string, syscall: string): Failure | undefined => {
  const invalid = (description: string): Failure => ({
    path: String(path),
    syscall,
    reason: "InvalidPath",
    description
  })
  if (typeof path !== "string") return invalid("the path is not a string")
  if (path === "") return invalid("the path is empty")
  return path.includes("\0") ? invalid("the path holds a NUL byte") : undefined
}

/** A test of an entry, which may be an effect. */
export type Test<Entry> = (entry: Entry) => boolean | Effect.Effect<boolean>

/** Applies a test. With none, everything passes. */
export const passes = <Entry>(test: Test<Entry> | undefined, entry: Entry): Effect.Effect<boolean> => {
  const verdict = test === undefined || test(entry)
  return Effect.isEffect(verdict) ? verdict : Effect.succeed(verdict)
}
