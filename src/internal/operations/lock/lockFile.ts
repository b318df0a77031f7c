/** The file that carries a lock: its name, and how it is found, made and removed. */
import type { Driver } from "../../drivers/driver.js"
import { type LockFile, REPLACED } from "../../drivers/locks.js"
import { splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, type Failure, failureOf, refusal } from "../../system/failure.js"
import { hashOf } from "../../system/hash.js"
import { endOfLinks } from "../../system/links.js"
import { sameOwner } from "../../system/modes.js"
import { foldName } from "../../system/names.js"
import { call, type Program } from "../../system/program.js"
import { MOST_RACES, temporaryFor } from "../../system/scratch.js"

/** What an entry's lock file adds to its name. */
export const LOCK_SUFFIX = ".lock"

const LONGEST_NAME = 255

/** The lock file of an entry. Releases must agree on it, so a hash stands in only where the system refuses the name. */
export function* lockPathFor(style: Style, path: string): Program<string> {
  const usual = path + LOCK_SUFFIX
  const { head, name } = splitLast(style, usual)
  if (new TextEncoder().encode(name).length <= LONGEST_NAME) return usual
  const fits =
    style === "win32" ? name.length <= LONGEST_NAME : !failedWith(yield* call("lstat", usual), "ENAMETOOLONG")
  return fits ? usual : `${head}.${hashOf(foldName(name)).toString(16)}${LOCK_SUFFIX}`
}

/** Makes a missing lock file; EEXIST if the name is taken. */
export type Create = (path: string) => Program<void | Errno>

const createPlainly: Create = (path) => call("create", path, 0o666)

/** Reading is enough for a lock, except on NFS. There it takes writing, so the owner and writers of `like` get that. */
function* createOpenToAll(path: string, like: Status | Errno): Program<void | Errno> {
  const file = yield* call("open", path, "create")
  if (file instanceof Errno) return file
  const own = yield* call("fstat", file)
  if (!(own instanceof Errno)) {
    const model = like instanceof Errno || like.type === "SymbolicLink" ? own : like
    const mode = own.mode | 0o444 | (model.mode & 0o222)
    if (mode !== own.mode) yield* call("fchmod", file, mode)
    const isDenied = !sameOwner(own, model) && (yield* call("fchown", file, model.uid, model.gid)) instanceof Errno
    if (isDenied && own.gid !== model.gid) yield* call("fchown", file, -1, model.gid)
  }
  return yield* call("close", file)
}

/** Makes a lock file that, whatever our umask, shuts out nobody who may change the entry at `guarded`. */
export const createFor = ({ style, locks }: Driver, guarded: string): Create =>
  function* (path) {
    if (style === "win32") return yield* createPlainly(path)
    const like = yield* call("lstat", guarded)
    if (!locks?.isSystemWide) return yield* createOpenToAll(path, like)
    // It gets its name last, so that no other process meets it before it has its mode. A rename could replace a held one.
    const temporary = temporaryFor(style, path)
    const outcome = (yield* createOpenToAll(temporary, like)) ?? (yield* call("link", temporary, path))
    yield* call("unlink", temporary)
    return outcome === undefined || outcome.code === "EEXIST" ? outcome : yield* createOpenToAll(path, like)
  }

/** A failed call, as a failure of the lock at `path`. */
export const failureToLock = (path: string, errno: Errno): Failure => ({ ...failureOf(path, errno), syscall: "lock" })

/** A lock file that a call has looked up. */
export interface FoundFile extends LockFile {
  /** Whether that call made it. */
  readonly isNew: boolean
}

/** By the realm of an overlay's locks, the ids of the lock files that were made in it. The last holder may be another call. */
const madeInOverlay = new WeakMap<object, Set<string>>()

const madeIn = ({ isOverlay, locks }: Driver): Set<string> | undefined => {
  if (!isOverlay || locks === undefined) return undefined
  if (!madeInOverlay.has(locks.realm)) madeInOverlay.set(locks.realm, new Set())
  return madeInOverlay.get(locks.realm)
}

/** The file that a path leads to. It is made if it is missing. */
export function* lockFileAt(
  driver: Driver,
  path: string,
  create: Create = createPlainly
): Program<FoundFile | Failure> {
  for (let tries = 0, isNew = false; tries < MOST_RACES; tries++) {
    // The system follows the links first, so that its own rules against planted ones apply, and a confined root's.
    const status = yield* call("stat", path)
    if (!(status instanceof Errno)) {
      if (isNew) madeIn(driver)?.add(status.id)
      if (status.type === "File") return { address: path, id: status.id, isNew }
      return status.type === "Directory"
        ? failureOf(path, new Errno("lock", "EISDIR"))
        : refusal(path, "lock", `it is a ${status.type}, and not a regular file`)
    }
    const end = failedWith(status, "ENOENT", "ESTALE") ? yield* endOfLinks(driver.style, path) : status
    const made = end instanceof Errno ? end : yield* create(end)
    if (made instanceof Errno && made.code !== "EEXIST") return failureToLock(path, made)
    isNew = made === undefined
  }
  return changed(path, "lock")
}

/** A lock on a file that has lost its name would exclude nobody who comes later. */
export function* checkName({ address, id }: LockFile): Program<Errno | undefined> {
  const status = yield* call("stat", address)
  if (status instanceof Errno) return failedWith(status, "ENOENT", "ESTALE") ? REPLACED : status
  return status.id === id ? undefined : REPLACED
}

/** The status of a lock file, if its exclusive holder may remove it: it is empty, and has just this name. */
export function* statusIfRemovable(driver: Driver, file: FoundFile): Program<Status | undefined> {
  // Windows removes no file while it is locked, and once it is not, another may have taken the lock.
  // An overlay cannot see who holds a file beneath.
  if (driver.waitsForHolders || madeIn(driver)?.has(file.id) === false) return undefined
  const status = yield* call("lstat", file.address)
  return !(status instanceof Errno) && status.id === file.id && status.size === 0 && status.links === 1
    ? status
    : undefined
}

/** Removes a lock file, if it may go. One that stays does no harm. */
export function* removeLockFile(driver: Driver, file: FoundFile): Program<void> {
  if ((yield* statusIfRemovable(driver, file)) !== undefined) yield* call("unlink", file.address, "File")
}
