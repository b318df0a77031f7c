/** The options that several operations share: those for many entries, and those for new directories. */
import type * as Schedule from "effect/Schedule"
import type { Listener } from "../../engine/progress.js"
import type { EntryEvent, Plan } from "../../engine/visitor.js"
import type { Style } from "../../path/spelling.js"
import { shown } from "../../system/message.js"
import { isOptionsObject, objectRule, onceIgnored, type Rule, type Rules } from "./read.js"
import { callback, flag, isWithin, mode, satisfying, schedule } from "./rules.js"

export type { EntryEvent }

/** One path, or many. An iterable is read once, when the effect first runs. */
export type Paths = string | Iterable<string>

/** The options of every operation on many entries. `E` is the operation's error. */
export interface BulkOptions<E> {
  /** Logs a line for each entry, at the level Info. */
  readonly verbose?: boolean | undefined
  /** Runs after each entry, one at a time. The operation waits for its effect or Promise. */
  readonly onEntry?: Listener<EntryEvent> | undefined
  /** The most system calls to have under way at once. The default is 64, which is also the maximum. */
  readonly concurrency?: number | "unbounded" | undefined
  /** While a failure is transient, tries the remaining entries again on this schedule. The result covers all attempts. */
  readonly retry?: Schedule.Schedule<unknown, E> | undefined
}

/** The option of a call that syncs nothing by default. */
export interface DurableOption {
  /** With `true`, what the call reports as done survives a power cut. That takes a wait for the disk. */
  readonly durable?: boolean | undefined
}

/** The rule for `durable`, on a call that was released without it. */
export const durable: Rule<boolean> = onceIgnored(flag)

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

/** The plan of a traversal that changes no entry. Unless it has its `own`, it takes all, with types and no details. */
export const readingPlan = <Own extends Partial<Plan>>(style: Style, root: string, own: Own): Plan & Own => {
  const whole = { selection: undefined, subset: undefined, followLinks: false }
  const usual: Plan = { style, root, width: WIDEST, record: false, typed: true, details: false, ...whole }
  return Object.assign(usual, own)
}

/** What new directories are like. A directory that is there already is never changed. */
export interface DirectoryOptions {
  /** The mode, less the umask. The default is 0o777. */
  readonly mode?: number | undefined
  /** The exact mode, whatever the umask. It overrides `mode`. */
  readonly chmod?: number | undefined
  /** A user's id or name. */
  readonly owner?: string | number | undefined
  /** A group's id or name. */
  readonly group?: string | number | undefined
}

/** Whether to make missing parents, and optionally what they are like. */
export type Parents = boolean | DirectoryOptions

/** Whether a value can be the id of a user or a group. */
export const isAccountId = (value: unknown): value is number => isWithin(value, 0, 2 ** 32 - 2)

const account = satisfying("a name or an id", (value) => typeof value === "string" || isAccountId(value))

/** The rules for {@link DirectoryOptions}. */
export const directoryRules: Rules<DirectoryOptions> = { mode, chmod: mode, owner: account, group: account }

const nested = objectRule({ name: "this call", kind: "make" }, directoryRules, "parents.")

/** The rule for {@link Parents}. */
export const parents: Rule<Parents> = (value, key, reject) =>
  isOptionsObject(value)
    ? nested(value, key, reject)
    : flag(value, key, () => reject(`${key} must be true, false or an object such as { mode }, not ${shown(value)}`))

/** The options for missing parents, if they are to be made. */
export const parentOptions = (given: Parents | undefined): DirectoryOptions | undefined =>
  given === true ? {} : given || undefined
