import type { FileSystem } from "../../effect/index.js"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { MakePathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import type { Driver } from "../../driver/driver.js"
import { call, type Program } from "../../driver/program.js"
import { outlastHolders } from "../../driver/windows/outlast.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { type Failure, failureOf } from "../../errors/failure.js"
import { sentence } from "../../errors/message.js"
import { amendDirectory } from "../../entries/attributes.js"
import type { Known } from "../../entries/pins.js"
import { makePath, type MakePathOptions } from "./makePath.js"

const OWNER_BITS = 0o700

/** Removes a directory of ours if it is still ours and empty. */
function* unmake({ path, address, status }: Known): Program<Failure | undefined> {
  const now = yield* call("lstat", address)
  if (!(now instanceof Errno) && now.id !== status.id) return undefined
  const outcome = now instanceof Errno ? now : yield* call("rmdir", address, "nothing")
  const expected = failedWith(outcome, "ENOENT", "ENOTDIR", "ENOTEMPTY", "EEXIST")
  return outcome instanceof Errno && !expected ? failureOf(path, outcome) : undefined
}

/** Removes our directories, children first. One whose mode would keep its children in is opened up meanwhile. */
function* unmakeAll(directories: ReadonlyArray<Known>): Program<Array<Failure>> {
  const modes = new Map<Known, number>()
  for (const directory of directories) {
    const now = yield* call("lstat", directory.address)
    if (now instanceof Errno || (now.mode & OWNER_BITS) === OWNER_BITS) continue
    const failure = yield* amendDirectory(directory, { mode: now.mode | OWNER_BITS })
    if (failure === undefined) modes.set(directory, now.mode)
  }
  const failures: Array<Failure> = []
  for (const directory of directories.toReversed()) {
    const failure = yield* unmake(directory)
    if (failure !== undefined) failures.push(failure)
    if (modes.has(directory)) yield* amendDirectory(directory, { mode: modes.get(directory) })
  }
  return failures
}

const undo = (driver: Driver, directories: ReadonlyArray<Known>): Effect.Effect<void> =>
  Effect.flatMap(
    outlastHolders(
      driver,
      Effect.suspend(() => driver.run(unmakeAll(directories))),
      (failures) => failures
    ),
    Effect.forEach((failure) => Effect.logWarning(sentence(failure)))
  )

/** As `makePath`. Closing the scope removes the new directories that are still empty, also after a failure. */
export const makePathScoped = (
  paths: ReadonlyArray<string>,
  options: MakePathOptions
): Effect.Effect<Array<string>, MakePathError, FileSystem | Scope.Scope> =>
  Effect.gen(function* () {
    const driver = yield* currentDriver
    const directories: Array<Known> = []
    yield* Effect.addFinalizer(() => undo(driver, directories))
    return yield* makePath(paths, "itself", options, (directory) => directories.push(directory))
  })
