/** Who may do what, by Linux's rules. The uid 0 passes every check. */
import { ErrnoError } from "../../service/errors.js"
import { type Owner, SET_GROUP_ID, SET_USER_ID } from "../../system/modes.js"
import type { DirectoryNode, Inode, User } from "./inode.js"

/** The right to read. */
export const READ = 4
/** The right to write. */
export const WRITE = 2
/** The right to look up names in a directory. */
export const SEARCH = 1
/** All bits of a mode but the type. */
export const MODE_BITS = 0o7777

const STICKY = 0o1000
const RUNS_AS_GROUP = SET_GROUP_ID | 0o010

/** The user that no check stops. */
export const ROOT: Owner = { uid: 0, gid: 0 }

const isRoot = (user: User): boolean => user.uid === ROOT.uid
const owns = (user: User, node: Inode): boolean => isRoot(user) || user.uid === node.uid
const isMember = ({ gid, groups }: User, group: number): boolean => gid === group || groups?.includes(group) === true
const runsAsGroup = (mode: number): boolean => (mode & RUNS_AS_GROUP) === RUNS_AS_GROUP

/** Whether the user may give a file this group. */
export const isIn = (user: User, gid: number): boolean => isRoot(user) || isMember(user, gid)

/** Whether a mode gives the user these rights. */
export const permits = (user: User, { mode, uid, gid }: Owner & Pick<Inode, "mode">, rights: number): boolean =>
  isRoot(user) || ((mode >> (user.uid === uid ? 6 : isMember(user, gid) ? 3 : 0)) & rights) === rights

/** Fails unless the user has these rights. */
export const requireRights = (user: User, node: Inode, rights: number): void => {
  const isAllowed = permits(user, node, rights)
  const code = node.source ? node.source.refusal(node, rights, isAllowed) : isAllowed ? undefined : "EACCES"
  if (code !== undefined) throw new ErrnoError(code)
}

/** Fails unless the node is the user's. */
export const requireOwner = (user: User, node: Inode): void => {
  if (!owns(user, node)) throw new ErrnoError("EPERM")
}

/** Fails unless the user may add a name to the directory. */
export const requireAddable = (user: User, directory: DirectoryNode): void => {
  if (directory.names === 0) throw new ErrnoError("ENOENT")
  requireRights(user, directory, WRITE | SEARCH)
}

/** Fails unless the user may take the node's name out of the directory. */
export const requireRemovable = (user: User, directory: DirectoryNode, node: Inode): void => {
  requireRights(user, directory, WRITE | SEARCH)
  if (directory.mode & STICKY && !owns(user, directory)) requireOwner(user, node)
}

/** Fails unless the user may make a hard link to the node, with `fs.protected_hardlinks` on. */
export const requireLinkable = (user: User, node: Inode): void => {
  const harmless = node.type === "File" && !(node.mode & SET_USER_ID) && !runsAsGroup(node.mode)
  if (!harmless || !permits(user, node, READ | WRITE)) requireOwner(user, node)
}

/** Fails unless the user may give the node these ids. An id of -1 asks for no change. */
export const requireTransferable = (user: User, node: Inode, uid: number, gid: number): void => {
  if (uid !== -1 || gid !== -1) requireOwner(user, node)
  const keepsUser = uid === -1 || uid === node.uid || isRoot(user)
  if (!keepsUser || !(gid === -1 || gid === node.gid || isIn(user, gid))) throw new ErrnoError("EPERM")
}

/** The group of a new node. */
export const groupForNew = (user: User, parent: DirectoryNode): number =>
  parent.mode & SET_GROUP_ID ? parent.gid : user.gid

/** The mode of a new directory, before the umask. */
export const modeForNewDirectory = (parent: DirectoryNode, mode: number): number =>
  (mode & (STICKY | 0o777)) | (parent.mode & SET_GROUP_ID)

/** The mode of a new file, before the umask. */
export const modeForNewFile = (user: User, parent: DirectoryNode, mode: number): number =>
  mode & MODE_BITS & ~(runsAsGroup(mode) && !isIn(user, groupForNew(user, parent)) ? SET_GROUP_ID : 0)

/** The mode that `chmod` really sets. */
export const modeAfterChmod = (user: User, node: Inode, mode: number): number =>
  mode & MODE_BITS & ~(isIn(user, node.gid) ? 0 : SET_GROUP_ID)

/** A change of owner takes a file's set-id bits. */
export const modeAfterChown = (user: User, { type, mode, gid }: Inode): number =>
  type === "Directory" ? mode : mode & ~SET_USER_ID & ~(runsAsGroup(mode) || !isIn(user, gid) ? SET_GROUP_ID : 0)

/** So does a change of content, unless root makes it. */
export const modeAfterWrite = (user: User, node: Inode): number =>
  isRoot(user) ? node.mode : modeAfterChown(user, node)
