/** Who may do what, by Linux's rules. The user belongs to one group, and uid 0 passes every check. */
import { ErrnoError } from "../../service/errors.js"
import type { DirectoryNode, Inode, Owner } from "./inode.js"

/** The right to read. */
export const READ = 4
/** The right to write. */
export const WRITE = 2
/** The right to look up names in a directory. */
export const SEARCH = 1
/** All bits of a mode but the type. */
export const MODE_BITS = 0o7777

const SETUID = 0o4000
const SETGID = 0o2000
const STICKY = 0o1000
const RUNS_AS_GROUP = SETGID | 0o010

/** The user that no check stops. */
export const ROOT: Owner = { uid: 0, gid: 0 }

const isRoot = (user: Owner): boolean => user.uid === ROOT.uid
const owns = (user: Owner, node: Inode): boolean => isRoot(user) || user.uid === node.uid
const isIn = (user: Owner, gid: number): boolean => isRoot(user) || user.gid === gid
const runsAsGroup = (mode: number): boolean => (mode & RUNS_AS_GROUP) === RUNS_AS_GROUP

const permits = (user: Owner, node: Inode, rights: number): boolean =>
  isRoot(user) || ((node.mode >> (user.uid === node.uid ? 6 : user.gid === node.gid ? 3 : 0)) & rights) === rights

/** Fails unless the mode gives the user these rights. */
export const requireRights = (user: Owner, node: Inode, rights: number): void => {
  if (!permits(user, node, rights)) throw new ErrnoError("EACCES")
}

/** Fails unless the node is the user's. */
export const requireOwner = (user: Owner, node: Inode): void => {
  if (!owns(user, node)) throw new ErrnoError("EPERM")
}

/** Fails unless the user may add a name to the directory. */
export const requireAddable = (user: Owner, directory: DirectoryNode): void => {
  if (directory.names === 0) throw new ErrnoError("ENOENT")
  requireRights(user, directory, WRITE | SEARCH)
}

/** Fails unless the user may take the node's name out of the directory. */
export const requireRemovable = (user: Owner, directory: DirectoryNode, node: Inode): void => {
  requireRights(user, directory, WRITE | SEARCH)
  if (directory.mode & STICKY && !owns(user, directory)) requireOwner(user, node)
}

/** Fails unless the user may make a hard link to the node, with `fs.protected_hardlinks` on. */
export const requireLinkable = (user: Owner, node: Inode): void => {
  const harmless = node.type === "File" && !(node.mode & SETUID) && !runsAsGroup(node.mode)
  if (!harmless || !permits(user, node, READ | WRITE)) requireOwner(user, node)
}

/** Fails unless the user may give the node these ids. An id of -1 asks for no change. */
export const requireTransferable = (user: Owner, node: Inode, uid: number, gid: number): void => {
  if (uid !== -1 || gid !== -1) requireOwner(user, node)
  const keepsUser = uid === -1 || uid === node.uid || isRoot(user)
  if (!keepsUser || !(gid === -1 || gid === node.gid || isIn(user, gid))) throw new ErrnoError("EPERM")
}

/** The group of a new node. */
export const groupForNew = (user: Owner, parent: DirectoryNode): number =>
  parent.mode & SETGID ? parent.gid : user.gid

/** The mode of a new directory, before the umask. */
export const modeForNewDirectory = (parent: DirectoryNode, mode: number): number =>
  (mode & (STICKY | 0o777)) | (parent.mode & SETGID)

/** The mode of a new file, before the umask. */
export const modeForNewFile = (user: Owner, parent: DirectoryNode, mode: number): number =>
  mode & MODE_BITS & ~(runsAsGroup(mode) && !isIn(user, groupForNew(user, parent)) ? SETGID : 0)

/** The mode that `chmod` really sets. */
export const modeAfterChmod = (user: Owner, node: Inode, mode: number): number =>
  mode & MODE_BITS & ~(isIn(user, node.gid) ? 0 : SETGID)

/** A change of owner takes a file's set-id bits. */
export const modeAfterChown = (user: Owner, { type, mode, gid }: Inode): number =>
  type === "Directory" ? mode : mode & ~SETUID & ~(runsAsGroup(mode) || !isIn(user, gid) ? SETGID : 0)

/** So does a change of content, unless root makes it. */
export const modeAfterWrite = (user: Owner, node: Inode): number =>
  isRoot(user) ? node.mode : modeAfterChown(user, node)
