/** The read-only attribute, which libuv shows as a mode with no write bits. Unlike a mode, it protects the name too. */
import { Errno } from "../../errors/errno.js"
import type { Status } from "../calls.js"
import { call, type Program } from "../program.js"

const OWNER_WRITE = 0o200

/** Whether a file or directory has the attribute. */
export const isReadOnly = ({ type, mode }: Status): boolean => type !== "SymbolicLink" && (mode & OWNER_WRITE) === 0

/** Clears the attribute for a call that removes or replaces the entry, and sets it again if the entry stays. */
export function* withoutReadOnly(path: string, status: Status, attempt: Program<void | Errno>): Program<void | Errno> {
  const cleared = yield* call("chmod", path, status.mode | OWNER_WRITE)
  const outcome = yield* attempt
  if (!(outcome instanceof Errno) || cleared instanceof Errno) return outcome
  const now = yield* call("lstat", path)
  if (!(now instanceof Errno) && now.id === status.id) yield* call("chmod", path, status.mode)
  return outcome
}
