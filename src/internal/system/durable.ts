/** Making a change survive a power cut. A file's sync does not cover its name: that needs its directory's (fsync(2)). */
import { directoryOf, prefixesOf, type Style } from "../path/spelling.js"
import type { OpenFile } from "./calls.js"
import { ACCESS_DENIED, Errno, failedWith } from "./errno.js"
import { type Failure, failureOf } from "./failure.js"
import { withRegularFile } from "./openFiles.js"
import { withPin } from "./pins.js"
import { call, type Program } from "./program.js"

/** Whether to sync. `ifPossible` is a call's default, and passes over a system that has no way to. */
export type Syncing = "no" | "ifPossible" | "required"

/** What a call's `durable` asks for. */
export const syncingFor = (durable: boolean | undefined, byDefault: Syncing = "no"): Syncing =>
  durable === undefined ? byDefault : durable ? "required" : "no"

/** Node's permission model forbids every sync. */
const unlessForbidden = (outcome: void | Errno, syncing: Syncing): void | Errno =>
  syncing !== "required" && failedWith(outcome, ACCESS_DENIED) ? undefined : outcome

/** Puts an open file's content on the disk. */
export function* syncFile(file: OpenFile, syncing: Syncing): Program<void | Errno> {
  return syncing === "no" ? undefined : unlessForbidden(yield* call("fsync", file), syncing)
}

// Windows, some filesystems and a directory that we may not read offer no way to sync it.
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "ENOSYS", "EISDIR", "EPERM", "EACCES", "EBADF"]

/** Puts a directory's names on the disk, where that can be done. */
export function* syncDirectory(path: string, syncing: Syncing): Program<void | Errno> {
  if (syncing === "no") return undefined
  const directory = yield* call("open", path, "directory")
  const outcome = directory instanceof Errno ? directory : yield* call("fsync", directory)
  if (!(directory instanceof Errno)) yield* call("close", directory)
  return failedWith(outcome, ...CANNOT_SYNC) ? undefined : unlessForbidden(outcome, syncing)
}

const OWNER_READS_AND_WRITES = 0o600

/** Syncs a file whose mode keeps even its owner from opening it. The mode is back before the sync. */
const syncLocked = (address: string, syncing: Syncing): Program<void | Errno> =>
  withPin(address, "entry", function* ({ address: pinned, status: { type, mode } }) {
    if (type !== "File") return undefined
    const unlocked = yield* call("chmod", pinned, mode | OWNER_READS_AND_WRITES)
    if (unlocked instanceof Errno) return new Errno("fsync", "EACCES")
    const outcome = yield* withRegularFile(address, "write", function* (file) {
      return (yield* call("chmod", pinned, mode)) ?? (yield* syncFile(file, syncing))
    })
    if (outcome instanceof Errno) yield* call("chmod", pinned, mode)
    return outcome
  })

/** Syncs a regular file. One that a neighbour has taken away is no longer ours to sync. */
export function* syncFileAt(address: string, syncing: Syncing): Program<void | Errno> {
  if (syncing === "no") return undefined
  let outcome = yield* withRegularFile(address, "read", (file) => syncFile(file, syncing))
  // Windows syncs only a file that is open for writing (FlushFileBuffers).
  if (failedWith(outcome, "EACCES", "EPERM")) {
    outcome = yield* withRegularFile(address, "write", (file) => syncFile(file, syncing))
  }
  if (failedWith(outcome, "EACCES", "EPERM")) outcome = yield* syncLocked(address, syncing)
  const isImpossible = syncing === "ifPossible" && failedWith(outcome, "EINVAL", "ENOTSUP", "ENOSYS")
  return isImpossible || failedWith(outcome, "ENOENT", "ELOOP", "EISDIR") ? undefined : outcome
}

/** Syncs the directories that hold these entries, in order, so that their names last, or their removals. */
export function* syncNames(
  style: Style,
  addresses: ReadonlyArray<string>,
  syncing: Syncing
): Program<Failure | undefined> {
  if (syncing === "no") return undefined
  for (const directory of new Set(addresses.map((address) => directoryOf(style, address)))) {
    const outcome = yield* syncDirectory(directory, syncing)
    if (outcome instanceof Errno && !failedWith(outcome, "ENOENT", "ENOTDIR")) return failureOf(directory, outcome)
  }
  return undefined
}

/** Makes the names of all of a path's parents last. Any may be new, also if it was a racer that made it. */
export const syncParents = (style: Style, path: string, syncing: Syncing): Program<Failure | undefined> =>
  syncNames(style, prefixesOf(style, path), syncing)
