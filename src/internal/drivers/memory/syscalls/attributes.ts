/** The system calls that change a node's mode, owner and times. */
import { ErrnoError } from "../../../service/errors.js"
import { onFound, type PathCall } from "../gate.js"
import type { Inode } from "../inode.js"
import { modeAfterChmod, modeAfterChown, requireOwner, requireTransferable } from "../permissions.js"
import type { Volume } from "../volume.js"

const change = (volume: Volume, request: PathCall, edit: (node: Inode) => void): void =>
  onFound(volume, request, (entry) => {
    if (entry.node.source?.isReadOnly()) throw new ErrnoError("EROFS")
    edit(entry.node)
    entry.node.ctimeMs = volume.now
    volume.watchers.tell("Update", entry)
  })

/** Sets the mode of a node that the caller has found already. */
export const setMode = ({ user, journals }: Volume, node: Inode, mode: number): void => {
  if (node.type === "SymbolicLink") throw new ErrnoError("ENOTSUP")
  requireOwner(user, node)
  node.mode = modeAfterChmod(user, node, mode)
  for (const journal of journals) journal.amended(node)
}

/** Sets the mode. */
export const chmod = (volume: Volume, path: string, mode: number): void =>
  change(volume, { syscall: "chmod", path, follow: true }, (node) => setMode(volume, node, mode))

/** Sets the owner and the group. An id of -1 is left as it is. */
export const chown = (volume: Volume, path: string, uid: number, gid: number): void =>
  change(volume, { syscall: "chown", path, follow: true }, (node) => {
    requireTransferable(volume.user, node, uid, gid)
    const mode = modeAfterChown(volume.user, node)
    if (mode !== node.mode) requireOwner(volume.user, node)
    node.mode = mode
    if (uid !== -1) node.uid = uid
    if (gid !== -1) node.gid = gid
    for (const journal of volume.journals) journal.amended(node)
  })

/** Sets the times of what a path leads to, or without `follow` of a link itself. */
export const utime = (volume: Volume, path: string, atimeMs: number, mtimeMs: number, follow: boolean = true): void =>
  change(volume, { syscall: follow ? "utime" : "lutime", path, follow }, (node) => {
    if (Number.isNaN(atimeMs + mtimeMs)) throw new ErrnoError("EINVAL")
    requireOwner(volume.user, node)
    node.atimeMs = atimeMs
    node.mtimeMs = mtimeMs
    node.hasGivenTimes = true
  })
