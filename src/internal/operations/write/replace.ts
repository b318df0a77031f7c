/** Gives a file new content by way of a temporary one. Every driver can do that through the `FileSystem` service. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { unthrottled, withLongLivedDescriptor, throttled } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { errnoOfPlatform } from "../../drivers/platformErrno.js"
import { failOn, orFail, pathError } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import {
  catchAll,
  catchDefect,
  type File,
  type FileSystem,
  isPlatformError,
  isStream,
  type PlatformError,
  provideScope
} from "../../effect/index.js"
import { directoryOf } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { ACCESS_DENIED, Errno, wordsFor } from "../../system/errno.js"
import { changed, type Failure, failureOf } from "../../system/failure.js"
import { modeForCopy, type Owner, sameOwner, wasDeclined } from "../../system/modes.js"
import { type Known, revisit } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { publishFailure, publishNew, temporaryFor } from "../../system/scratch.js"
import { UNCHANGED } from "../make/maker.js"
import { enqueue, leaveUnordered, type Write } from "./order.js"
import type { WriteTarget } from "./target.js"

/** The options of every call that replaces a file's content. */
export interface ReplaceOptions {
  /** The file's exact mode. By default an existing file keeps its own, and a new one gets 0o666 less the umask. */
  readonly mode?: number | undefined
  /** Syncs the file and its directory, so that the write survives a power cut. The default is `true`. */
  readonly durable?: boolean | undefined
}

/** What `writeAtomic` can write. A string is written as UTF-8. */
export type Content<E = never, R = never> = string | Uint8Array | Stream.Stream<Uint8Array, E, R>

/** Runs a method of the service in the place of a system call, charging its failure to `path`. */
export const toFailure = <A, R>(
  path: string,
  syscall: string,
  method: Effect.Effect<A, PlatformError, R>
): Effect.Effect<A, PathError, R> =>
  Effect.mapError(method, (error) => pathError(path, errnoOfPlatform(syscall, error)))

/** Uses an open file. The platform dies when a file cannot be closed, which is where a network disk reports a failed write. */
const withFile = <A, E, R>(
  path: string,
  opening: ReturnType<FileSystem["open"]>,
  use: (file: File) => Effect.Effect<A, E, R>
): Effect.Effect<A, E | PathError, R> =>
  Effect.scopedWith((scope) => Effect.flatMap(provideScope(toFailure(path, "open", opening), scope), use)).pipe(
    catchDefect((defect) =>
      isPlatformError(defect) ? Effect.fail(pathError(path, errnoOfPlatform("close", defect))) : Effect.die(defect)
    )
  )

// Node takes less than 2 GiB in one write. A write in flight cannot be interrupted, so they are kept far shorter.
const LONGEST_WRITE = 16 * 1024 * 1024

/** Writes all of the content, and gives its size in bytes. */
const fill = <E, R>(path: string, file: File, content: Content<E, R>): Effect.Effect<number, PathError | E, R> =>
  Effect.suspend(() => {
    let size = 0
    const write = (bytes: Uint8Array): Effect.Effect<void, PathError> => {
      // The platform takes an empty write for a failed one.
      if (bytes.length === 0) return Effect.void
      const part = bytes.subarray(0, LONGEST_WRITE)
      size += part.length
      // A write in flight must end before its file is closed.
      const written = Effect.uninterruptible(toFailure(path, "write", file.writeAll(part)))
      return Effect.flatMap(written, () => write(bytes.subarray(part.length)))
    }
    const data = typeof content === "string" ? new TextEncoder().encode(content) : content
    const written: Effect.Effect<void, PathError | E, R> = ArrayBuffer.isView(data)
      ? write(data)
      : Stream.runForEach(data, write)
    return Effect.map(written, () => size)
  })

/** Syncs an open file. Node's permission model forbids that, which is a failure only if `durable` asked for it. */
const syncFile = (path: string, file: File, durable: true | undefined): Effect.Effect<void, PathError> =>
  catchAll(toFailure(path, "fsync", file.sync), (error) =>
    error.code === ACCESS_DENIED && !durable ? Effect.void : Effect.fail(error)
  )

const GROUP_AND_OTHERS = 0o077

/** Gives a file another's owner, or at least its group, as far as that is allowed. Gives the owner that it then has. */
function* takeOwner(address: string, present: Owner, wanted: Owner): Program<Owner> {
  if (sameOwner(present, wanted)) return present
  if (!((yield* call("chown", address, wanted.uid, wanted.gid)) instanceof Errno)) return wanted
  const outcome = yield* call("chown", address, UNCHANGED, wanted.gid)
  return outcome instanceof Errno ? present : { uid: present.uid, gid: wanted.gid }
}

/**
 * The temporary file as it is now that `size` bytes are in it. FAT numbers a file by its first block, so an empty
 * one's id changes when it is written. A new id is believed only of a file that is just like ours.
 */
function* afterWriting(empty: Known, size: number): Program<Known | Failure> {
  const status = yield* call("lstat", empty.address)
  if (status instanceof Errno) return failureOf(empty.path, status)
  const isAlike = status.links <= 1 && status.size === size && size > 0 && sameOwner(status, empty.status)
  const isOurs = status.type === "File" && (status.id === empty.status.id || isAlike)
  return isOurs ? { ...empty, status } : changed(empty.path, "write")
}

/**
 * Gives the temporary file the owner of the `old` one, and the mode that was `asked` for or else the old one's.
 * `empty` is the temporary file as it was before `size` bytes were written to it.
 */
function* setOwnerAndMode(
  empty: Known,
  size: number,
  old: Status | undefined,
  asked: number | undefined
): Program<Failure | undefined> {
  const wanted = asked ?? old?.mode
  if (wanted === undefined) return undefined
  const written = yield* afterWriting(empty, size)
  if ("reason" in written) return written
  return yield* revisit(written, "entry", function* ({ address, status }) {
    const mode = old ? modeForCopy({ ...old, mode: wanted }, yield* takeOwner(address, status, old)) : wanted
    const outcome = mode === status.mode ? undefined : yield* call("chmod", address, mode)
    if (!(outcome instanceof Errno)) return undefined
    const opensItUp = (status.mode & ~mode & GROUP_AND_OTHERS) !== 0
    return asked === undefined && wasDeclined(outcome) && !opensItUp ? undefined : failureOf(empty.path, outcome)
  })
}

/** Fills a temporary file beside the target, and puts it in place or else removes it. */
export const writeThroughTemporary = <E = never, R = never>(
  fs: FileSystem,
  driver: Driver,
  write: Write,
  path: string,
  { address, old, directoryId }: WriteTarget,
  content: Content<E, R>,
  options: ReplaceOptions & { readonly overwrite?: boolean | undefined }
): Effect.Effect<void, PathError | E, R> => {
  const isKept = isStream(content)
  const whole = Effect.uninterruptibleMask((restore) => {
    const { style, run } = driver
    const { overwrite = true } = options
    const publish = overwrite ? enqueue(write, driver, directoryId, address) : leaveUnordered(write)
    const temporary = temporaryFor(style, address)
    let isOurs = false
    const discard = (): Effect.Effect<void> => {
      const unlink = Effect.suspend(() =>
        orFail(
          path,
          run(() => call("unlink", temporary))
        )
      )
      return isOurs ? unthrottled(Effect.ignore(retryWhileHeld(driver, unlink))) : Effect.void
    }
    const createByService = (): Effect.Effect<void, PathError | E, R> => {
      // Private until it is whole, if it is to have a particular mode.
      const opening = fs.open(temporary, { flag: "wx", mode: (options.mode ?? old) === undefined ? 0o666 : 0o600 })
      return withFile(path, opening, (file) =>
        Effect.gen(function* () {
          isOurs = true
          const status = yield* orFail(
            path,
            run(() => call("lstat", temporary))
          )
          if (status.type !== "File") yield* failOn(changed(path, "write"))
          const size = yield* restore(fill(path, file, content))
          yield* failOn(
            yield* run(() => setOwnerAndMode({ path, address: temporary, status }, size, old, options.mode))
          )
          if (options.durable !== false) yield* syncFile(path, file, options.durable)
        })
      )
    }
    const putInPlace = (): Program<void | Errno> =>
      overwrite ? call("rename", temporary, address) : publishNew(temporary, address)
    const rename = Effect.flatMap(
      run(() => putInPlace()),
      (outcome) => failOn(outcome instanceof Errno ? publishFailure(path, "write", outcome) : undefined)
    )
    // Writes that have their descriptors wait for this one, so it must not wait for any.
    const published = isKept ? unthrottled(publish(temporary, rename)) : publish(temporary, rename)
    const steps = Effect.gen(function* () {
      yield* createByService()
      // The last chance for an interruption, which may have come during a long sync.
      const isInPlace = yield* retryWhileHeld(driver, restore(published), restore)
      // A new file is put in place by a hard link, and a holder may have kept its first name from going.
      if (!isInPlace || (!overwrite && driver.waitsForHolders)) yield* discard()
    })
    return Effect.onError(steps, discard)
  })
  return isKept ? withLongLivedDescriptor(driver, whole) : throttled(driver, whole)
}

// Windows, some filesystems and a directory that we may not read offer no way to sync it.
const CANNOT_SYNC = new Set<string | undefined>(["EINVAL", "ENOTSUP", "ENOSYS", "EISDIR", "EPERM", "EACCES", "EBADF"])

/** Syncs a directory where that can be done, after `path` has been written. */
const syncDirectory = (
  fs: FileSystem,
  path: string,
  directory: string,
  durable: true | undefined
): Effect.Effect<void, PathError> =>
  catchAll(
    withFile(path, fs.open(directory), (file) => toFailure(path, "fsync", file.sync)),
    ({ syscall, reason, code, cause }) => {
      const description = `the new content is in place, but its directory is not synced: ${wordsFor(reason)}`
      return CANNOT_SYNC.has(code) || (code === ACCESS_DENIED && !durable)
        ? Effect.void
        : Effect.fail(new PathError({ path, syscall, reason, code, cause, description }))
    }
  )

/** Syncs the directories that hold some new entries, after `path` has been written, unless that is not wanted. */
export const syncDirectories = (
  fs: FileSystem,
  driver: Driver,
  path: string,
  entries: ReadonlyArray<string>,
  { durable }: ReplaceOptions
): Effect.Effect<void, PathError> =>
  durable === false || entries.length === 0
    ? Effect.void
    : Effect.forEach(
        entries,
        (entry) => throttled(driver, syncDirectory(fs, path, directoryOf(driver.style, entry), durable)),
        { discard: true }
      )
