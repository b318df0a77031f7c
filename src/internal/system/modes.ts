/** The rules for the mode and the times of a file that stands for another. */
import type { Status } from "./calls.js"
import { failedWith } from "./errno.js"

/** The bit with which a program runs as its owner. */
export const SET_USER_ID = 0o4000
/** The bit with which a program runs as its group, and a directory passes its group on. */
export const SET_GROUP_ID = 0o2000
/** The bit that lets the owner write. */
export const OWNER_WRITE = 0o200

/** The id that leaves an owner or a group as it is. */
export const UNCHANGED = -1

/** A user and a group. */
export type Owner = Pick<Status, "uid" | "gid">

/** Whether two files have the same user and the same group. */
export const sameOwner = (a: Owner, b: Owner): boolean => a.uid === b.uid && a.gid === b.gid

/** The mode for a copy that belongs to `owner`. A set-id bit is kept only with its owner or group. */
export const modeForCopy = (original: Owner & Pick<Status, "mode">, owner: Owner): number =>
  original.mode & ~(owner.uid === original.uid ? 0 : SET_USER_ID) & ~(owner.gid === original.gid ? 0 : SET_GROUP_ID)

/** Whether the filesystem declined to set a mode, an owner or a time, as many shares do for every file. */
export const wasDeclined = (outcome: unknown): boolean =>
  failedWith(outcome, "EPERM", "EACCES", "ENOTSUP", "EOPNOTSUPP", "ENOSYS")
