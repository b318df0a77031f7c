/** Node's `rm`. It goes by path, so the limit on a path's length bounds the recursion. */
import { Failure, ignoring, outcomeOf } from "../failure.js"
import type { Inode } from "../inode.js"
import { rmdir, unlink } from "../syscalls/entries.js"
import { lstat } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"
import { readNames } from "./directories.js"

const MAY_HAVE_CHILDREN: ReadonlySet<string> = new Set(["ENOTEMPTY", "EEXIST", "EPERM"])

/** If it is no directory after all, the failure is that of the earlier `unlink`. `link/` had none, and just stays. */
const removeDirectory = (volume: Volume, path: string, unlinkFailure?: Failure): void => {
  const refusal = outcomeOf(() => rmdir(volume, path))
  if (!(refusal instanceof Failure)) return
  if (refusal.code === "ENOTDIR") {
    if (unlinkFailure !== undefined) throw unlinkFailure
    return
  }
  if (!MAY_HAVE_CHILDREN.has(refusal.code)) throw refusal
  // Node starts on all children at once, so one that fails does not save the others.
  let first: Failure | undefined
  for (const name of readNames(volume, path)) {
    const child = volume.syntax.child(path, name)
    const node = outcomeOf(() => lstat(volume, child))
    const failure = removeEntry(volume, child, node instanceof Failure ? undefined : node)
    first ??= failure
  }
  if (first !== undefined) throw first
  rmdir(volume, path)
}

const removeOther = (volume: Volume, path: string): void => {
  const refusal = outcomeOf(() => unlink(volume, path))
  if (!(refusal instanceof Failure)) return
  if (refusal.code !== "EISDIR" && refusal.code !== "EPERM") throw refusal
  removeDirectory(volume, path, refusal)
}

const removeEntry = (volume: Volume, path: string, node: Inode | undefined): Failure | undefined => {
  const outcome = outcomeOf(() => (node?.type === "Directory" ? removeDirectory : removeOther)(volume, path))
  return outcome instanceof Failure && outcome.code !== "ENOENT" ? outcome : undefined
}

/** Removes a file or a link, or with `recursive` a tree. With `force`, a missing path is success. */
export const remove = (volume: Volume, path: string, recursive: boolean, force: boolean): void => {
  const node = force ? ignoring("ENOENT", () => lstat(volume, path)) : lstat(volume, path)
  if (node === undefined) return
  if (node.type === "Directory" && !recursive) {
    throw new Failure("ERR_FS_EISDIR", "rm", path, undefined, "it is a directory")
  }
  const failure = removeEntry(volume, path, node)
  if (failure !== undefined) throw failure
}
