import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import { failOn, raised } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import { FileSystem, isStream } from "../../effect/index.js"
import { checkPath } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { firstFailure, requireOptions } from "../gather.js"
import { lostItsParent, makeParents, outlastPruning } from "../make/makePath.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag, mode } from "../options/rules.js"
import { type Parents, parents } from "../options/shared.js"
import { asWrite } from "./order.js"
import { type Content, type ReplaceOptions, syncDirectories, writeThroughTemporary } from "./replace.js"
import { targetOf } from "./target.js"

/** The options of `writeAtomic`. */
export interface WriteAtomicOptions extends ReplaceOptions {
  /** With `false`, the call fails with `AlreadyExists` if the path exists, even in a race. The default is `true`. */
  readonly overwrite?: boolean | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
}

const readOptions = optionsReader<WriteAtomicOptions>(
  { name: "writeAtomic", kind: "write", syscall: "write" },
  { mode, overwrite: flag, parents, durable: flag }
)

const isContent = (data: unknown): boolean => typeof data === "string" || data instanceof Uint8Array || isStream(data)

/** Writes a file under another name, and renames it into place. */
export const writeAtomic = <E, R>(
  path: string,
  content: Content<E, R>,
  given: unknown
): Effect.Effect<void, PathError | E, FileSystem | R> =>
  asWrite((write) =>
    Effect.gen(function* () {
      const options = yield* requireOptions(readOptions, given, path, firstFailure)
      yield* failOn(checkPath(path, "write"))
      if (!isContent(content)) {
        const description = `the data must be a string, bytes or a Stream, not ${shown(content)}`
        yield* failOn(invalidArgument(path, "write", description))
      }
      const fs = yield* FileSystem
      const driver = yield* currentDriver
      const findTarget = retryWhileHeld(
        driver,
        raised(driver.run(() => targetOf(driver.style, path, options.overwrite ?? true)))
      )
      const created: Array<string> = []
      // A stream may not give the same bytes twice, and its own failures are not ours to judge.
      let isSpent = false
      const data =
        typeof content === "string" || content instanceof Uint8Array
          ? content
          : Stream.suspend(() => {
              isSpent = true
              return content
            })
      const attempt = Effect.gen(function* () {
        const first = yield* findTarget
        created.push(...(yield* makeParents(path, options.parents)))
        // The directory may be new, also if a racer made it. With `..` in it, the path may only now lead to a file.
        const target = options.parents && (created.length > 0 || first.directoryId === "") ? yield* findTarget : first
        yield* writeThroughTemporary(fs, driver, write, path, target, data, options)
        return target.address
      })
      const wasPruned = (error: unknown): boolean => !isSpent && error instanceof PathError && lostItsParent(error)
      const address = yield* outlastPruning(options.parents, attempt, wasPruned)
      yield* syncDirectories(fs, driver, path, [address, ...created], options)
    })
  )
