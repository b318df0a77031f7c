/** `unlink` and `rmdir` on Windows. */
import { Errno, failedWith } from "../../errors/errno.js"
import { childOf } from "../../path/spelling.js"
import type { Collateral } from "../calls.js"
import { type ListedType, unpack } from "../listing.js"
import { call, type Program } from "../program.js"
import { asCode, asHeld, isEperm } from "./held.js"
import { isReadOnly, withoutReadOnly } from "./readOnly.js"

/** Finds the cause of a removal's EPERM, and tries again if that is the read-only attribute. */
function* afterEperm(path: string, errno: Errno, again: Program<void | Errno>): Program<void | Errno> {
  const status = yield* call("lstat", path)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? asCode(errno, "ENOENT") : asHeld(errno)
  if (errno.syscall === "unlink" && status.type === "Directory") return asCode(errno, "EISDIR")
  const outcome = isReadOnly(status) ? yield* withoutReadOnly(path, status, again) : errno
  return isEperm(outcome) ? asHeld(outcome) : outcome
}

/** Removes a file or a link, also a read-only one. */
export function* unlink(path: string, type?: ListedType): Program<void | Errno> {
  const outcome = yield* call("unlink", path, type)
  return isEperm(outcome) ? yield* afterEperm(path, outcome, call("unlink", path, type)) : outcome
}

/** Whether all that a directory still lists has been deleted, and waits only for its holders to close it. */
function* holdsOnlyDeleted(path: string): Program<boolean> {
  const listing = yield* call("scandir", path)
  if (listing instanceof Errno) return false
  for (const { name } of unpack(listing)) {
    if (!failedWith(yield* call("lstat", childOf("win32", path, name)), "EPERM", "ENOENT")) return false
  }
  return true
}

// Not ENOTEMPTY, which tells a pruning operation that the directory is meant to stay.
const AWAITS_DELETIONS = new Errno("rmdir", "EBUSY", undefined, {
  reason: "Busy",
  description: "another program still has a deleted file in it open"
})

/** Whether `rmdir` failed on a directory that is about to be empty, whatever it lists. */
export const awaitsDeletions = ({ diagnosis }: Errno): boolean => diagnosis === AWAITS_DELETIONS.diagnosis

/** Removes an empty directory, also a read-only one, which libuv does by itself only from version 1.49. */
export function* rmdir(path: string, collateral: Collateral): Program<void | Errno> {
  const first = yield* call("rmdir", path, collateral)
  const outcome = isEperm(first) ? yield* afterEperm(path, first, call("rmdir", path, collateral)) : first
  if (!(outcome instanceof Errno) || outcome.code !== "ENOTEMPTY") return outcome
  return (yield* holdsOnlyDeleted(path)) ? AWAITS_DELETIONS : outcome
}
