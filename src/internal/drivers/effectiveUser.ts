/**
 * Whether a process that has called `seteuid` or `setegid` may write to a file. access(2) answers for the real user, and
 * Node has no call that answers for the effective one. So the file's mode has to tell, without its access control list.
 */
import type { Status } from "../system/calls.js"
import { Errno } from "../system/errno.js"

/** Whether access(2) would answer for another user or group than the one that the process acts as. */
export const actsAsAnother = (): boolean => {
  try {
    return process.geteuid?.() !== process.getuid?.() || process.getegid?.() !== process.getgid?.()
  } catch {
    // A browser has no process, and Deno may refuse to tell.
    return false
  }
}

/** What `access` gives for the effective user. */
export const accessByMode = ({ mode, uid, gid }: Status): Errno | undefined => {
  const user = process.geteuid?.()
  const writeBit = uid === user ? 0o200 : process.getgroups?.().includes(gid) ? 0o020 : 0o002
  return user === 0 || (mode & writeBit) !== 0 ? undefined : new Errno("access", "EACCES")
}
