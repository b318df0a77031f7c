/** Finds the file that a write is for. */
import { directoryOf, isDots, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, refusal } from "../../system/failure.js"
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

/** As for an exclusive `open`, any entry takes the name, even a link to nothing. */
function* freeName(path: string): Program<Target | Failure> {
  const found = yield* call("lstat", path)
  if (failedWith(found, "ENOENT")) return { address: path, old: undefined, directoryId: "" }
  return failureOf(path, found instanceof Errno ? found : new Errno("write", "EEXIST"))
}

/** The file that `path` leads to, or why it cannot be written. */
export function* targetOf(style: Style, path: string, overwrite: boolean): Program<Target | Failure> {
  const isDirectory = failureOf(path, new Errno("open", "EISDIR"))
  if (trimEnd(style, path) !== path || isDots(splitLast(style, path).name)) return isDirectory
  if (!overwrite) return yield* freeName(path)
  // The system follows the links first, so that its own rules against planted ones apply.
  const old = yield* call("stat", path)
  if (old instanceof Errno) {
    if (!failedWith(old, "ENOENT")) return failureOf(path, old)
  } else if (old.type === "Directory") return isDirectory
  else if (old.type !== "File") return refusal(path, "write", `it is a ${old.type}, and would be replaced by a file`)
  const address = yield* endOfLinks(style, path)
  if (address instanceof Errno) return failureOf(path, address)
  const directory = yield* call("stat", directoryOf(style, address))
  return {
    address,
    old: old instanceof Errno ? undefined : old,
    directoryId: directory instanceof Errno ? "" : directory.id
  }
}
