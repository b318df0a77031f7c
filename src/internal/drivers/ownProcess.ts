/** Where this process works, and whom it acts as. There may be no process, as in a browser. */
import type { Status } from "../system/calls.js"
import { Errno } from "../system/errno.js"

/** The process's working directory, if it has one. */
export const cwdOfProcess = (): string | undefined => {
  try {
    return globalThis.process?.cwd()
  } catch {
    return undefined
  }
}

/** Whether access(2) would answer for another user or group than the one that the process acts as. */
export const actsAsAnother = (): boolean => {
  try {
    return process.geteuid?.() !== process.getuid?.() || process.getegid?.() !== process.getgid?.()
  } catch {
    // A browser has no process, and Deno may refuse to tell.
    return false
  }
}

/**
 * What `access` gives for the effective user, after `seteuid` or `setegid`. Node has no call that answers for that user,
 * so the file's mode has to tell, without its access control list.
 */
export const accessByMode = ({ mode, uid, gid }: Status): Errno | undefined => {
  const user = process.geteuid?.()
  const writeBit = uid === user ? 0o200 : process.getgroups?.().includes(gid) ? 0o020 : 0o002
  return user === 0 || (mode & writeBit) !== 0 ? undefined : new Errno("access", "EACCES")
}
