/** The system calls that only look. */
import { blaming, ErrnoError } from "../../../service/errors.js"
import { MOST_LINKS } from "../../../system/links.js"
import type { ListingEntry } from "../../../system/listing.js"
import { onFound, onPath } from "../gate.js"
import type { Inode } from "../inode.js"
import { READ, requireRights } from "../permissions.js"
import { asDirectory, entryOf } from "../resolver.js"
import type { Volume } from "../volume.js"
import type { Watcher } from "../watchers.js"

/** The node that a path leads to. */
export const stat = (volume: Volume, path: string): Inode =>
  onFound(volume, { syscall: "stat", path, follow: true }, ({ node }) => node)

/** The node that a path names, be it a link. */
export const lstat = (volume: Volume, path: string): Inode =>
  onFound(volume, { syscall: "lstat", path }, ({ node }) => node)

/** Fails unless the path leads to something that the user has these rights to. */
export const access = (volume: Volume, path: string, rights: number): void =>
  onFound(volume, { syscall: "access", path, follow: true }, ({ node }) => requireRights(volume.user, node, rights))

/** A link's target. */
export const readlink = (volume: Volume, path: string): string =>
  onFound(volume, { syscall: "readlink", path }, ({ node }) => {
    if (node.type !== "SymbolicLink") throw new ErrnoError("EINVAL")
    node.markRead(volume.now)
    return node.target
  })

/** The absolute path, without links, of what a path leads to. */
export const realpath = (volume: Volume, path: string): string =>
  onFound(volume, { syscall: "realpath", path, follow: true }, (entry) => {
    if (entry.node.names === 0) throw new ErrnoError("ENOENT")
    return volume.pathOf(entry)
  })

/** A directory's entries in the order of their names. */
export const scandir = (volume: Volume, path: string): Array<ListingEntry> =>
  onFound(volume, { syscall: "scandir", path, follow: true }, (entry) => {
    const directory = asDirectory(entry)
    requireRights(volume.user, directory.node, READ)
    directory.node.markRead(volume.now)
    return volume.list(directory)
  })

/** Starts to watch what a path leads to, and gives the way to stop. */
export const watch = (volume: Volume, path: string, watcher: Omit<Watcher, "entry">): (() => void) =>
  onFound(volume, { syscall: "watch", path, follow: true }, (entry) => {
    requireRights(volume.user, entry.node, READ)
    return volume.watchers.add({ ...watcher, entry })
  })

/** The path with its first link replaced by that link's target; nothing if it has no link. */
const expandFirstLink = (volume: Volume, path: string): string | undefined => {
  const { syntax } = volume
  const { root, names } = syntax.absolute(path, "")
  let directory = root
  for (const [index, name] of names.entries()) {
    const next = syntax.child(directory, name)
    if (lstat(volume, next).type === "SymbolicLink") {
      stat(volume, next)
      const target = syntax.resolve(directory, readlink(volume, next))
      return syntax.join(target, names.slice(index + 1).join(syntax.separator))
    }
    directory = next
  }
  return undefined
}

const storedSpelling = (volume: Volume, path: string): string =>
  blaming("lstat", path, undefined, () => volume.pathOf(entryOf(volume, path, false)))

/** Node's `realpath`. Unlike the system's, it collapses `..` by text, in the path and in the target of each link. */
export const realPath = (volume: Volume, path: string): string => {
  let current = volume.resolveText(path)
  onPath(volume, { syscall: "realpath", path: current, follow: true }, () => undefined)
  // Each link is checked on its own, so a path may hold more than the system allows. Node has no bound, and can hang.
  for (let links = 0; links <= MOST_LINKS ** 2; links++) {
    const expanded = expandFirstLink(volume, current)
    if (expanded === undefined) return storedSpelling(volume, current)
    current = expanded
  }
  throw new ErrnoError("ELOOP", "realpath", path)
}
