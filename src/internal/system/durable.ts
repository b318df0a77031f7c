/** Making a change survive a power cut. A file's sync does not cover its name: that needs its directory's (fsync(2)). */
import type { OpenFile } from "./calls.js"
import { ACCESS_DENIED, Errno, failedWith } from "./errno.js"
import { call, type Program } from "./program.js"

/** Node's permission model forbids every sync. That is a failure only if the caller `insists`, with `durable: true`. */
const unlessForbidden = (outcome: void | Errno, insists: boolean): void | Errno =>
  !insists && failedWith(outcome, ACCESS_DENIED) ? undefined : outcome

/** Puts an open file's content on the disk. */
export function* syncFile(file: OpenFile, insists: boolean): Program<void | Errno> {
  return unlessForbidden(yield* call("fsync", file), insists)
}

// Windows, some filesystems and a directory that we may not read offer no way to sync it.
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "ENOSYS", "EISDIR", "EPERM", "EACCES", "EBADF"]

/** Puts a directory's names on the disk, where that can be done. */
export function* syncDirectory(path: string, insists: boolean): Program<void | Errno> {
  const directory = yield* call("open", path, "directory")
  const outcome = directory instanceof Errno ? directory : yield* call("fsync", directory)
  if (!(directory instanceof Errno)) yield* call("close", directory)
  return failedWith(outcome, ...CANNOT_SYNC) ? undefined : unlessForbidden(outcome, insists)
}
