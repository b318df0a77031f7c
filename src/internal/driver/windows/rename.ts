/** `rename` on Windows, which refuses with EPERM to replace a directory, a link to one, or a read-only or open file. */
import { Errno, failedWith } from "../../errors/errno.js"
import { directoryOf } from "../../path/spelling.js"
import { call, type Program } from "../program.js"
import { isScratchName, scratchBeside } from "../scratchName.js"
import { asCode, asHeld, isEperm } from "./held.js"
import { isReadOnly, withoutReadOnly } from "./readOnly.js"
import { unlink } from "./removing.js"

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
function* afterEperm(from: string, to: string, errno: Errno): Program<void | Errno> {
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
  const outcome = isEperm(first) ? yield* afterEperm(from, to, first) : first
  if (!(outcome instanceof Errno) || outcome.diagnosis !== undefined) return outcome
  return failedWith(outcome, "EPERM", "EBUSY") ? asHeld(outcome) : outcome
}
