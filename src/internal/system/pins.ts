/** Working on a file through a pin, so that a link that takes its place is not followed. */
import type { PinKind, Pinned, Status } from "./calls.js"
import { Errno, failedWith } from "./errno.js"
import { changed, type Failure, failureOf } from "./failure.js"
import { call, type Program } from "./program.js"

/** Lets go of a pin. */
export function* release({ descriptor }: Pick<Pinned, "descriptor">): Program<void> {
  if (descriptor !== undefined) yield* call("unpin", descriptor)
}

/** Whether `pin` found something other than a real directory. */
export const foundNoDirectory = (outcome: unknown): boolean => failedWith(outcome, "ENOTDIR", "ELOOP")

/** Runs `use` on a pinned file, and lets go of it. */
export function* withPin<A>(address: string, kind: PinKind, use: (pinned: Pinned) => Program<A>): Program<A | Errno> {
  const pinned = yield* call("pin", address, kind)
  if (pinned instanceof Errno) return pinned
  const result = yield* use(pinned)
  yield* release(pinned)
  return result
}

/** A file that was seen before. */
export interface Known {
  /** The path to report. */
  readonly path: string
  /** The path to use. */
  readonly address: string
  readonly status: Status
}

/** Runs `use` on a known file, provided that its address still leads to it. */
export function* revisit<A>(
  { path, address, status }: Known,
  kind: PinKind,
  use: (pinned: Pinned) => Program<A>
): Program<A | Failure> {
  const outcome = yield* withPin<A | Failure>(address, kind, function* (pinned) {
    // The type too, since a filesystem may give a link the inode number that its victim has just freed.
    const same = pinned.status.id === status.id && pinned.status.type === status.type
    return same ? yield* use(pinned) : changed(path, "open")
  })
  if (!(outcome instanceof Errno)) return outcome
  return foundNoDirectory(outcome) ? changed(path, "open") : failureOf(path, outcome)
}

/** The failure of a call that gives nothing else. */
export function* failureIn(path: string, program: Program<unknown>): Program<Failure | undefined> {
  const outcome = yield* program
  return outcome instanceof Errno ? failureOf(path, outcome) : undefined
}

/** What to set. */
export interface Amendment {
  readonly owner?: Pick<Status, "uid" | "gid"> | undefined
  readonly mode?: number | undefined
}

/** Amends a known directory. The mode comes after the owner, since `chown` may clear the set-id bits. */
export const amendDirectory = (known: Known, { owner, mode }: Amendment): Program<Failure | undefined> =>
  revisit(known, "directory", function* ({ address }) {
    const { path } = known
    const notOwned = owner && (yield* failureIn(path, call("chown", address, owner.uid, owner.gid)))
    const notSet = mode === undefined ? undefined : yield* failureIn(path, call("chmod", address, mode))
    return notOwned ?? notSet
  })
