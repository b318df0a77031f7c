import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type FileTreeError, MakePathError, type PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import type { Driver } from "../../drivers/driver.js"
import { outlastHolders } from "../holders.js"
import type { FileSystem } from "../../effect/index.js"
import { inStrides, progressOf } from "../../engine/progress.js"
import { directoryOf } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { sentence } from "../../system/message.js"
import { amendDirectory, type Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { firstFailure, gather, type ItemFailures, requireOptions, sortOutInvalid, type ToError } from "../gather.js"
import { optionsReader } from "../options/read.js"
import {
  type BulkOptions,
  bulkRules,
  type DirectoryOptions,
  directoryRules,
  parentOptions,
  type Parents,
  widthOf
} from "../options/shared.js"
import { MOST_RETRIES } from "./directories.js"
import { makerFor } from "./maker.js"

/** The options of `makePath`. */
export interface MakePathOptions extends DirectoryOptions, BulkOptions<MakePathError> {}

const readOptions = optionsReader<MakePathOptions>(
  { name: "makePath", kind: "make", syscall: "mkdir" },
  { ...directoryRules, ...bulkRules<MakePathError>() }
)

const nothingMade: ToError<MakePathError> = (failures) => new MakePathError({ failures, created: [] })

/** Makes each path `itself`, or only its `parent`. Gives the new directories. */
export const makePath = (
  paths: ReadonlyArray<string>,
  what: "itself" | "parent",
  given: MakePathOptions,
  onKnown?: (directory: Known) => void
): Effect.Effect<Array<string>, MakePathError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, paths[0], nothingMade)
    const driver = yield* currentDriver
    const progress = progressOf(options)
    const maker = yield* makerFor(
      { driver, progress, width: widthOf(options.concurrency), onKnown },
      options,
      { path: String(paths[0] ?? ""), syscall: "mkdir" },
      nothingMade
    )
    const directoryFor = (path: string): string => (what === "itself" ? path : directoryOf(driver.style, path))
    const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
      const [invalid, valid] = sortOutInvalid(some, "mkdir")
      return Effect.map(maker.make(valid, directoryFor), (failed) => [...invalid, ...failed])
    }
    yield* gather({
      items: paths,
      pass: (left) => inStrides(progress, left, step),
      settle: maker.settle,
      toError: (failures) => new MakePathError({ failures, created: [...maker.created] }),
      retry: options.retry
    })
    return [...maker.created]
  })

/** Makes the parents of one path if the `parents` option asks for it. Gives the new directories. */
export const makeParents = (
  path: string,
  parents: Parents | undefined
): Effect.Effect<ReadonlyArray<string>, PathError, FileSystem> => {
  const options = parentOptions(parents)
  return options === undefined
    ? Effect.succeed([])
    : Effect.mapError(makePath([path], "parent", options), ({ failures }) => firstFailure(failures))
}

/** The calls that put the first entry into a parent. A missing source shows earlier, in `lstat`. */
const CREATING_CALLS: ReadonlyArray<string> = ["open", "mkdir", "copyfile", "symlink", "rename"]

/** Whether an error says that a parent had gone before anything was put into it. */
export const lostItsParent = (error: FileTreeError): boolean =>
  error._tag === "PathError"
    ? error.code === "ENOENT" && CREATING_CALLS.includes(error.syscall)
    : error._tag === "CopyTreeError" && error.copied === 0 && !error.removed && error.failures.every(lostItsParent)

/**
 * Runs `attempt`, which makes the `parents` and then puts something in them. A new directory is empty in between, so
 * a neighbour may prune it: while `wasPruned` says so, the attempt is made again, a few times.
 */
export const outlastPruning = <A, E, R>(
  parents: Parents | undefined,
  attempt: Effect.Effect<A, E, R>,
  wasPruned: (error: E) => boolean
): Effect.Effect<A, E, R> => (parents ? Effect.retry(attempt, { times: MOST_RETRIES, while: wasPruned }) : attempt)

/** Runs `attempt`. If that finds no parent, it makes the `parents`, adds them to `created`, and runs it again. */
export const withParents = <A, R>(
  path: string,
  parents: Parents | undefined,
  attempt: Effect.Effect<A, PathError, R>,
  created: Array<string> = []
): Effect.Effect<A, PathError, R | FileSystem> => {
  if (!parents) return attempt
  const isMissing = ({ code }: PathError): boolean => code === "ENOENT"
  const afterParents = Effect.flatMap(makeParents(path, parents), (made) => {
    created.push(...made)
    return attempt
  })
  return Effect.catchIf(attempt, isMissing, () => outlastPruning(parents, afterParents, isMissing))
}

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
      driver.run(() => unmakeAll(directories)),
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
