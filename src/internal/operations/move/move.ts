import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, raised } from "../../drivers/raise.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { type Syncing, syncingFor, syncParents } from "../../system/durable.js"
import { checkPath, isFailure } from "../../system/failure.js"
import type { Meter } from "../../system/meter.js"
import { type BytesCopiedOption, metered, onBytesCopied } from "../copy/metered.js"
import { requireSynced } from "../syncTree.js"
import { firstFailure } from "../gather.js"
import { refuseBySpelling } from "../guards/workingDirectory.js"
import { withParents } from "../make/parents.js"
import { attempt, attemptBrief, operation } from "../operation.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { durable as durableRule, type Parents, parents as parentsRule } from "../options/shared.js"
import { discard, moveAcross, type MoveError, type Mover, replaceUnmovable } from "./across.js"
import { moveTask, planMove, type RenameAttempt } from "./attempt.js"

/** The options of `move`. */
export interface MoveOptions extends BytesCopiedOption {
  /** Whether to replace what is at the destination: a directory by a directory, or anything else by a file or link. */
  readonly overwrite?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
  /** Whether the move survives a power cut once the call has returned. By default only a move that has to copy does. */
  readonly durable?: boolean | undefined
}

const read = optionsReader<MoveOptions>(
  { name: "move", kind: "move", syscall: "rename" },
  { overwrite: flag, parents: parentsRule, durable: durableRule, onBytesCopied }
)

/** How to move. */
export interface MoveSettings {
  readonly overwrite: boolean
  /** Whether to sync a move that only renames, and one that has to copy. */
  readonly renames: Syncing
  readonly copies: Syncing
  /** Whether the destination's parents may be new, and so need a sync before anything is copied. */
  readonly hasUnsyncedParents?: boolean
  readonly meter?: Meter | undefined
}

/** Does what the rename has left to do. */
const complete = (
  driver: Driver,
  { plan: { source, destination, replaced }, outcome }: RenameAttempt,
  { renames, copies, hasUnsyncedParents, meter }: MoveSettings,
  restore: Restore
): Effect.Effect<void, MoveError, FileSystem> => {
  if (outcome !== "acrossDevices" && !isFailure(outcome)) return discard(driver, outcome, renames)
  const parents = driver.run(() => syncParents(driver.style, destination.address, hasUnsyncedParents ? copies : "no"))
  const mover: Mover = { driver, syncing: copies, meter }
  const rest = isFailure(outcome)
    ? failOn(outcome)
    : restore(Effect.andThen(raised(parents), moveAcross(mover, source, destination, replaced !== undefined)))
  if (replaced?.type !== "Directory") return rest
  return catchAll(rest, (error: MoveError) =>
    error._tag === "PathError" && error.code === "EXDEV"
      ? replaceUnmovable(mover, source, { ...destination, status: replaced })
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
  const renaming = { style: driver.style, from, to, overwrite: settings.overwrite, syncing: settings.renames }
  return Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(attemptBrief(driver, moveTask, renaming, restore), (done) =>
      complete(driver, done, settings, restore)
    )
  )
}

/** A rename makes only the name last. A move that is refused syncs nothing. */
const syncSource = (driver: Driver, from: string, to: string, overwrite: boolean): Effect.Effect<void, PathError> =>
  Effect.flatMap(
    attempt(driver, () => planMove(driver.style, from, to, overwrite)),
    ({ source }) => requireSynced(driver, { ...source, type: source.status.type, syncing: "required" })
  )

/** Moves a file, a link or a tree, also to another device. */
export const move = (from: string, to: string, given: unknown): Effect.Effect<string, MoveError, FileSystem> =>
  operation(
    { name: "move", about: { from, to }, read, given, toError: firstFailure },
    metered((driver, options) => {
      const { overwrite = false, parents, durable, meter } = options
      for (const path of [from, to]) {
        const flaw = checkPath(path, "rename") ?? refuseBySpelling(driver.style, path, "rename")
        if (flaw !== undefined) return Effect.as(failOn(flaw), to)
      }
      const renames = syncingFor(durable)
      const copies = syncingFor(durable, "ifPossible")
      const hasUnsyncedParents = Boolean(parents) && !durable
      const renamed = renameOrCopy(driver, from, to, { overwrite, renames, copies, hasUnsyncedParents, meter })
      const moved = withParents(driver, to, parents, renamed, renames)
      return Effect.as(durable ? Effect.andThen(syncSource(driver, from, to, overwrite), moved) : moved, to)
    })
  )
