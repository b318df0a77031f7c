/** `flock(2)`, without a child process. */
import { ERRNO, loadLibc } from "./libc.js"

const [LOCK_SH, LOCK_EX, LOCK_NB, LOCK_UN] = [1, 2, 4, 8]

/** SMB's answer for a lock that is held. */
const EACCES = 13

/**
 * Locks an open file, without waiting. Gives whether it is now locked: `false` means that another holds it. Undefined
 * if the call cannot be made here, or failed in another way.
 */
export const tryFlock = (descriptor: number, shared: boolean): boolean | undefined => {
  const libc = loadLibc()
  if (libc === undefined) return undefined
  if (libc.flock(descriptor, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) === 0) return true
  return [ERRNO.EAGAIN, EACCES].includes(libc.errno()) ? false : undefined
}

/** Unlocks an open file, for all who share it. It does nothing if the call cannot be made here. */
export const unlock = (descriptor: number): void => void loadLibc()?.flock(descriptor, LOCK_UN)
