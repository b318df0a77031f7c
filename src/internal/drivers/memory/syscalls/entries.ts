/** The system calls that make, move and remove names. Each makes its checks in Linux's order, which picks the errno. */
import { blaming, ErrnoError } from "../../../service/errors.js"
import { onPath } from "../gate.js"
import { DirectoryNode, type Entry, isDirectory, isWithin, LinkNode, type Origin } from "../inode.js"
import {
  groupForNew,
  modeForNewDirectory,
  requireAddable,
  requireLinkable,
  requireRemovable,
  requireRights,
  WRITE
} from "../permissions.js"
import { admit, asDirectory, entryAt, entryOf, isNamed, type PathEnd, placeOf, present } from "../resolver.js"
import type { Volume } from "../volume.js"

/** The start of a node that the user makes at a place, if allowed to. */
export const originAt = (volume: Volume, { directory: { node: parent } }: PathEnd, mode: number): Origin => {
  requireAddable(volume.user, parent)
  return volume.origin(parent.device, mode, groupForNew(volume.user, parent))
}

const requireFree = (volume: Volume, place: PathEnd): void => {
  if (entryAt(volume, place) !== undefined) throw new ErrnoError("EEXIST")
}

const placeForLink = (volume: Volume, path: string): PathEnd => {
  const place = placeOf(volume, path)
  requireFree(volume, place)
  if (place.slash) throw new ErrnoError("ENOENT")
  return place
}

const requireEmpty = (volume: Volume, entry: Entry): void => {
  if (isDirectory(entry) && !volume.isEmpty(entry)) throw new ErrnoError("ENOTEMPTY")
}

const requireRemovableAs = (volume: Volume, place: PathEnd, entry: Entry, directory: boolean): void => {
  requireRemovable(volume.user, place.directory.node, entry.node)
  if (isDirectory(entry) !== directory) throw new ErrnoError(directory ? "ENOTDIR" : "EISDIR")
}

/** Makes a directory. */
export const mkdir = (volume: Volume, path: string, mode: number): void =>
  onPath(volume, { syscall: "mkdir", path }, () => {
    const place = placeOf(volume, path)
    const { directory, name } = place
    if (name === "" && directory.parent === undefined && volume.syntax.style === "win32") throw new ErrnoError("EPERM")
    requireFree(volume, place)
    const origin = originAt(volume, place, modeForNewDirectory(directory.node, mode) & ~volume.umask)
    volume.add(directory, name, new DirectoryNode(origin))
  })

/** Makes a symbolic link. Its failures name the target first, as Node's do, but faults match the link alone. */
export const symlink = (volume: Volume, target: string, path: string): void =>
  blaming("symlink", target, path, () =>
    onPath(volume, { syscall: "symlink", path }, () => {
      const text = admit(target)
      const place = placeForLink(volume, path)
      volume.add(place.directory, place.name, new LinkNode(originAt(volume, place, 0o777), text))
    })
  )

/** Gives a file another name. */
export const link = (volume: Volume, path: string, dest: string): void =>
  onPath(volume, { syscall: "link", path, dest }, () => {
    const { node } = entryOf(volume, path, false)
    const { directory, name } = placeForLink(volume, dest)
    if (node.device !== directory.node.device) throw new ErrnoError("EXDEV")
    requireLinkable(volume.user, node)
    requireAddable(volume.user, directory.node)
    if (node.type === "Directory") throw new ErrnoError("EPERM")
    if (node.names === 0) throw new ErrnoError("ENOENT")
    volume.add(directory, name, node)
  })

/** Removes a name of anything but a directory. */
export const unlink = (volume: Volume, path: string): void =>
  onPath(volume, { syscall: "unlink", path }, () => {
    const place = placeOf(volume, path)
    const entry = present(entryAt(volume, place))
    if (place.slash || !isNamed(place)) throw new ErrnoError(isDirectory(entry) ? "EISDIR" : "ENOTDIR")
    requireRemovableAs(volume, place, entry, false)
    volume.remove(place.directory, entry)
  })

/** Removes an empty directory. */
export const rmdir = (volume: Volume, path: string): void =>
  onPath(volume, { syscall: "rmdir", path }, () => {
    const place = placeOf(volume, path)
    if (!isNamed(place)) throw new ErrnoError(place.name === "" ? "EBUSY" : place.name === "." ? "EINVAL" : "ENOTEMPTY")
    const entry = present(entryAt(volume, place))
    requireRemovableAs(volume, place, entry, true)
    requireEmpty(volume, entry)
    volume.remove(place.directory, entry)
  })

/** Moves an entry, over another of its kind if the name is taken. */
export const rename = (volume: Volume, path: string, dest: string): void =>
  onPath(volume, { syscall: "rename", path, dest }, () => {
    const from = placeOf(volume, path)
    const to = placeOf(volume, dest)
    if (from.directory.node.device !== to.directory.node.device) throw new ErrnoError("EXDEV")
    if (!isNamed(from) || !isNamed(to)) throw new ErrnoError("EBUSY")
    const entry = present(entryAt(volume, from))
    const found = entryAt(volume, to)
    // Where case folds, a new spelling finds the entry itself.
    const replaced = found === entry && entry.name !== to.name ? undefined : found
    if (from.slash || to.slash) asDirectory(entry)
    const changesParent = from.directory !== to.directory
    if (changesParent && isDirectory(entry) && isWithin(entry, to.directory)) throw new ErrnoError("EINVAL")
    if (changesParent && replaced && isDirectory(replaced) && isWithin(replaced, from.directory)) {
      throw new ErrnoError("ENOTEMPTY")
    }
    if (replaced?.node === entry.node) return
    requireRemovable(volume.user, from.directory.node, entry.node)
    if (replaced) requireRemovableAs(volume, to, replaced, isDirectory(entry))
    else requireAddable(volume.user, to.directory.node)
    // Its `..` is rewritten.
    if (changesParent && isDirectory(entry)) requireRights(volume.user, entry.node, WRITE)
    if (replaced) requireEmpty(volume, replaced)
    volume.move(from.directory, entry, to.directory, to.name)
  })
