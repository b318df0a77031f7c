import * as Effect from "effect/Effect"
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
import { firstFailure, requireOptions } from "../gather.js"
import { refuseBySpelling } from "../guards/workingDirectory.js"
import { lostItsParent, makeParents, outlastPruning } from "../make/makePath.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { type Parents, parents as parentsRule } from "../options/shared.js"
import { discard, moveAcross, type MoveError } from "./across.js"
import { replaceUnmovable } from "./unmovable.js"
import { type MovePlan, planMove, refuseShared } from "./plan.js"
import { renameOver, respell } from "./rename.js"

/** The options of `move`. */
export interface MoveOptions {
  /** Whether to replace what is at the destination: a directory by a directory, or anything else by a file or link. */
  readonly overwrite?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
}

const readOptions = optionsReader<MoveOptions>(
  { name: "move", kind: "move", syscall: "rename" },
  { overwrite: flag, parents: parentsRule }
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
function* refuseEarly(style: Style, from: string, to: string, overwrite: boolean): Program<Failure | undefined> {
  const plan = yield* planMove(style, from, to, overwrite)
  return isFailure(plan) ? plan : plan.isRespelling ? undefined : yield* refuseShared(style, plan.source, to)
}

/** A plan, and what its rename gave: nothing, a replaced directory's scratch name, EXDEV or a failure. */
interface RenameAttempt {
  readonly plan: MovePlan
  readonly outcome: string | void | Errno | Failure
}

/** Checks and renames in one program, which is the whole of most moves. */
function* attempt(style: Style, from: string, to: string, overwrite: boolean): Program<RenameAttempt | Failure> {
  const plan = yield* planMove(style, from, to, overwrite)
  if (isFailure(plan)) return plan
  const { source, destination, isRespelling } = plan
  const isDirectory = source.status.type === "Directory"
  const outcome = yield* isRespelling
    ? respell(style, source, destination.address)
    : overwrite
      ? renameOver(style, source.address, destination, isDirectory)
      : renameToFree(source.address, destination.address, isDirectory)
  if (isFailure(outcome) && outcome.code !== "EXDEV") return outcome
  // To copy an entry onto its other spelling would be to copy it onto itself.
  const isFinal = outcome instanceof Errno && (outcome.code !== "EXDEV" || isRespelling)
  if (isFinal) return yield* blame(style, from, to, outcome)
  // A rename also fails between two mounts of one folder.
  const refused = outcome instanceof Errno ? yield* refuseShared(style, source, to) : undefined
  return refused ?? { plan, outcome }
}

/** Does what the rename has left to do. `across` is the move to another device. */
const complete = (
  driver: Driver,
  { plan: { source, destination, replaced }, outcome }: RenameAttempt,
  across: Effect.Effect<void, MoveError, FileSystem>
): Effect.Effect<unknown, MoveError, FileSystem> => {
  const rest = outcome instanceof Errno ? across : isFailure(outcome) ? failOn(outcome) : discard(outcome)
  if (replaced?.type !== "Directory") return rest
  return catchAll(rest, (error: MoveError) =>
    error._tag === "PathError" && error.code === "EXDEV"
      ? replaceUnmovable(driver, source, { ...destination, status: replaced })
      : Effect.fail(error)
  )
}

/** Moves a file, a link or a tree, also to another device. */
export const move = (from: string, to: string, given: unknown): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.gen(function* () {
    const { overwrite = false, parents } = yield* requireOptions(readOptions, given, from, firstFailure)
    const driver = yield* currentDriver
    const { style, run } = driver
    for (const path of [from, to]) yield* failOn(checkPath(path, "rename") ?? refuseBySpelling(style, path, "rename"))
    const moved = Effect.gen(function* () {
      if (parents && (parents !== true || (yield* run(() => call("stat", directoryOf(style, to)))) instanceof Errno)) {
        // A move that is refused makes no parents.
        yield* retryWhileHeld(driver, raised(run(() => refuseEarly(style, from, to, overwrite))))
        yield* makeParents(to, parents)
      }
      const renamed = raised(run(() => attempt(style, from, to, overwrite)))
      yield* Effect.uninterruptibleMask((restore) =>
        Effect.flatMap(retryWhileHeld(driver, renamed, restore), (done) => {
          const { source, destination, replaced } = done.plan
          const across = Effect.suspend(() => moveAcross(driver, source, destination, replaced !== undefined))
          return complete(driver, done, restore(across))
        })
      )
    })
    yield* outlastPruning(parents, moved, lostItsParent)
  })
