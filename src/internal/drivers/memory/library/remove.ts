/** Node's `rm`. It goes by path, so the limit on a path's length bounds the recursion. */
import { ErrnoError, ignoring, outcomeOf } from "../../../service/errors.js"
import type { Inode } from "../inode.js"
import { rmdir, unlink } from "../syscalls/entries.js"
import { lstat, readNames } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"

const IS_A_DIRECTORY = "ERR_FS_EISDIR"
const MAY_BE_DIRECTORY: ReadonlySet<string> = new Set(["EISDIR", "EPERM"])
const MAY_HAVE_CHILDREN: ReadonlySet<string> = new Set(["ENOTEMPTY", "EEXIST", "EPERM"])

/** The failure in an outcome. That something is gone already is none. */
const failureIn = (outcome: unknown): ErrnoError | undefined =>
  outcome instanceof ErrnoError && outcome.code !== "ENOENT" ? outcome : undefined

const removeEntry = (volume: Volume, path: string, node: Inode | ErrnoError): ErrnoError | undefined => {
  let unlinkFailure: ErrnoError | undefined
  if (node instanceof ErrnoError || node.type !== "Directory") {
    unlinkFailure = failureIn(outcomeOf(() => unlink(volume, path)))
    if (unlinkFailure === undefined || !MAY_BE_DIRECTORY.has(unlinkFailure.code)) return unlinkFailure
  }
  const refusal = failureIn(outcomeOf(() => rmdir(volume, path)))
  // So `link/`, which looked like a directory, stays without a word.
  if (refusal?.code === "ENOTDIR") return unlinkFailure
  if (refusal === undefined || !MAY_HAVE_CHILDREN.has(refusal.code)) return refusal
  const names = outcomeOf(() => readNames(volume, path))
  if (names instanceof ErrnoError) return failureIn(names)
  // Node starts on all children at once, so one that fails does not save the others.
  let first: ErrnoError | undefined
  for (const name of names) {
    const child = volume.syntax.child(path, name)
    const found = outcomeOf(() => lstat(volume, child))
    const failure = removeEntry(volume, child, found)
    first ??= failure
  }
  return first ?? failureIn(outcomeOf(() => rmdir(volume, path)))
}

/** Removes a file or a link, or with `recursive` a tree. With `force`, a missing path is success. */
export const remove = (volume: Volume, path: string, recursive: boolean, force: boolean): void => {
  const node = force ? ignoring("ENOENT", () => lstat(volume, path)) : lstat(volume, path)
  if (node === undefined) return
  if (node.type === "Directory" && !recursive) {
    throw new ErrnoError(IS_A_DIRECTORY, "rm", path, undefined, "it is a directory")
  }
  const failure = removeEntry(volume, path, node)
  if (failure !== undefined) throw failure
}

/** Removes a file, a link or an empty directory: `rm`, and then `rmdir` if that refuses a directory. */
export const removeOne = (volume: Volume, path: string, force: boolean): void => {
  const refusal = outcomeOf(() => remove(volume, path, false, force))
  if (!(refusal instanceof ErrnoError)) return
  if (refusal.code !== IS_A_DIRECTORY) throw refusal
  if (force) ignoring("ENOENT", () => rmdir(volume, path))
  else rmdir(volume, path)
}
