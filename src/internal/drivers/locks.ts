/** What a driver has to offer for file locks. The order among fibers is kept above it, in `operations/lock`. */
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { Errno } from "../system/errno.js"

/** How a lock is asked for. */
export interface LockKind {
  readonly shared: boolean
  /** Whether the caller will wait for it. */
  readonly wait: boolean
}

/** A regular file that exists. Links are followed to it. */
export interface LockFile {
  readonly address: string
  readonly id: string
}

/** The outcome of an attempt at a lock that another holds. */
export const HELD: Errno = new Errno("lock", "EAGAIN", undefined, { reason: "Busy", description: "it is locked" })

/** The outcome of an attempt at a file that its address no longer leads to. */
export const REPLACED: Errno = new Errno("lock", "ENOENT")

/** The outcome where there is no lock to be had. `need` completes "refused, since". */
export const noLocks = (need: string, cause?: unknown): Errno =>
  new Errno("lock", undefined, cause, { reason: "Refused", description: `refused, since ${need}` })

/** A driver's locks. */
export interface Locks {
  /** One object for all drivers among which an id means one file. */
  readonly realm: object
  /** Whether other threads and processes take these locks too. */
  readonly isSystemWide: boolean
  /**
   * One attempt, which may block if the caller will wait, and may give `HELD` even so. Whatever the outcome, what it
   * opens stays open until the scope closes.
   */
  readonly take: (file: LockFile, kind: LockKind) => Effect.Effect<Errno | undefined, never, Scope>
}

/** The locks of a filesystem that only this thread can reach. The order among fibers is all that they need. */
export const localLocks = (): Locks => ({
  realm: {},
  isSystemWide: false,
  take: () => Effect.succeed(undefined)
})
