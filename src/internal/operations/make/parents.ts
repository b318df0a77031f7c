/** The `parents` option of a call on one path. */
import * as Effect from "effect/Effect"
import type { FileTreeError, PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { raised } from "../../drivers/raise.js"
import type { FileSystem } from "../../effect/index.js"
import { type Syncing, syncParents } from "../../system/durable.js"
import { firstFailure } from "../gather.js"
import { parentOptions, type Parents } from "../options/shared.js"
import { MOST_RETRIES } from "./directories.js"
import { makeDirectories } from "./makePath.js"

/** The calls that find a parent missing. A missing source shows earlier, in `lstat`. */
const NEED_A_PARENT: ReadonlyArray<string> = ["open", "mkdir", "copyfile", "symlink", "rename", "lock", "realpath"]

/** Whether an error says that a parent was missing before anything was put into it. */
const lacksParent = (error: FileTreeError): boolean =>
  error._tag === "PathError"
    ? error.code === "ENOENT" && NEED_A_PARENT.includes(error.syscall)
    : error._tag === "CopyTreeError" && error.copied === 0 && !error.removed && error.failures.every(lacksParent)

/** As `withParents`, for a call whose error is what `typed` makes of the parents' own. */
export const withParentsAs = <A, E extends FileTreeError, R, ParentError>(
  driver: Driver,
  path: string,
  parents: Parents | undefined,
  attempt: Effect.Effect<A, E, R>,
  syncing: Syncing,
  typed: (step: Effect.Effect<unknown, PathError, FileSystem>) => Effect.Effect<unknown, ParentError, FileSystem>
): Effect.Effect<A, E | ParentError, R | FileSystem> => {
  const options = parentOptions(parents)
  if (options === undefined) return attempt
  const sync = syncing === "no" ? Effect.void : raised(driver.run(() => syncParents(driver.style, path, syncing)))
  const make = (): Effect.Effect<unknown, PathError, FileSystem> =>
    Effect.mapError(makeDirectories(driver, [path], "parent", options), ({ failures }) => firstFailure(failures))
  const again = (retries: number): Effect.Effect<A, E | ParentError, R | FileSystem> =>
    Effect.catchIf(
      attempt,
      (error) => retries >= 0 && lacksParent(error),
      () => Effect.flatMap(typed(Effect.andThen(make(), sync)), () => again(retries - 1))
    )
  // Parents that are there already may be a racer's, and as new.
  return syncing === "required" ? Effect.andThen(typed(sync), again(MOST_RETRIES)) : again(MOST_RETRIES)
}

/**
 * Runs `attempt`, which applies its guards and then puts something at `path`. If a parent is missing, it makes the
 * `parents` and runs it again. It does so a few times, since a neighbour may prune a new directory while it is empty.
 */
export const withParents = <A, E extends FileTreeError, R>(
  driver: Driver,
  path: string,
  parents: Parents | undefined,
  attempt: Effect.Effect<A, E, R>,
  syncing: Syncing = "no"
): Effect.Effect<A, E | PathError, R | FileSystem> =>
  withParentsAs(driver, path, parents, attempt, syncing, (step) => step)
