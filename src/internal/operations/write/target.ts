/** Finds the file that a write is for. */
import { childOf, directoryOf, isDots, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, isFailure, refusal } from "../../system/failure.js"
import { endOfLinks } from "../../system/links.js"
import { call, type Program } from "../../system/program.js"

/** The file to write. */
export interface Target {
  /** Where it is, once links are followed. */
  readonly address: string
  /** Its status, if it exists. */
  readonly old: Status | undefined
  /** The id of the directory that holds it, or "" if that cannot be learned. */
  readonly directoryId: string
}

/** The status of the file that `path` leads to, if it exists, or why it cannot be replaced. */
function* oldFileAt(style: Style, path: string, overwrite: boolean): Program<Status | undefined | Failure> {
  const isDirectory = failureOf(path, new Errno("open", "EISDIR"))
  if (trimEnd(style, path) !== path || isDots(splitLast(style, path).name)) return isDirectory
  // The system follows the links first, so that its own rules against planted ones apply. As for an exclusive `open`,
  // any entry takes the name of a new file, even a link to nothing.
  const old = yield* call(overwrite ? "stat" : "lstat", path)
  if (old instanceof Errno) return failedWith(old, "ENOENT") ? undefined : failureOf(path, old)
  if (!overwrite) return failureOf(path, new Errno("write", "EEXIST"))
  if (old.type === "Directory") return isDirectory
  return old.type === "File" ? old : refusal(path, "write", `it is a ${old.type}, and would be replaced by a file`)
}

/** The file that `path` leads to, or why it cannot be written. */
export function* targetOf(style: Style, path: string, overwrite: boolean): Program<Target | Failure> {
  const old = yield* oldFileAt(style, path, overwrite)
  if (isFailure(old)) return old
  if (!overwrite) return { address: path, old, directoryId: "" }
  const address = yield* endOfLinks(style, path)
  if (address instanceof Errno) return failureOf(path, address)
  const directory = yield* call("stat", directoryOf(style, address))
  return { address, old, directoryId: directory instanceof Errno ? "" : directory.id }
}

/** Whether the `FileSystem` service can be given what `realpath` said. It cannot spell a name that is not UTF-8. */
const isUsable = (real: string | Errno): real is string => typeof real === "string" && real.isWellFormed()

/**
 * The real path of the file that `path` leads to, in a directory that exists, or why it cannot be written. Where that
 * cannot be learned, as under Node's permission model, the links among the directories stay in it.
 */
export function* realPathOf(style: Style, path: string): Program<string | Failure> {
  const old = yield* oldFileAt(style, path, true)
  if (isFailure(old)) return old
  const end = yield* endOfLinks(style, path)
  if (end instanceof Errno) return failureOf(path, end)
  const directory = yield* call("realpath", directoryOf(style, end))
  if (directory instanceof Errno && directory.code === "ENOENT") return failureOf(path, directory)
  return isUsable(directory) ? childOf(style, directory, splitLast(style, end).name) : end
}
