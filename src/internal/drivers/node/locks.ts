/** The kernel's locks. Each belongs to an open file, which no child process inherits, and so ends with our process. */
import * as fs from "node:fs"
import { isBuiltin } from "node:module"
import { promisify } from "node:util"
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { merge } from "../../effect/index.js"
import { Errno, failedWith } from "../../system/errno.js"
import { errnoOf } from "../../system/program.js"
import { HELD, type LockFile, type LockKind, type Locks, noLocks, REPLACED } from "../locks.js"
import { native } from "./anchor.js"
import { tryFlock } from "./direct/flock.js"
import { lockByProgram } from "./flockProgram.js"
import { statusAt } from "./identity.js"
import { EXACT } from "./status.js"

const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = fs.constants
const openFile = promisify(fs.open)
const closeFile = promisify(fs.close)
const statusOfFile = promisify(fs.fstat)
const statusOfVolume = promisify(fs.statfs)

const attempt = <A>(start: () => Promise<A>): Effect.Effect<A | Errno> =>
  merge(Effect.tryPromise({ try: start, catch: (thrown) => errnoOf("pin", thrown) }))

/** Opens a lock file for the life of the scope. */
const open = ({ address, id }: LockFile, flags: number): Effect.Effect<number | Errno, never, Scope> =>
  Effect.gen(function* () {
    // A FIFO or a terminal may have taken the file's place.
    const descriptor = yield* attempt(() => openFile(native(address), flags | O_NONBLOCK | O_NOCTTY))
    if (descriptor instanceof Errno) return descriptor
    yield* Effect.addFinalizer(() => attempt(() => closeFile(descriptor)))
    const status = yield* attempt(async () => statusAt(address, await statusOfFile(descriptor, EXACT)))
    if (status instanceof Errno) return status
    return status.id === id && status.type === "File" ? descriptor : REPLACED
  }).pipe(Effect.uninterruptible)

/** By `statfs`: ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. Their locks lie in the kernel's memory. */
const LOCAL_TYPES: ReadonlySet<number> = new Set([
  0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630
])

/** Locks an open file, or gives `HELD`. */
type Flock = (descriptor: number, kind: LockKind, address: string) => Effect.Effect<Errno | undefined>

/** A direct call stops this thread until it is answered. So where a server or a daemon answers, it is the last resort. */
const lockDirectly: Flock = (descriptor, kind, address) =>
  Effect.gen(function* () {
    const volume = yield* attempt(() => statusOfVolume(native(address)))
    const isLocal = !(volume instanceof Errno) && LOCAL_TYPES.has(volume.type)
    const byProgram = isLocal ? undefined : yield* lockByProgram(descriptor, kind)
    if (!isLocal && byProgram?.diagnosis?.reason !== "Refused") return byProgram
    const isLocked = tryFlock(descriptor, kind.shared)
    if (isLocked === undefined) return byProgram ?? (yield* lockByProgram(descriptor, kind))
    return isLocked ? undefined : HELD
  })

const takeByFlock =
  (flock: Flock): Locks["take"] =>
  (file, kind) =>
    Effect.gen(function* () {
      // NFS gives an exclusive lock only to a file that is open for writing. Elsewhere the right to read is enough.
      const writable = kind.shared ? undefined : yield* open(file, O_RDWR)
      const descriptor = typeof writable === "number" || writable === REPLACED ? writable : yield* open(file, O_RDONLY)
      return descriptor instanceof Errno ? descriptor : yield* flock(descriptor, kind, file.address)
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
