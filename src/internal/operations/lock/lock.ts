import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { currentDriver } from "../../drivers/current.js"
import { nestedInScope, nested } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { type LockFile, type Locks, noLocks, REPLACED } from "../../drivers/locks.js"
import { failOn, pathError, raised } from "../../drivers/raise.js"
import type { FileSystem } from "../../effect/index.js"
import type { Style } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, checkPath, type Failure, failureOf, refusal } from "../../system/failure.js"
import { endOfLinks } from "../../system/links.js"
import { call, type Program } from "../../system/program.js"
import { firstFailure, requireOptions } from "../gather.js"
import { withParents } from "../make/makePath.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { type Parents, parents } from "../options/shared.js"
import { traced } from "../span.js"
import { claimFor, giveUp, hold, mayPassOn } from "./holding.js"
import { oneAtATime } from "./lines.js"

/** The options of `lock` and `withLock`. */
export interface LockOptions {
  /** Lets others hold a shared lock at the same time, but nobody an exclusive one. */
  readonly shared?: boolean | undefined
  /** With `false`, the call fails with `Busy` instead of waiting. The default is `true`. */
  readonly wait?: boolean | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
}

const readOptions = optionsReader<LockOptions>(
  { name: "lock", kind: "make", syscall: "lock" },
  { shared: flag, wait: flag, parents }
)

const NEEDS_A_LAYER = noLocks(
  "this FileSystem has no locks: provide NodeFileTree.layer or MemoryFileSystem.layer, and do not wrap it"
)

/** A driver's locks, or the failure that says what is needed. */
export const requireLocks = ({ locks }: Driver, path: string): Effect.Effect<Locks, PathError> =>
  locks === undefined ? Effect.fail(pathError(path, NEEDS_A_LAYER)) : Effect.succeed(locks)

/** How often in a row the file may slip away, before that is taken for a fault and not for a race. */
const MOST_TRIES = 64

const failureToLock = (path: string, errno: Errno): Failure => ({ ...failureOf(path, errno), syscall: "lock" })

/** The file that a path leads to. It is made if it is missing. */
function* lockFileAt(style: Style, path: string): Program<LockFile | Failure> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    // The system follows the links first, so that its own rules against planted ones apply, and a confined root's.
    const status = yield* call("stat", path)
    if (!(status instanceof Errno)) {
      if (status.type === "File") return { address: path, id: status.id }
      return status.type === "Directory"
        ? failureOf(path, new Errno("lock", "EISDIR"))
        : refusal(path, "lock", `it is a ${status.type}, and not a regular file`)
    }
    const end = status.code === "ENOENT" ? yield* endOfLinks(style, path) : status
    const made = end instanceof Errno ? end : yield* call("create", end, 0o666)
    if (made instanceof Errno && made.code !== "EEXIST") return failureToLock(path, made)
  }
  return changed(path, "lock")
}

/** A lock on a file that has lost its name would exclude nobody who comes later. */
function* checkName({ address, id }: LockFile): Program<Errno | undefined> {
  const status = yield* call("stat", address)
  if (status instanceof Errno) return status
  return status.id === id ? undefined : REPLACED
}

/** A lock that is held. */
export interface HeldLock {
  /** Whether it may still be passed on to another fiber, or it is time for other processes to have their chance. */
  readonly mayPassOn: () => boolean
  readonly release: Effect.Effect<void>
}

/** Takes a lock. For an uninterruptible region. */
export const acquire = (
  driver: Driver,
  path: string,
  options: LockOptions,
  restore: Restore
): Effect.Effect<HeldLock, PathError, FileSystem> =>
  Effect.gen(function* () {
    const locks = yield* requireLocks(driver, path)
    const kind = { shared: options.shared ?? false, wait: options.wait ?? true }
    const look = raised(driver.run(() => lockFileAt(driver.style, path)))
    const find = withParents(path, options.parents, look)
    const join = Effect.map(find, (file) => claimFor(driver, locks, file, kind))
    for (let tries = 0, lastId = ""; tries < MOST_TRIES;) {
      // Lookups side by side would end in any order, and the line is to have the order of the calls.
      const claim = yield* oneAtATime(driver, `lock ${path}`, restore, join)
      const { file } = claim
      const release = giveUp(claim)
      const held = Effect.flatMap(hold(claim, restore), (failure) =>
        failure === undefined ? driver.run(() => checkName(file)) : Effect.succeed(failure)
      )
      const failure = yield* Effect.onError(held, () => release)
      if (failure === undefined) return { mayPassOn: () => mayPassOn(claim), release }
      yield* release
      if (!failedWith(failure, "ENOENT")) yield* failOn(failureToLock(path, failure))
      tries = file.id === lastId ? tries + 1 : 0
      lastId = file.id
    }
    return yield* Effect.fail(new PathError(changed(path, "lock")))
  })

/** `acquire`, for a caller's own arguments. */
const checkAndAcquire = (
  driver: Driver,
  path: string,
  given: unknown,
  restore: Restore
): Effect.Effect<HeldLock, PathError, FileSystem> =>
  Effect.flatMap(requireOptions(readOptions, given, path, firstFailure), (options) =>
    Effect.andThen(failOn(checkPath(path, "lock")), acquire(driver, path, options, restore))
  )

/** Takes a lock, and holds it until the scope closes. */
export const lock = (path: string, given: unknown): Effect.Effect<void, PathError, FileSystem | Scope> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const driver = yield* currentDriver
      const { release } = yield* checkAndAcquire(driver, path, given, restore)
      yield* Effect.addFinalizer(() => release)
      yield* nestedInScope(driver)
    })
  )

/** Runs an effect under a lock. The wait has a span of its own. */
export const withLock = <A, E, R>(
  path: string,
  given: unknown,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E | PathError, R | FileSystem> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const driver = yield* currentDriver
      const { release } = yield* traced("lock", { path }, checkAndAcquire(driver, path, given, restore))
      return yield* Effect.ensuring(restore(nested(driver, effect)), release)
    })
  )
