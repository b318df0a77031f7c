/**
 * Node's recursive `cp`, which judges much by the text of a path. It goes by path, so the limit on a path's length
 * bounds the recursion.
 */
import { directoryOf } from "../../path/spelling.js"
import { blaming, ErrnoError, ignoring } from "../errors.js"
import type { Inode } from "../inode.js"
import { chmod, utime } from "../syscalls/attributes.js"
import { mkdir, symlink, unlink } from "../syscalls/entries.js"
import { lstat, readlink, stat } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"
import { makeDirectories, readNames } from "./directories.js"
import { copyFile } from "./files.js"

/** How to copy. */
export interface CopyOptions {
  readonly overwrite?: boolean | undefined
  readonly preserveTimestamps?: boolean | undefined
  /** Leaves a relative link as it is written, as Node's `verbatimSymlinks` does. */
  readonly keepLinks: boolean
}

/** Two paths, and what they name. */
interface Pair {
  readonly from: string
  readonly to: string
  readonly source: Inode
  readonly existing: Inode | undefined
}

const refusal = (kind: string, to: string, detail: string): ErrnoError =>
  new ErrnoError(`ERR_FS_CP_${kind}`, "cp", to, undefined, detail)

const intoItself = (to: string): ErrnoError => refusal("EINVAL", to, "cannot copy something into itself")

const pairUp = (volume: Volume, from: string, to: string): Pair => {
  const source = lstat(volume, from)
  const existing = ignoring("ENOENT", () => lstat(volume, to))
  if (existing === source) throw refusal("EINVAL", to, "cannot copy something onto itself")
  if (source.type !== "Directory") {
    if (existing?.type === "Directory") throw refusal("NON_DIR_TO_DIR", to, "cannot overwrite a directory")
  } else if (existing !== undefined && existing.type !== "Directory") {
    throw refusal("DIR_TO_NON_DIR", to, "cannot overwrite it with a directory")
  } else if (volume.syntax.contains(volume.resolveText(from), volume.resolveText(to))) throw intoItself(to)
  return { from, to, source, existing }
}

const requireOutsideSource = (volume: Volume, { from, to, source }: Pair): void => {
  const parentOf = (path: string): string => volume.resolveText(directoryOf(volume.syntax.style, path))
  const sourceParent = parentOf(from)
  for (let above = parentOf(to); above !== sourceParent && above !== parentOf(above); above = parentOf(above)) {
    const node = ignoring("ENOENT", () => stat(volume, above))
    if (node === undefined) return
    if (node === source) throw intoItself(to)
  }
}

const copyRegular = (volume: Volume, { from, to, source, existing }: Pair, options: CopyOptions): void => {
  if (existing !== undefined) {
    if (!options.overwrite) return
    unlink(volume, to)
  }
  copyFile(volume, from, to)
  if (options.preserveTimestamps) {
    const { atimeMs, mtimeMs } = stat(volume, from)
    utime(volume, to, atimeMs, mtimeMs)
  }
  chmod(volume, to, source.mode)
}

const copyLink = (volume: Volume, { from, to, existing }: Pair, { keepLinks }: CopyOptions): void => {
  const { syntax } = volume
  const absoluteTarget = (link: string): string => {
    const target = readlink(volume, link)
    return syntax.isAbsolute(target)
      ? target
      : syntax.resolve(volume.resolveText(directoryOf(syntax.style, link)), target)
  }
  const target = keepLinks ? readlink(volume, from) : absoluteTarget(from)
  const oldTarget = existing && ignoring("EINVAL", () => absoluteTarget(to))
  if (oldTarget !== undefined) {
    const [wanted, old] = [volume.resolveText(target), volume.resolveText(oldTarget)]
    if (syntax.contains(wanted, old)) throw intoItself(to)
    if (stat(volume, from).type === "Directory" && syntax.contains(old, wanted)) {
      throw refusal("SYMLINK_TO_SUBDIRECTORY", to, "cannot overwrite a link with one that leads below it")
    }
    unlink(volume, to)
  }
  symlink(volume, target, to)
}

const copyPair = (volume: Volume, pair: Pair, options: CopyOptions): void => {
  const { from, to, source, existing } = pair
  if (source.type === "File") return copyRegular(volume, pair, options)
  if (source.type === "SymbolicLink") return copyLink(volume, pair, options)
  if (existing === undefined) mkdir(volume, to, 0o777)
  for (const name of blaming("opendir", from, undefined, () => readNames(volume, from))) {
    copyPair(volume, pairUp(volume, volume.syntax.join(from, name), volume.syntax.join(to, name)), options)
  }
  if (existing === undefined) chmod(volume, to, source.mode)
}

/** Copies a file, a link or a tree, and makes the missing parents of `to`. It stops at the first failure. */
export const copy = (volume: Volume, from: string, to: string, options: CopyOptions): void => {
  const pair = pairUp(volume, from, to)
  requireOutsideSource(volume, pair)
  const parent = directoryOf(volume.syntax.style, to)
  if (ignoring("ENOENT", () => stat(volume, parent)) === undefined) makeDirectories(volume, parent, 0o777)
  copyPair(volume, pair, options)
}
