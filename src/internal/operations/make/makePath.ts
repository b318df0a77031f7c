import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { MakePathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import type { FileSystem } from "../../effect/index.js"
import { inStrides, progressOf } from "../../engine/progress.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { sentence } from "../../system/message.js"
import { amendDirectory, type Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { gather, type ItemFailures, sortOutInvalid, type ToError } from "../gather.js"
import { outlastHolders } from "../holders.js"
import { operation, overPaths } from "../operation.js"
import { optionsReader } from "../options/read.js"
import {
  type BulkOptions,
  bulkRules,
  type DirectoryOptions,
  directoryRules,
  durable,
  type Paths,
  widthOf
} from "../options/shared.js"
import { parentsOf, type Tracked } from "./directories.js"
import { makerFor } from "./maker.js"

/** The options of `makePath`. */
export interface MakePathOptions extends DirectoryOptions, BulkOptions<MakePathError> {
  /** Syncs the directories on the way to each path, so that it survives a power cut. */
  readonly durable?: boolean | undefined
}

const read = optionsReader<MakePathOptions>(
  { name: "makePath", kind: "make", syscall: "mkdir" },
  { ...directoryRules, ...bulkRules<MakePathError>(), durable }
)

const toError: ToError<MakePathError> = (failures) => new MakePathError({ failures, created: [] })

/** Makes each path `itself`, or only its `parent`. Gives the new directories. */
export const makeDirectories = (
  driver: Driver,
  paths: ReadonlyArray<string>,
  what: "itself" | "parent",
  options: MakePathOptions,
  tracked?: Tracked
): Effect.Effect<Array<string>, MakePathError, FileSystem> => {
  const progress = progressOf(options)
  const context = { driver, progress, width: widthOf(options.concurrency), durable: options.durable, tracked }
  const first = { path: String(paths[0] ?? ""), syscall: "mkdir" }
  return Effect.flatMap(makerFor(context, options, first, toError), ({ make, settle, created }) => {
    const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
      const [invalid, valid] = sortOutInvalid(some, "mkdir")
      const made = make(
        what === "parent" ? parentsOf(driver.style, valid) : valid.map((path) => ({ path, directory: path }))
      )
      return invalid.length === 0 ? made : Effect.map(made, (failed) => [...invalid, ...failed])
    }
    const made = gather(driver, {
      items: paths,
      pass: (left) => inStrides(progress, left, step),
      settle,
      toError: (failures) => new MakePathError({ failures, created: [...created] }),
      retry: options.retry
    })
    return Effect.map(made, () => [...created])
  })
}

/** Makes directories, and gives the new ones. */
export const makePath = (named: Paths, given: unknown): Effect.Effect<Array<string>, MakePathError, FileSystem> =>
  overPaths(named, (paths, about) =>
    operation({ name: "makePath", about, read, given, toError }, (driver, options) =>
      makeDirectories(driver, paths, "itself", options)
    )
  )

/** Makes one directory or one path's parent, and gives the path. */
export const makeOne = (
  name: "ensureDirectory" | "makeParent",
  path: string,
  given: unknown
): Effect.Effect<string, MakePathError, FileSystem> =>
  operation({ name, about: { path }, read, given, toError }, (driver, options) =>
    Effect.as(makeDirectories(driver, [path], name === "makeParent" ? "parent" : "itself", options), path)
  )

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
  named: Paths,
  given: unknown
): Effect.Effect<Array<string>, MakePathError, FileSystem | Scope.Scope> =>
  overPaths(named, (paths, about) =>
    operation({ name: "makePathScoped", about, read, given, toError }, (driver, options) => {
      const tracked: Tracked = new Map()
      const undone = Effect.addFinalizer(() => undo(driver, [...tracked.values()]))
      return Effect.andThen(undone, makeDirectories(driver, paths, "itself", options, tracked))
    })
  )
