import * as Effect from "effect/Effect"
import { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { currentDriver } from "../../drivers/current.js"
import { nested } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, orFail, raised } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { type Style, trimEnd } from "../../path/spelling.js"
import { syncDirectory } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { renameToFree, TAKEN, temporaryDirectoryFor } from "../../system/scratch.js"
import { type Syncing, syncingFor, syncParents } from "../durable/entries.js"
import { syncTree } from "../durable/tree.js"
import { firstFailure, requireOptions } from "../gather.js"
import { refuseBySpelling } from "../guards/workingDirectory.js"
import { retryWhileHeld } from "../holders.js"
import { withParents } from "../make/parents.js"
import { discard } from "../move/across.js"
import { renameOrCopy } from "../move/move.js"
import { refuseGuarded } from "../move/plan.js"
import { durably } from "../move/rename.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag, mode } from "../options/rules.js"
import { type Parents, parents } from "../options/shared.js"
import { lockDirectory } from "./building.js"

/** The options of `publishDirectory`. */
export interface PublishDirectoryOptions {
  /** With `true`, a directory at the path is replaced and removed. By default a taken name is `AlreadyExists`. */
  readonly overwrite?: boolean | undefined
  /** The directory's exact mode. The default is 0o777 less the umask, or the mode that the build gives it. */
  readonly mode?: number | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
  /** Whether the tree survives a power cut once the call has returned. The default is `true`. */
  readonly durable?: boolean | undefined
}

const readOptions = optionsReader<PublishDirectoryOptions>(
  { name: "publishDirectory", kind: "move", syscall: "rename" },
  { overwrite: flag, mode, parents, durable: flag }
)

/** One call, with its arguments checked. */
interface Publication extends PublishDirectoryOptions {
  readonly driver: Driver
  readonly path: string
  readonly syncing: Syncing
}

/** Why the name cannot be ours, as things stand. */
function* obstacleAt(style: Style, path: string, overwrite: boolean | undefined): Program<Failure | undefined> {
  const old = yield* call("lstat", path)
  if (old instanceof Errno) return failedWith(old, "ENOENT") ? undefined : failureOf(path, old)
  if (!overwrite) return failureOf(path, TAKEN)
  if (old.type !== "Directory") return failureOf(path, new Errno("rename", "ENOTDIR"))
  return yield* refuseGuarded(style, path, old)
}

/** The directory of a build, and what ends its lock. */
interface Site {
  readonly address: string
  readonly unlock: Effect.Effect<void>
}

/** Makes the directory to build in, and keeps clean-ups from it. `onMade` hears of each name that it gets. */
const makeSite = (
  { driver, path, parents: wanted, mode: bits = 0o777 }: Publication,
  restore: Restore,
  onMade: (site: Site) => void
): Effect.Effect<string, PathError, FileSystem> =>
  Effect.gen(function* () {
    const { style, run } = driver
    const address = temporaryDirectoryFor(style, path, "whileLocked")
    const made = run(() => call("mkdir", address, bits | 0o700))
    yield* withParents(driver, path, wanted, orFail(path, made))
    onMade({ address, unlock: Effect.void })
    const unlock = yield* lockDirectory(driver, address, true, restore)
    const site = {
      address: unlock ? address : temporaryDirectoryFor(style, path, "always"),
      unlock: unlock ?? Effect.void
    }
    if (!unlock)
      yield* retryWhileHeld(
        driver,
        orFail(
          path,
          run(() => call("rename", address, site.address))
        )
      )
    onMade(site)
    return site.address
  })

/** rename(2) replaces an empty directory. So an empty tree takes its name by `mkdir`, which only one racer can. */
function* nameFree(style: Style, address: string, path: string): Program<void | Errno | Failure> {
  const isEmpty = (yield* call("scandir", address)) === ""
  const obstacle = isEmpty ? yield* call("mkdir", path, 0o700) : yield* obstacleAt(style, path, false)
  if (obstacle !== undefined) return obstacle
  const outcome = yield* renameToFree(address, path, true)
  if (outcome instanceof Errno && isEmpty) yield* call("rmdir", path, "nothing")
  return outcome
}

/** Syncs the tree and its parents. The mode comes last, since it may keep us from reading the tree. */
const seal = ({ driver, path, syncing, ...options }: Publication, address: string): Effect.Effect<void, PathError> =>
  Effect.gen(function* () {
    const [failure] = yield* syncTree(driver, { path: address, address, type: "Directory", syncing })
    yield* failOn(
      failure ?? (options.parents ? yield* driver.run(() => syncParents(driver.style, path, syncing)) : undefined)
    )
    // The pin also refuses a link that the build has left in its directory's place.
    const finished = driver.run(() =>
      withPin(address, "directory", function* (pinned) {
        if (options.mode === undefined) return undefined
        const outcome = yield* call("chmod", pinned.address, options.mode)
        return outcome ?? (syncing === "no" ? undefined : yield* syncDirectory(pinned.address, syncing === "required"))
      })
    )
    yield* orFail(path, finished)
  })

const takeName = (
  { driver, path, overwrite, syncing }: Publication,
  address: string
): Effect.Effect<unknown, PathError, FileSystem> => {
  const { style, run } = driver
  if (!overwrite) {
    const rename = { from: address, to: { path, address: path }, isReversible: true }
    const named = run(() => durably(style, rename, syncing, nameFree(style, address, path)))
    return retryWhileHeld(driver, raised(orFail(path, named)))
  }
  const moved = renameOrCopy(driver, address, path, { overwrite, renames: syncing, copies: syncing })
  return catchAll(moved, (error) =>
    Effect.flatMap(
      run(() => call("lstat", address)),
      (left) =>
        error._tag === "RemoveTreeError" && failedWith(left, "ENOENT")
          ? Effect.logWarning(error.message)
          : Effect.fail(error._tag === "PathError" ? error : error.failures[0])
    )
  )
}

/** The caller knows the tree by the name that it was to have. */
const byFinalName = (error: PathError, address: string, path: string): PathError =>
  error.path.startsWith(address)
    ? new PathError({ ...error, cause: error.cause, path: path + error.path.slice(address.length) })
    : error

/** Builds a directory under another name, and renames it into place. */
export const publishDirectory = <A, E, R>(
  spelled: string,
  build: (directory: string) => Effect.Effect<A, E, R>,
  given: unknown
): Effect.Effect<A, PathError | E, FileSystem | R> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, spelled, firstFailure)
    const driver = yield* currentDriver
    const { style, run } = driver
    yield* failOn(checkPath(spelled, "rename") ?? refuseBySpelling(style, spelled, "rename"))
    if (typeof build !== "function") {
      yield* failOn(
        invalidArgument(spelled, "rename", `build must be a function that gives an effect, not ${shown(build)}`)
      )
    }
    const path = trimEnd(style, spelled)
    const publication = { ...options, driver, path, syncing: syncingFor(options.durable, "ifPossible") }
    yield* raised(run(() => obstacleAt(style, path, options.overwrite)))

    let site: Site | undefined
    const steps = Effect.uninterruptibleMask((restore) =>
      Effect.gen(function* () {
        const address = yield* makeSite(publication, restore, (made) => (site = made))
        const result = yield* restore(
          nested(
            driver,
            Effect.suspend(() => build(address))
          )
        )
        yield* Effect.mapError(
          Effect.andThen(restore(seal(publication, address)), takeName(publication, address)),
          (error) => byFinalName(error, address, path)
        )
        return result
      })
    )
    return yield* Effect.onExit(steps, (exit) =>
      site === undefined
        ? Effect.void
        : Effect.andThen(
            site.unlock,
            catchAll(discard(driver, exit._tag === "Success" ? [] : [site.address], "no"), ({ message }) =>
              Effect.logWarning(message)
            )
          )
    )
  })
