/**
 * Removing and replacing on Windows, which refuses with EPERM for a directory, a link to one, and a read-only or open
 * file.
 */
import { childOf, directoryOf } from "../../path/spelling.js"
import type { Collateral, Status } from "../../system/calls.js"
import { AWAITS_DELETIONS, Errno, failedWith } from "../../system/errno.js"
import { type ListedType, unpack } from "../../system/listing.js"
import { OWNER_WRITE } from "../../system/modes.js"
import { call, type Program } from "../../system/program.js"
import { isScratchName, scratchBeside } from "../../system/scratch.js"
import { asCode, asHeld, isEperm } from "./held.js"

/** Whether a file or directory has the attribute. */
export const isReadOnly = ({ type, mode }: Status): boolean => type !== "SymbolicLink" && (mode & OWNER_WRITE) === 0

/** Clears the attribute for a call that removes or replaces the entry, and sets it again if the entry stays. */
function* withoutReadOnly(path: string, status: Status, attempt: Program<void | Errno>): Program<void | Errno> {
  const cleared = yield* call("chmod", path, status.mode | OWNER_WRITE)
  const outcome = yield* attempt
  if (!(outcome instanceof Errno) || cleared instanceof Errno) return outcome
  const now = yield* call("lstat", path)
  if (!(now instanceof Errno) && now.id === status.id) yield* call("chmod", path, status.mode)
  return outcome
}

/** Finds the cause of a removal's EPERM, and tries again if that is the read-only attribute. */
function* removeAfterEperm(path: string, errno: Errno, again: Program<void | Errno>): Program<void | Errno> {
  const status = yield* call("lstat", path)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? asCode(errno, "ENOENT") : asHeld(errno)
  if (errno.syscall === "unlink" && status.type === "Directory") return asCode(errno, "EISDIR")
  const outcome = isReadOnly(status) ? yield* withoutReadOnly(path, status, again) : errno
  return isEperm(outcome) ? asHeld(outcome) : outcome
}

/** Removes a file or a link, also a read-only one. */
export function* unlink(path: string, type?: ListedType): Program<void | Errno> {
  const outcome = yield* call("unlink", path, type)
  return isEperm(outcome) ? yield* removeAfterEperm(path, outcome, call("unlink", path, type)) : outcome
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

/** Removes an empty directory, also a read-only one, which libuv does by itself only from version 1.49. */
export function* rmdir(path: string, collateral: Collateral): Program<void | Errno> {
  const first = yield* call("rmdir", path, collateral)
  const outcome = isEperm(first) ? yield* removeAfterEperm(path, first, call("rmdir", path, collateral)) : first
  if (!(outcome instanceof Errno) || outcome.code !== "ENOTEMPTY") return outcome
  return (yield* holdsOnlyDeleted(path)) ? AWAITS_DELETIONS : outcome
}

/** Node does not tell the type of a link that leads nowhere. One to a scratch name is our own claim, and a file link. */
function* mayBeDirectoryLink(link: string): Program<boolean> {
  const end = yield* call("stat", link)
  if (!(end instanceof Errno)) return end.type === "Directory"
  const target = yield* call("readlink", link)
  return !(target instanceof Errno) && !isScratchName(directoryOf("win32", target))
}

/** Replaces a link in two steps, between which the name is free. If the second fails, the link gets its name back. */
function* replaceLink(from: string, to: string): Program<void | Errno> {
  const aside = scratchBeside("win32", to)
  const cleared = yield* call("rename", to, aside)
  if (cleared instanceof Errno) return cleared
  const outcome = yield* call("rename", from, to)
  // Whoever has taken the name meanwhile would have replaced the link too.
  const isReplaced = !(outcome instanceof Errno) || !((yield* call("lstat", to)) instanceof Errno)
  if (isReplaced) yield* unlink(aside)
  else if ((yield* call("rename", aside, to)) instanceof Errno) {
    const description = `the link that was there is now "${aside}"`
    return new Errno("rename", outcome.code, outcome.cause, { reason: "Unknown", description })
  }
  return outcome
}

/** Gets past what is at `to`, where Linux would replace it. */
function* renameAfterEperm(from: string, to: string, errno: Errno): Program<void | Errno> {
  const source = yield* call("lstat", from)
  if (failedWith(source, "ENOENT")) return asCode(errno, "ENOENT")
  const old = yield* call("lstat", to)
  if (source instanceof Errno || old instanceof Errno || old.id === source.id) return errno
  if (source.type === "Directory") return asCode(errno, old.type === "Directory" ? "ENOTEMPTY" : "ENOTDIR")
  if (old.type === "Directory") return asCode(errno, "EISDIR")
  if (isReadOnly(old)) return yield* withoutReadOnly(to, old, call("rename", from, to))
  return old.type === "SymbolicLink" && (yield* mayBeDirectoryLink(to)) ? yield* replaceLink(from, to) : errno
}

/** Renames as Linux does, except that a directory in the way is ENOTEMPTY even when it is empty. */
export function* rename(from: string, to: string): Program<void | Errno> {
  const first = yield* call("rename", from, to)
  const outcome = isEperm(first) ? yield* renameAfterEperm(from, to, first) : first
  if (!(outcome instanceof Errno) || outcome.diagnosis !== undefined) return outcome
  return failedWith(outcome, "EPERM", "EBUSY") ? asHeld(outcome) : outcome
}
