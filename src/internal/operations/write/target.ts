/** Finds the file that a write is for. */
import { childOf, directoryOf, isDots, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, isFailure, refusal } from "../../system/failure.js"
import { endOfLinks } from "../../system/links.js"
import { call, type Program, together } from "../../system/program.js"

/** The file to write. */
export interface WriteTarget {
  /** Where it is, once links are followed. */
  readonly address: string
  /** Its status, if it exists. */
  readonly old: Status | undefined
}

const IS_DIRECTORY = new Errno("open", "EISDIR")

/** The file that `path` leads to, or why it cannot be replaced. */
export function* targetOf(style: Style, path: string, overwrite: boolean): Program<WriteTarget | Failure> {
  if (trimEnd(style, path) !== path || isDots(splitLast(style, path).name)) return failureOf(path, IS_DIRECTORY)
  if (!overwrite) {
    // As for an exclusive `open`, any entry takes the name, even a link to nothing.
    const found = yield* call("lstat", path)
    if (failedWith(found, "ENOENT")) return { address: path, old: undefined }
    return failureOf(path, found instanceof Errno ? found : new Errno("write", "EEXIST"))
  }
  // The system follows the links too, so that its own rules against planted ones apply.
  const [old, entry] = yield* together([call("stat", path), call("lstat", path)], 2)
  for (const found of [old, entry]) {
    if (found instanceof Errno && !failedWith(found, "ENOENT")) return failureOf(path, found)
  }
  if (!(old instanceof Errno) && old.type !== "File") {
    if (old.type === "Directory") return failureOf(path, IS_DIRECTORY)
    return refusal(path, "write", `it is a ${old.type}, and would be replaced by a file`)
  }
  const isLink = !(entry instanceof Errno) && entry.type === "SymbolicLink"
  const address = isLink ? yield* endOfLinks(style, path) : path
  return address instanceof Errno ? failureOf(path, address) : { address, old: old instanceof Errno ? undefined : old }
}

/**
 * The real path of the file that `path` leads to, in a directory that exists, or why it cannot be written. Where that
 * cannot be learned, as under Node's permission model, the links among the directories stay in it.
 */
export function* realPathOf(style: Style, path: string): Program<string | Failure> {
  const file = yield* targetOf(style, path, true)
  if (isFailure(file)) return file
  const end = file.address
  const directory = yield* call("realpath", directoryOf(style, end))
  if (directory instanceof Errno && directory.code === "ENOENT") return failureOf(path, directory)
  return directory instanceof Errno ? end : childOf(style, directory, splitLast(style, end).name)
}
