import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { PathError } from "../../../FileTreeError.js"
import { FileSystem } from "../../effect/index.js"
import { firstFailure, requireOptions } from "../../operations/gather.js"
import { optionsReader } from "../../operations/options/read.js"
import { flag } from "../../operations/options/rules.js"
import { failOn, orFail } from "../../operations/raise.js"
import { checkPath } from "../../system/failure.js"
import { currentDriver } from "../current.js"
import { confinedFileSystem } from "./fileSystem.js"
import { openRoot } from "./root.js"

/** How to confine. */
export interface Options {
  /** Fails every change with EROFS. */
  readonly readOnly?: boolean | undefined
}

const readOptions = optionsReader<Options>(
  { name: "ConfinedFileSystem", kind: "make", syscall: "open" },
  { readOnly: flag }
)

/** Opens a root on the `FileSystem` in use, for the life of the scope. */
export const confine = (path: string, given: unknown): Effect.Effect<FileSystem, PathError, FileSystem | Scope> =>
  Effect.gen(function* () {
    const { readOnly = false } = yield* requireOptions(readOptions, given, path, firstFailure)
    yield* failOn(checkPath(path, "open"))
    const driver = yield* currentDriver
    const root = yield* Effect.acquireRelease(orFail(path, driver.run(openRoot(driver, path, readOnly))), (opened) =>
      driver.run(opened.release())
    )
    return confinedFileSystem(root, yield* FileSystem)
  })
