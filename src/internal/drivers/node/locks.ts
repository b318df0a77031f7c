/** The kernel's locks. Each belongs to an open file, which no child process inherits, and so ends with our process. */
import * as fs from "node:fs"
import { isBuiltin } from "node:module"
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { Errno, failedWith } from "../../system/errno.js"
import { HELD, type LockFile, type LockKind, type Locks, noLocks, REPLACED } from "../locks.js"
import { addressOf, native } from "./anchor.js"
import { tryFlock } from "./direct/flock.js"
import { lockByProgram } from "./flockProgram.js"
import { identify } from "./identity.js"
import { runOnPool } from "./onPool.js"
import { isLocal } from "./remoteMounts.js"
import { EXACT } from "./status.js"
import { step, type Steps } from "./steps.js"

const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = fs.constants

function* openIfSame({ address, id }: LockFile, flags: number): Steps<number | Errno> {
  // A FIFO or a terminal may have taken the file's place.
  const descriptor = yield* step("open", native(address), flags | O_NONBLOCK | O_NOCTTY, 0)
  let isSame = false
  try {
    const status = yield* identify(address, yield* step("fstat", descriptor, EXACT))
    isSame = status.id === id && status.type === "File"
    return isSame ? descriptor : REPLACED
  } finally {
    if (!isSame) yield* step("close", descriptor)
  }
}

/** Opens a lock file for the life of the scope. */
const open = (file: LockFile, flags: number): Effect.Effect<number | Errno, never, Scope> =>
  Effect.acquireRelease(
    runOnPool("open", () => openIfSame(file, flags)),
    (descriptor) => (descriptor instanceof Errno ? Effect.void : runOnPool("close", () => step("close", descriptor)))
  )

/** Locks an open file, or gives `HELD`. */
type Flock = (descriptor: number, kind: LockKind) => Effect.Effect<Errno | undefined>

/** A direct call stops this thread until it is answered. So where a server or a daemon answers, it is the last resort. */
const lockDirectly: Flock = (descriptor, kind) => {
  const byProgram = lockByProgram(descriptor, kind)
  const directlyOr = (otherwise: ReturnType<Flock>): ReturnType<Flock> => {
    const isLocked = tryFlock(descriptor, kind.shared)
    return isLocked === undefined ? otherwise : Effect.succeed(isLocked ? undefined : HELD)
  }
  if (isLocal(addressOf(descriptor))) return directlyOr(byProgram)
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
      return descriptor instanceof Errno ? descriptor : yield* flock(descriptor, kind)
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
      if (rival instanceof Errno) return failedWith(rival, heldCode) ? undefined : rival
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
