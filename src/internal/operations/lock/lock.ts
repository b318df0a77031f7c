import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import type { Scope } from "effect/Scope"
import { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { nested, nestedInScope } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { HELD, type Locks, noLocks, REPLACED } from "../../drivers/locks.js"
import { failOn, pathError, raised } from "../../drivers/raise.js"
import { type DurationInput, durationMillis, type FileSystem } from "../../effect/index.js"
import { type Errno, failedWith } from "../../system/errno.js"
import { changed, checkPath } from "../../system/failure.js"
import { MOST_RACES } from "../../system/scratch.js"
import { firstFailure } from "../gather.js"
import { withParents } from "../make/parents.js"
import { operation, traced } from "../operation.js"
import { onceIgnored, optionsReader, type Rules } from "../options/read.js"
import { flag } from "../options/rules.js"
import { type Parents, parents } from "../options/shared.js"
import { type Claim, claimFor, giveUp, hold, mayPassOn } from "./holding.js"
import { deadlineAfter, oneAtATime, waitUntil } from "./lines.js"
import { checkName, type Create, failureToLock, type FoundFile, lockFileAt, removeLockFile } from "./lockFile.js"

/** The options of every call that takes a lock. */
export interface LockingOptions {
  /** The longest wait for the lock, on the `Clock`. After it the call fails with `Busy`, and holds nothing. */
  readonly maxWait?: DurationInput | undefined
  /**
   * With `false`, the last holder removes the lock file if it is empty. Our waiters notice and lock the new file, but
   * flock(1) does not. The file stays on Windows, if it has another name, and in an overlay that did not make it.
   */
  readonly keepLockFile?: boolean | undefined
}

/** Options once they are read: `maxWait` is in milliseconds. */
export type ReadLocking<Options> = Omit<Options, "maxWait"> & { readonly maxWait?: number | undefined }

/** The rules for {@link LockingOptions}, to spread into a call's own. */
export const lockingRules: Rules<ReadLocking<LockingOptions>> = {
  maxWait: /* @__PURE__ */ onceIgnored(durationMillis),
  keepLockFile: /* @__PURE__ */ onceIgnored(flag)
}

/** The options of `lock` and `withLock`. */
export interface LockOptions extends LockingOptions {
  /** Lets others hold a shared lock at the same time, but nobody an exclusive one. */
  readonly shared?: boolean | undefined
  /** With `false`, the call fails with `Busy` instead of waiting. The default is `true`. */
  readonly wait?: boolean | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
}

const read = optionsReader<ReadLocking<LockOptions>>(
  { name: "lock", kind: "make", syscall: "lock" },
  { shared: flag, wait: flag, parents, ...lockingRules }
)

const NEEDS_A_LAYER = noLocks(
  "this FileSystem has no locks: provide NodeFileTree.layer or MemoryFileSystem.layer, and do not wrap it"
)

/** A driver's locks, or the failure that says what is needed. */
export const requireLocks = ({ locks }: Driver, path: string): Effect.Effect<Locks, PathError> =>
  locks === undefined ? Effect.fail(pathError(path, NEEDS_A_LAYER)) : Effect.succeed(locks)

/** How a lock is to be taken. */
export interface LockRequest extends Omit<LockOptions, "maxWait"> {
  readonly deadline?: number | undefined
  readonly create?: Create | undefined
}

/** A lock that is held. */
export interface HeldLock {
  readonly file: FoundFile
  /** Whether it may still be passed on to another fiber, or it is time for other processes to have their chance. */
  readonly mayPassOn: () => boolean
  /** To be run once. */
  readonly release: Effect.Effect<void>
}

/** At the deadline it asks once more without waiting, so a lock that is free is never `Busy`. */
const holdBy = (claim: Claim, deadline: number | undefined, restore: Restore): Effect.Effect<Errno | undefined> =>
  Effect.flatMap(
    waitUntil(claim.kind.wait ? deadline : undefined, restore, (inner) => hold(claim, inner)),
    Option.match({
      onSome: Effect.succeed,
      onNone: () => hold({ ...claim, kind: { ...claim.kind, wait: false } }, restore)
    })
  )

/** Leaves, and removes the file if nobody else holds or awaits it. Only an exclusive holder can know that. */
const giveUpAndRemove = (claim: Claim, file: FoundFile, isHeld: boolean): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { driver, locks, kind, ticket } = claim
    const isSole = isHeld && !kind.shared && ticket.next === undefined
    if (!isSole) yield* giveUp(claim)
    const last = isSole ? claim : claimFor(driver, locks, file, { shared: false, wait: false })
    const remove = Effect.flatMap(hold(last, identity), (failure) =>
      failure === undefined ? driver.run(() => removeLockFile(driver, file)) : Effect.void
    )
    yield* Effect.ensuring(remove, giveUp(last))
  })

/** Takes a lock. For an uninterruptible region. */
export const acquire = (
  driver: Driver,
  path: string,
  request: LockRequest,
  restore: Restore
): Effect.Effect<HeldLock, PathError, FileSystem> =>
  Effect.gen(function* () {
    const locks = yield* requireLocks(driver, path)
    const { shared = false, wait = true, keepLockFile = true } = request
    const look = raised(driver.run(() => lockFileAt(driver, path, request.create)))
    const find = withParents(driver, path, request.parents, look)
    const join = Effect.map(find, (file) => ({ file, claim: claimFor(driver, locks, file, { shared, wait }) }))
    for (let tries = 0, lastId = ""; tries < MOST_RACES;) {
      // Lookups side by side would end in any order, and the line is to have the order of the calls.
      const { file, claim } = yield* oneAtATime(driver, `lock ${path}`, restore, join)
      const leave = (isHeld: boolean): Effect.Effect<void> =>
        keepLockFile ? giveUp(claim) : giveUpAndRemove(claim, file, isHeld)
      // On NFS, a file that another client has removed can fail the attempt in any way.
      const named = driver.run(() => checkName(file))
      const held = Effect.flatMap(holdBy(claim, request.deadline, restore), (failure) =>
        failure === HELD || failure === REPLACED
          ? Effect.succeed(failure)
          : Effect.map(named, (lost) => lost ?? failure)
      )
      const failure = yield* Effect.onError(held, () => leave(false))
      if (failure === undefined) return { file, mayPassOn: () => mayPassOn(claim), release: leave(true) }
      if (!failedWith(failure, "ENOENT", "ESTALE")) {
        yield* Effect.andThen(leave(false), failOn(failureToLock(path, failure)))
      }
      yield* giveUp(claim)
      tries = file.id === lastId ? tries + 1 : 0
      lastId = file.id
    }
    return yield* Effect.fail(new PathError(changed(path, "lock")))
  })

/** An operation whose `body` is uninterruptible, and gets the way to take the caller's lock. */
const locking = <A, E, R>(
  name: string,
  path: string,
  given: unknown,
  body: (
    driver: Driver,
    take: Effect.Effect<HeldLock, PathError, FileSystem>,
    restore: Restore
  ) => Effect.Effect<A, E, R>
): Effect.Effect<A, E | PathError, R | FileSystem> =>
  operation(
    { name, about: { path }, read, given, flaw: checkPath(path, "lock"), toError: firstFailure },
    (driver, options) =>
      Effect.flatMap(deadlineAfter(options.maxWait), (deadline) =>
        Effect.uninterruptibleMask((restore) =>
          body(driver, acquire(driver, path, { ...options, deadline }, restore), restore)
        )
      )
  )

/** Takes a lock, and holds it until the scope closes. */
export const lock = (path: string, given: unknown): Effect.Effect<void, PathError, FileSystem | Scope> =>
  Effect.suspend(() => {
    const held: Array<HeldLock> = []
    const release = Effect.suspend(() => held.pop()?.release ?? Effect.void)
    const locked = locking("lock", path, given, (driver, take) =>
      Effect.flatMap(take, (taken) => {
        held.push(taken)
        return Effect.andThen(
          Effect.addFinalizer(() => release),
          nestedInScope(driver)
        )
      })
    )
    // An interruption that came too late to stop the acquisition takes effect here. Its sender counts on no lock.
    return Effect.onError(locked, () => release)
  })

/** Runs an effect under a lock. The wait has a span of its own. */
export const withLock = <A, E, R>(
  path: string,
  given: unknown,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E | PathError, R | FileSystem> =>
  locking("withLock", path, given, (driver, take, restore) =>
    Effect.flatMap(traced("lock", { path }, take), ({ release }) =>
      Effect.ensuring(restore(nested(driver, effect)), release)
    )
  )
