/** The kernel's locks. Each belongs to an open file, which no child process inherits, and so ends with our process. */
import * as fs from "node:fs"
import { isBuiltin } from "node:module"
import { dirname } from "node:path"
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { callback } from "../../effect/index.js"
import { Errno, failedWith } from "../../system/errno.js"
import { errnoOfThrown } from "../../system/program.js"
import { HELD, type LockFile, type LockKind, type Locks, noLocks, REPLACED } from "../locks.js"
import { addressOf, native } from "./anchor.js"
import { tryFlock, unlock } from "./direct/flock.js"
import { lockByProgram } from "./flockProgram.js"
import { locate } from "./pins.js"
import { isLocal } from "./remoteMounts.js"
import { EXACT, statusOf } from "./status.js"

const { O_DIRECTORY, O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = fs.constants

/** One request to Node's thread pool. The call table has none of the flags that a lock needs. */
const request = <A>(start: (done: (error: unknown, value: A) => void) => void): Effect.Effect<A | Errno> =>
  Effect.uninterruptible(
    callback<A | Errno>((resume) => {
      const done = (error: unknown, value: A | Errno): void =>
        resume(Effect.succeed(error ? errnoOfThrown("open", error) : value))
      try {
        start(done)
      } catch (refusal) {
        done(null, errnoOfThrown("open", refusal))
      }
    })
  )

const openForScope = (address: string, flags: number): Effect.Effect<number | Errno, never, Scope> =>
  Effect.acquireRelease(
    request<number>((done) => fs.open(native(address), flags, done)),
    (opened) => (opened instanceof Errno ? Effect.void : request<void>((done) => fs.close(opened, done)))
  )

/** Opens a lock file for the life of the scope. */
const open = ({ address, id }: LockFile, flags: number): Effect.Effect<number | Errno, never, Scope> =>
  Effect.gen(function* () {
    // A FIFO or a terminal may have taken the file's place.
    const descriptor = yield* openForScope(address, flags | O_NONBLOCK | O_NOCTTY)
    if (descriptor instanceof Errno) return descriptor
    const stats = isLocal(addressOf(descriptor))
      ? fs.fstatSync(descriptor, EXACT)
      : yield* request<fs.BigIntStats>((done) => fs.fstat(descriptor, EXACT, done))
    if (stats instanceof Errno) return stats
    // A file without a usable inode number is known only by its path, which the caller checks once it has the lock.
    const isLockable = stats.isFile() || stats.isDirectory()
    return isLockable && (statusOf(stats).id === id || id.startsWith("path:")) ? descriptor : REPLACED
  })

/**
 * An NFS client caches what a name leads to, or that it is missing, until it sees that the directory has changed.
 * Opening the directory makes it ask the server: see "Directory entry caching" in nfs(5).
 */
const refreshNamesBeside = ({ address }: LockFile, descriptor: number): Effect.Effect<unknown> =>
  isLocal(addressOf(descriptor))
    ? Effect.void
    : Effect.scoped(openForScope(dirname(locate(addressOf(descriptor)) ?? address), O_RDONLY | O_DIRECTORY))

/** Locks an open file, or gives `HELD`. */
type Flock = (descriptor: number, kind: LockKind) => Effect.Effect<Errno | undefined, never, Scope>

/** A direct call stops this thread until it is answered. So where a server or a daemon answers, it is the last resort. */
const lockDirectly: Flock = (descriptor, kind) => {
  const byProgram = lockByProgram(descriptor, kind)
  const directlyOr = (otherwise: ReturnType<Flock>): ReturnType<Flock> => {
    const isLocked = tryFlock(descriptor, kind.shared)
    return isLocked === undefined ? otherwise : Effect.succeed(isLocked ? undefined : HELD)
  }
  if (isLocal(addressOf(descriptor))) {
    // A child that another thread is starting shares the open file until its exec, so `close` alone may not free it.
    const unlockFirst = Effect.addFinalizer(() => Effect.sync(() => unlock(descriptor)))
    return Effect.andThen(
      unlockFirst,
      Effect.suspend(() => directlyOr(byProgram))
    )
  }
  return Effect.flatMap(byProgram, (outcome) =>
    outcome?.diagnosis?.reason === "Refused" ? directlyOr(Effect.succeed(outcome)) : Effect.succeed(outcome)
  )
}

const takeByFlock =
  (flock: Flock): Locks["take"] =>
  (file, kind) =>
    Effect.gen(function* () {
      // NFS gives an exclusive lock only to a file that is open for writing. Elsewhere the right to read is enough.
      const writable = kind.shared ? undefined : yield* open(file, O_RDWR)
      const descriptor = typeof writable === "number" || writable === REPLACED ? writable : yield* open(file, O_RDONLY)
      if (descriptor instanceof Errno) return descriptor
      const outcome = yield* flock(descriptor, kind)
      if (outcome !== HELD) yield* refreshNamesBeside(file, descriptor)
      return outcome
    })

/** How a system locks a file as it opens it: the flags, which Node does not name, and the code for a lock that is held. */
interface OpenLock {
  readonly exclusive: number
  readonly shared: number
  readonly heldCode: string
}

const OPEN_LOCKS: Readonly<Record<string, OpenLock>> = {
  // O_EXLOCK and O_SHLOCK.
  darwin: { exclusive: 0x20, shared: 0x10, heldCode: "EAGAIN" },
  // UV_FS_O_EXLOCK shares a file with nobody, so any other opening of it is a shared lock.
  win32: { exclusive: 0x10000000, shared: 0, heldCode: "EBUSY" }
}

const takeByOpening =
  ({ exclusive, shared, heldCode }: OpenLock): Locks["take"] =>
  (file, kind) =>
    Effect.gen(function* () {
      const descriptor = yield* open(file, O_RDONLY | (kind.shared ? shared : exclusive))
      if (descriptor instanceof Errno) return failedWith(descriptor, heldCode) ? HELD : descriptor
      // A runtime or a filesystem that does not know the flags ignores them without a word.
      const rival = yield* open(file, O_RDONLY | exclusive)
      if (failedWith(rival, heldCode)) return yield* Effect.as(refreshNamesBeside(file, descriptor), undefined)
      if (rival instanceof Errno) return rival
      return noLocks("a lock needs a runtime and a filesystem that can lock a file as it is opened, such as Node's")
    })

const takeOn = (platform: string, directCalls: boolean): Locks["take"] => {
  if (platform === "linux") return takeByFlock(directCalls && isBuiltin("node:ffi") ? lockDirectly : lockByProgram)
  const openLock = OPEN_LOCKS[platform]
  if (openLock !== undefined) return takeByOpening(openLock)
  return () => Effect.succeed(noLocks(`a lock needs Linux, macOS or Windows, and this is ${platform}`))
}

const DISK = {}

/** The locks of the disk. */
export const nodeLocks = (directCalls: boolean, platform: string = process.platform): Locks => ({
  realm: DISK,
  isSystemWide: true,
  take: takeOn(platform, directCalls)
})
