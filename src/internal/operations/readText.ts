import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { PathError } from "../../FileTreeError.js"
import { withCurrentDriver } from "../drivers/current.js"
import type { FileSystem } from "../effect/index.js"
import { Errno } from "../system/errno.js"
import { checkPath, type Failure, failureOf, refusal } from "../system/failure.js"
import { call, type Program } from "../system/program.js"
import { BYTE_ORDER_MARK, readTextAt } from "../system/text.js"
import { attempt, traced } from "./operation.js"

/** The look comes before the open, since opening a device can set it going, and opening a FIFO wakes its writer. */
function* contentOf(path: string): Program<string | Failure> {
  const own = yield* call("lstat", path)
  const isLink = !(own instanceof Errno) && own.type === "SymbolicLink"
  const status = isLink ? yield* call("stat", path) : own
  if (status instanceof Errno) return failureOf(path, status)
  if (status.type === "Directory") return failureOf(path, new Errno("read", "EISDIR"))
  if (status.type !== "File") return refusal(path, "read", `it is a ${status.type}, not a regular file`)
  const address = isLink ? yield* call("realpath", path) : path
  return address instanceof Errno ? failureOf(path, address) : yield* readTextAt(address, path, "read")
}

function* read(path: string): Program<Option.Option<string> | Failure> {
  const content = checkPath(path, "read") ?? (yield* contentOf(path))
  if (typeof content !== "string") return content.code === "ENOENT" ? Option.none() : { ...content, syscall: "read" }
  return Option.some(content.slice(content[0] === BYTE_ORDER_MARK ? 1 : 0))
}

/** A file's text, or `None` if the file is missing. */
export const readText = (path: string): Effect.Effect<Option.Option<string>, PathError, FileSystem> =>
  traced(
    "readText",
    { path },
    withCurrentDriver((driver) => attempt(driver, () => read(path)))
  )
