/** The recursive `cp` of Node 20, which judges much by the text of a path. */
import { directoryOf } from "../path/spelling.js"
import type { Status } from "../system/calls.js"
import type { Program } from "../system/program.js"
import { makeDirectories, readEntries } from "./directories.js"
import { ErrnoError, must, unless } from "./errors.js"
import type { ServiceSyntax } from "./syntax.js"

/** How to copy. */
export interface Copying {
  readonly syntax: ServiceSyntax
  /** The absolute working directory. */
  readonly cwd: string
  readonly overwrite?: boolean | undefined
  readonly preserveTimestamps?: boolean | undefined
  /** Leaves a relative link as it is written, as Node's `verbatimSymlinks` does. */
  readonly keepLinks: boolean
  /** Otherwise, what a copy at `to` says to reach the target of the link `from`. By default, an absolute path. */
  readonly retarget?: (target: string, from: string, to: string) => Program<string>
  /** Copies a regular file to a free name. By default, the driver does. */
  readonly copyFile?: (from: string, to: string) => Program<unknown>
}

/** Two paths, and what they name. */
interface Pair {
  readonly from: string
  readonly to: string
  readonly source: Status
  readonly existing: Status | undefined
}

const refusal = (kind: string, to: string, detail: string): ErrnoError =>
  new ErrnoError(`ERR_FS_CP_${kind}`, "cp", to, undefined, detail)

const intoItself = (to: string): ErrnoError => refusal("EINVAL", to, "cannot copy something into itself")

function* pairUp({ syntax, cwd }: Copying, from: string, to: string): Program<Pair> {
  const source = yield* must("lstat", from)
  const existing = yield* unless("ENOENT", must("lstat", to))
  if (existing?.id === source.id) throw refusal("EINVAL", to, "cannot copy something onto itself")
  if (source.type !== "Directory") {
    if (existing?.type === "Directory") throw refusal("NON_DIR_TO_DIR", to, "cannot overwrite a directory")
  } else if (existing !== undefined && existing.type !== "Directory") {
    throw refusal("DIR_TO_NON_DIR", to, "cannot overwrite it with a directory")
  } else if (syntax.contains(syntax.resolve(cwd, from), syntax.resolve(cwd, to))) throw intoItself(to)
  return { from, to, source, existing }
}

function* requireOutsideSource({ syntax, cwd }: Copying, { from, to, source }: Pair): Program<void> {
  const parentOf = (path: string): string => syntax.resolve(cwd, directoryOf(syntax.style, path))
  const sourceParent = parentOf(from)
  for (let above = parentOf(to); above !== sourceParent && above !== parentOf(above); above = parentOf(above)) {
    const status = yield* unless("ENOENT", must("stat", above))
    if (status === undefined) return
    if (status.id === source.id) throw intoItself(to)
  }
}

function* copyRegular(copying: Copying, { from, to, source, existing }: Pair): Program<void> {
  if (existing !== undefined) {
    if (!copying.overwrite) return
    yield* must("unlink", to)
  }
  yield* copying.copyFile?.(from, to) ?? must("copyfile", from, to)
  if (copying.preserveTimestamps) {
    const { atimeMs, mtimeMs } = yield* must("stat", from)
    yield* must("utime", to, atimeMs, mtimeMs)
  }
  yield* must("chmod", to, source.mode)
}

function* copyLink({ syntax, cwd, keepLinks, retarget }: Copying, { from, to, existing }: Pair): Program<void> {
  const absolute = (link: string, target: string): string =>
    syntax.isAbsolute(target) ? target : syntax.resolve(syntax.resolve(cwd, directoryOf(syntax.style, link)), target)
  const written = yield* must("readlink", from)
  const target = keepLinks ? written : absolute(from, written)
  const oldTarget = existing && (yield* unless("EINVAL", must("readlink", to)))
  if (oldTarget !== undefined) {
    const [wanted, old] = [syntax.resolve(cwd, target), syntax.resolve(cwd, absolute(to, oldTarget))]
    if (syntax.contains(wanted, old)) throw intoItself(to)
    if ((yield* must("stat", from)).type === "Directory" && syntax.contains(old, wanted)) {
      throw refusal("SYMLINK_TO_SUBDIRECTORY", to, "cannot overwrite a link with one that leads below it")
    }
    yield* must("unlink", to)
  }
  yield* must("symlink", keepLinks || retarget === undefined ? target : yield* retarget(written, from, to), to, from)
}

function* copyLeaf(copying: Copying, pair: Pair): Program<void> {
  const { to, source } = pair
  if (source.type === "FIFO") throw refusal("FIFO_PIPE", to, "cannot copy a FIFO")
  if (source.type === "Socket") throw refusal("SOCKET", to, "cannot copy a socket")
  yield* source.type === "SymbolicLink" ? copyLink(copying, pair) : copyRegular(copying, pair)
}

/** A directory that is being copied, with the entries that are still to come. */
interface CopyLevel extends Pair {
  readonly entries: Iterator<{ readonly name: string }, undefined>
}

/** Copies anything but a directory. A directory is made, and added to `levels`. */
function* begin(copying: Copying, pair: Pair, levels: Array<CopyLevel>): Program<void> {
  if (pair.source.type !== "Directory") return yield* copyLeaf(copying, pair)
  if (pair.existing === undefined) yield* must("mkdir", pair.to, 0o777)
  levels.push({ ...pair, entries: (yield* readEntries(pair.from, "opendir")).values() })
}

/** It keeps a stack of its own, since a path can hold more names than the call stack has room for. */
function* copyPair(copying: Copying, top: Pair): Program<void> {
  const { syntax } = copying
  const levels: Array<CopyLevel> = []
  yield* begin(copying, top, levels)
  for (let level = levels.at(-1); level !== undefined; level = levels.at(-1)) {
    const { from, to, source, existing, entries } = level
    const name = entries.next().value?.name
    if (name === undefined) {
      levels.pop()
      if (existing === undefined) yield* must("chmod", to, source.mode)
    } else yield* begin(copying, yield* pairUp(copying, syntax.join(from, name), syntax.join(to, name)), levels)
  }
}

/** Copies a file, a link or a tree, and makes the missing parents of `to`. It stops at the first failure. */
export function* copy(copying: Copying, from: string, to: string): Program<void> {
  const pair = yield* pairUp(copying, from, to)
  yield* requireOutsideSource(copying, pair)
  const parent = directoryOf(copying.syntax.style, to)
  if ((yield* unless("ENOENT", must("stat", parent))) === undefined) {
    yield* makeDirectories(copying.syntax, parent, 0o777)
  }
  yield* copyPair(copying, pair)
}
