import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { currentDriver } from "../../drivers/current.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, raised } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf, isFailure } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import { renameToFree } from "../../system/scratch.js"
import { type Syncing, syncingFor, syncParents } from "../durable/entries.js"
import { syncTree } from "../durable/tree.js"
import { firstFailure, requireOptions } from "../gather.js"
import { refuseBySpelling } from "../guards/workingDirectory.js"
import { lostItsParent, makeParents, outlastPruning } from "../make/makePath.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { durable as durableRule, type Parents, parents as parentsRule } from "../options/shared.js"
import { discard, moveAcross, type MoveError } from "./across.js"
import { replaceUnmovable } from "./unmovable.js"
import { type MovePlan, planMove, refuseShared } from "./plan.js"
import { durably, type Renamed, renameOver, respell } from "./rename.js"

/** The options of `move`. */
export interface MoveOptions {
  /** Whether to replace what is at the destination: a directory by a directory, or anything else by a file or link. */
  readonly overwrite?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
  /** Whether the move survives a power cut once the call has returned. By default only a move that has to copy does. */
  readonly durable?: boolean | undefined
}

const readOptions = optionsReader<MoveOptions>(
  { name: "move", kind: "move", syscall: "rename" },
  { overwrite: flag, parents: parentsRule, durable: durableRule }
)

/** A rename is one call on two paths, and its errno does not say which was at fault. */
function* blame(style: Style, from: string, to: string, errno: Errno): Program<Failure> {
  const isDestination =
    failedWith(errno, "EEXIST", "EISDIR", "ENOTDIR") || (yield* call("access", directoryOf(style, to))) instanceof Errno
  const failure = failureOf(isDestination ? to : from, errno)
  if (isDestination || failure.reason !== "Busy") return failure
  const { code, diagnosis } = errno
  const condition = diagnosis ? diagnosis.condition : `busy${code === "EBUSY" ? ", and may be a mount point" : ""}`
  return condition === undefined ? failure : { ...failure, description: `it or "${to}" is ${condition}` }
}

/** Checks a move whose destination lacks its parents. Those must not be made in the source, even through a mount. */
function* planEarly(style: Style, from: string, to: string, overwrite: boolean): Program<MovePlan | Failure> {
  const plan = yield* planMove(style, from, to, overwrite)
  return isFailure(plan) || plan.isRespelling ? plan : ((yield* refuseShared(style, plan.source, to)) ?? plan)
}

/** How to move. */
export interface MoveSettings {
  readonly overwrite: boolean
  /** Whether to sync a move that only renames, and one that has to copy. */
  readonly renames: Syncing
  readonly copies: Syncing
  /** Whether the destination's parents may be new, and so need a sync before anything is copied. */
  readonly hasUnsyncedParents?: boolean
}

/** A plan, and what its rename gave. The only failure is EXDEV. */
interface RenameAttempt {
  readonly plan: MovePlan
  readonly outcome: Renamed
}

/** Checks and renames in one program, which is the whole of most moves. */
function* attempt(
  style: Style,
  from: string,
  to: string,
  { overwrite, renames }: MoveSettings
): Program<RenameAttempt | Failure> {
  const plan = yield* planMove(style, from, to, overwrite)
  if (isFailure(plan)) return plan
  const { source, destination, replaced, isRespelling } = plan
  const isDirectory = source.status.type === "Directory"
  const rename = isRespelling
    ? respell(style, source, destination.address)
    : overwrite
      ? renameOver(style, source.address, destination, isDirectory)
      : renameToFree(source.address, destination.address, isDirectory)
  const names = { from: source.address, to: destination, isReversible: isDirectory || replaced === undefined }
  const outcome = yield* durably(style, names, renames, rename)
  if (isFailure(outcome) && outcome.code !== "EXDEV") return outcome
  // To copy an entry onto its other spelling would be to copy it onto itself.
  const isFinal = outcome instanceof Errno && (outcome.code !== "EXDEV" || isRespelling)
  if (isFinal) return yield* blame(style, from, to, outcome)
  // A rename also fails between two mounts of one folder.
  const refused = outcome instanceof Errno ? yield* refuseShared(style, source, to) : undefined
  return refused ?? { plan, outcome }
}

/** Does what the rename has left to do. */
const complete = (
  driver: Driver,
  { plan: { source, destination, replaced }, outcome }: RenameAttempt,
  { renames, copies, hasUnsyncedParents }: MoveSettings,
  restore: Restore
): Effect.Effect<void, MoveError, FileSystem> => {
  if (!(outcome instanceof Errno || isFailure(outcome))) return discard(driver, outcome, renames)
  const parents = driver.run(() => syncParents(driver.style, destination.address, hasUnsyncedParents ? copies : "no"))
  const rest = isFailure(outcome)
    ? failOn(outcome)
    : restore(Effect.andThen(raised(parents), moveAcross(driver, source, destination, replaced !== undefined, copies)))
  if (replaced?.type !== "Directory") return rest
  return catchAll(rest, (error: MoveError) =>
    error._tag === "PathError" && error.code === "EXDEV"
      ? replaceUnmovable(driver, source, { ...destination, status: replaced }, copies)
      : Effect.fail(error)
  )
}

/** Moves an entry to a name whose parents exist. A rename syncs only the two directories. */
export const renameOrCopy = (
  driver: Driver,
  from: string,
  to: string,
  settings: MoveSettings
): Effect.Effect<void, MoveError, FileSystem> => {
  const renamed = raised(driver.run(() => attempt(driver.style, from, to, settings)))
  return Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(retryWhileHeld(driver, renamed, restore), (done) => complete(driver, done, settings, restore))
  )
}

/** Checks a move, and makes its parents. One that is refused makes none. With `durable`, it syncs those and the source. */
const prepare = (
  driver: Driver,
  from: string,
  to: string,
  { overwrite = false, parents, durable }: MoveOptions
): Effect.Effect<void, PathError, FileSystem> =>
  Effect.gen(function* () {
    const { style, run } = driver
    if (!durable && parents === true && !((yield* run(() => call("stat", directoryOf(style, to)))) instanceof Errno))
      return
    const { source } = yield* retryWhileHeld(driver, raised(run(() => planEarly(style, from, to, overwrite))))
    yield* makeParents(to, parents)
    if (!durable) return
    if (parents) yield* raised(run(() => syncParents(style, to, "required")))
    const synced = syncTree(driver, { ...source, type: source.status.type, syncing: "required" })
    yield* retryWhileHeld(
      driver,
      Effect.flatMap(synced, ([failure]) => failOn(failure))
    )
  })

/** Moves a file, a link or a tree, also to another device. */
export const move = (from: string, to: string, given: unknown): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, from, firstFailure)
    const { overwrite = false, parents, durable } = options
    const driver = yield* currentDriver
    const { style } = driver
    for (const path of [from, to]) yield* failOn(checkPath(path, "rename") ?? refuseBySpelling(style, path, "rename"))
    const renamed = renameOrCopy(driver, from, to, {
      overwrite,
      renames: syncingFor(durable),
      copies: syncingFor(durable, "ifPossible"),
      hasUnsyncedParents: Boolean(parents) && !durable
    })
    const moved = parents || durable ? Effect.andThen(prepare(driver, from, to, options), renamed) : renamed
    yield* outlastPruning(parents, moved, lostItsParent)
  })
