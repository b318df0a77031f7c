import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { PathError } from "../../FileTreeError.js"
import { currentDriver } from "../driver/current.js"
import { FileSystem } from "../effect/index.js"
import { failOn, orFail } from "../errors/raise.js"
import { checkPath } from "../options/paths.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { firstFailure, requireOptions } from "../reporting/gather.js"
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
