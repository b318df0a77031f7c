import * as Effect from "effect/Effect"
import { failuresOf, type PathError } from "../../../FileTreeError.js"
import { nested } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { type Style, trimEnd } from "../../path/spelling.js"
import { syncDirectory, type Syncing, syncingFor, syncParents } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { failureIn, withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { renameToFree, TAKEN, temporaryDirectoryFor } from "../../system/scratch.js"
import { requireSynced } from "../syncTree.js"
import { firstFailure } from "../gather.js"
import { refuseBySpelling, refuseGuarded } from "../guards/workingDirectory.js"
import { withParents } from "../make/parents.js"
import { discard, orWarn } from "../move/across.js"
import { renameOrCopy } from "../move/move.js"
import { durably } from "../move/rename.js"
import { attempt, operation } from "../operation.js"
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

const read = optionsReader<PublishDirectoryOptions>(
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
  return yield* refuseGuarded(style, { path, address: path, status: old }, "renamed")
}

/** rename(2) replaces an empty directory. So an empty tree takes its name by `mkdir`, which only one racer can. */
function* nameFree(style: Style, address: string, path: string): Program<Failure | undefined> {
  const isEmpty = (yield* call("scandir", address)) === ""
  const obstacle = yield* isEmpty ? failureIn(path, call("mkdir", path, 0o700)) : obstacleAt(style, path, false)
  if (obstacle !== undefined) return obstacle
  const failure = yield* failureIn(path, renameToFree(address, path, true))
  if (failure !== undefined && isEmpty) yield* call("rmdir", path, "nothing")
  return failure
}

/** Gives the tree its mode. The pin also refuses a link that the build has left in its directory's place. */
const setMode = ({ mode: bits, syncing }: Publication, address: string): Program<void | Errno> =>
  withPin(address, "directory", function* (pinned) {
    if (bits === undefined) return undefined
    const outcome = yield* call("chmod", pinned.address, bits)
    return outcome ?? (yield* syncDirectory(pinned.address, syncing))
  })

/** Syncs the tree and its parents. The mode comes last, since it may keep us from reading the tree. */
const seal = (publication: Publication, address: string): Effect.Effect<void, PathError> =>
  Effect.gen(function* () {
    const { driver, path, syncing } = publication
    yield* requireSynced(driver, { path, address, type: "Directory", syncing })
    if (publication.parents) yield* attempt(driver, () => syncParents(driver.style, path, syncing))
    yield* attempt(driver, () => failureIn(path, setMode(publication, address)))
  })

const takeName = (
  { driver, path, overwrite, syncing }: Publication,
  address: string
): Effect.Effect<unknown, PathError, FileSystem> => {
  const { style, run } = driver
  const rename = { from: address, to: { path, address: path }, isReversible: true }
  if (!overwrite) return attempt(driver, () => durably(style, rename, syncing, nameFree(style, address, path)))
  return catchAll(renameOrCopy(driver, address, path, { overwrite, renames: syncing, copies: syncing }), (error) =>
    Effect.gen(function* () {
      const isPublished =
        error._tag === "RemoveTreeError" && failedWith(yield* run(() => call("lstat", address)), "ENOENT")
      if (isPublished) return yield* Effect.logWarning(error.message)
      const [first] = failuresOf(error)
      // The caller knows the tree by the name that it was to have.
      yield* failOn({ ...first, cause: first.cause, path: first.path.replace(address, () => path) })
    })
  )
}

const publish = <A, E, R>(
  publication: Publication,
  build: (directory: string) => Effect.Effect<A, E, R>
): Effect.Effect<A, PathError | E, FileSystem | R> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { driver, path, overwrite, mode: bits = 0o777 } = publication
      const { style } = driver
      yield* attempt(driver, () => obstacleAt(style, path, overwrite), restore)
      let address = temporaryDirectoryFor(style, path, "whileLocked")
      const made = attempt(driver, () => failureIn(path, call("mkdir", address, bits | 0o700)), restore)
      yield* withParents(driver, path, publication.parents, made)
      let unlock: Effect.Effect<void> | undefined
      const steps = Effect.gen(function* () {
        unlock = yield* lockDirectory(driver, address, true, restore)
        if (unlock === undefined) {
          const spared = temporaryDirectoryFor(style, path, "always")
          yield* attempt(driver, () => failureIn(path, call("rename", address, spared)), restore)
          address = spared
        }
        const result = yield* restore(nested(driver, build(address)))
        yield* restore(seal(publication, address))
        return yield* Effect.as(takeName(publication, address), result)
      })
      // The lock goes first, since Windows keeps a removed directory for as long as it is open.
      const unlocked = Effect.onExit(steps, () => unlock ?? Effect.void)
      return yield* Effect.onError(unlocked, () => orWarn(discard(driver, [address], "no")))
    })
  )

/** Builds a directory under another name, and renames it into place. */
export const publishDirectory = <A, E, R>(
  path: string,
  build: (directory: string) => Effect.Effect<A, E, R>,
  given: unknown
): Effect.Effect<A, PathError | E, FileSystem | R> => {
  const flaw =
    typeof build === "function"
      ? checkPath(path, "rename")
      : invalidArgument(path, "rename", `build must be a function that gives an effect, not ${shown(build)}`)
  return operation(
    { name: "publishDirectory", about: { path }, read, given, flaw, toError: firstFailure },
    (driver, options) => {
      const syncing = syncingFor(options.durable, "ifPossible")
      const published = publish({ ...options, driver, path: trimEnd(driver.style, path), syncing }, build)
      return Effect.andThen(failOn(refuseBySpelling(driver.style, path, "rename")), published)
    }
  )
}
