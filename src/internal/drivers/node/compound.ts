/** The calls that take several of Node's, where `system/wholeFiles.ts` does not have them. */
import * as fs from "node:fs"
import type { Copied, CopyLimits, OpenFile, OpenKind, Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { codeForIrregular } from "../../system/regularFiles.js"
import * as wholeFiles from "../../system/wholeFiles.js"

const { COPYFILE_EXCL, COPYFILE_FICLONE_FORCE } = fs.constants
const { O_APPEND, O_CREAT, O_DIRECTORY, O_EXCL, O_NOCTTY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_WRONLY } = fs.constants

const IS_WINDOWS = process.platform === "win32"

/** A link, a FIFO or a terminal may have taken a file's place. */
const WARY = O_NOFOLLOW | O_NONBLOCK | O_NOCTTY

/** The flags of each kind of `open`. */
export const OPEN_FLAGS: Readonly<Record<OpenKind, number>> = {
  read: O_RDONLY | WARY,
  write: O_WRONLY | WARY,
  append: O_WRONLY | O_APPEND | WARY,
  create: O_WRONLY | O_CREAT | O_EXCL,
  directory: O_RDONLY | O_DIRECTORY
}

/** The flags of `systemCopy`. */
export const COPY_FLAGS: number = IS_WINDOWS ? COPYFILE_EXCL : COPYFILE_FICLONE_FORCE

function* regularFileAt(path: string): Program<Status | Errno> {
  const status = yield* call("lstat", path)
  return status instanceof Errno || status.type === "File" ? status : new Errno("open", codeForIrregular(status.type))
}

/** Whether `open` would follow a link that it must not. Windows has no O_NOFOLLOW. */
export const openFollows = (kind: OpenKind): boolean => IS_WINDOWS && kind !== "create" && kind !== "directory"

/** `open` where it `openFollows`. */
export function* openUnlessLink(path: string, kind: OpenKind): Program<OpenFile | Errno> {
  const status = yield* regularFileAt(path)
  return status instanceof Errno ? status : yield* call("open", path, kind)
}

/** Whether `link` follows a symbolic link, as on macOS and the BSDs (link(2)). */
export const LINK_FOLLOWS: boolean = process.platform !== "linux" && !IS_WINDOWS

/** `link` where `LINK_FOLLOWS`. */
export function* linkUnlessLink(from: string, to: string): Program<void | Errno> {
  const status = yield* call("lstat", from)
  if (status instanceof Errno) return status
  return status.type === "SymbolicLink" ? new Errno("link", "ENOTSUP") : yield* call("link", from, to)
}

/** Sets a mode, or fails with ELOOP on a link. Windows, and a file that cannot be opened, get the plain call. */
export function* chmodUnlessLink(path: string, mode: number): Program<void | Errno> {
  const file = IS_WINDOWS ? undefined : yield* call("open", path, "read")
  if (file === undefined || failedWith(file, "EACCES")) return yield* call("chmod", path, mode)
  if (file instanceof Errno) return file
  const outcome = yield* call("fchmod", file, mode)
  yield* call("close", file)
  return outcome
}

/** Windows has no set-id bits, and its own copy ends with the source and carries attributes and alternate streams. */
function* copyOnWindows(from: string, to: string, limits: CopyLimits = {}): Program<Copied | Errno> {
  const original = yield* regularFileAt(from)
  if (original instanceof Errno) return original
  const outcome = wholeFiles.tooLarge(original, limits) ?? (yield* call("systemCopy", from, to))
  if (outcome instanceof Errno) return outcome
  const copy = yield* call("lstat", to)
  if (!(copy instanceof Errno)) return { original, copy }
  yield* call("unlink", to)
  return copy
}

/** The call `copyfile`. */
export const copyfile = (anchored: boolean, from: string, to: string, limits?: CopyLimits): Program<Copied | Errno> =>
  IS_WINDOWS ? copyOnWindows(from, to, limits) : wholeFiles.copyfile(from, to, limits, anchored)
