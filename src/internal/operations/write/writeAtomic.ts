import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { type FileSystem, isStream } from "../../effect/index.js"
import { syncingFor } from "../../system/durable.js"
import { checkPath, type Failure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { firstFailure } from "../gather.js"
import { operation } from "../operation.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag, mode } from "../options/rules.js"
import { parents } from "../options/shared.js"
import { asWrite } from "./order.js"
import { type Content, replaceFile, type ReplaceOptions } from "./replace.js"

/** The options of `writeAtomic`. */
export interface WriteAtomicOptions extends ReplaceOptions {
  /** With `false`, the call fails with `AlreadyExists` if the path exists, even in a race. The default is `true`. */
  readonly overwrite?: boolean | undefined
}

const read = optionsReader<WriteAtomicOptions>(
  { name: "writeAtomic", kind: "write", syscall: "write" },
  { mode, overwrite: flag, parents, durable: flag }
)

const checkContent = (path: string, data: unknown): Failure | undefined =>
  typeof data === "string" || data instanceof Uint8Array || isStream(data)
    ? undefined
    : invalidArgument(path, "write", `the data must be a string, bytes or a Stream, not ${shown(data)}`)

/** Writes a file under another name, and renames it into place. */
export const writeAtomic = <E, R>(
  path: string,
  content: Content<E, R>,
  given: unknown
): Effect.Effect<string, PathError | E, FileSystem | R> => {
  const flaw = checkPath(path, "write") ?? checkContent(path, content)
  const invocation = { name: "writeAtomic", about: { path }, read, given, flaw, toError: firstFailure }
  return asWrite((write) =>
    operation(invocation, (driver, { overwrite = true, mode: bits, durable, parents: wanted }) => {
      const request = { style: driver.style, path, overwrite, mode: bits, syncing: syncingFor(durable, "ifPossible") }
      return Effect.as(replaceFile(driver, write, request, content, wanted), path)
    })
  )
}
