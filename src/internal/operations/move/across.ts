/** A move to another device. */
import * as Effect from "effect/Effect"
import { CopyTreeError, type PathError, type RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { orFail, raised } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import { catchAll } from "../../effect/index.js"
import { subsetOf } from "../../engine/selection/relative.js"
import type { Meter } from "../../system/meter.js"
import type { Known } from "../../system/pins.js"
import { temporaryFor } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { Copier } from "../copy/copier.js"
import type { Syncing } from "../durable/entries.js"
import { gather } from "../gather.js"
import { type RemovalLimits, Remover } from "../remove/remover.js"
import { durably, renameOver } from "./rename.js"
import { type CopiedEntry, type FirstCopies, transferring } from "./visitor.js"

/** What a move can fail with. */
export type MoveError = PathError | CopyTreeError | RemoveTreeError

const remove = (
  driver: Driver,
  paths: ReadonlyArray<string>,
  limits: RemovalLimits
): Effect.Effect<void, RemoveTreeError> =>
  Effect.suspend(() => {
    if (paths.length === 0) return Effect.void
    const { pass, toError } = new Remover(driver, {}, limits)
    return gather(driver, { items: paths, pass, toError, retry: undefined })
  })

/** Removes the directories that have been set aside, if there are any. */
export const discard = (
  driver: Driver,
  asides: ReadonlyArray<string> | void,
  syncing: Syncing
): Effect.Effect<void, RemoveTreeError> => (asides === undefined ? Effect.void : remove(driver, asides, { syncing }))

/** Removes the entries that were copied, and no others, from the source or from the copy. */
const removeCopied = (
  driver: Driver,
  { path, address }: Place,
  copied: ReadonlyArray<CopiedEntry>,
  limits?: Pick<RemovalLimits, "expected" | "syncing">
): Effect.Effect<void, RemoveTreeError> => {
  const relatives = copied.map(([relative]) => relative)
  const subset = subsetOf(relatives, [], "itself")
  return remove(driver, relatives.length === 0 ? [] : [path], { ...limits, address, subset })
}

/**
 * Copies and syncs all, and only then removes what it copied: an entry that reaches the source or changes meanwhile stays there.
 * To replace something, the copy is made under another name.
 */
export const moveAcross = (
  driver: Driver,
  source: Known,
  to: Place,
  isReplacing: boolean,
  syncing: Syncing,
  meter?: Meter
): Effect.Effect<void, MoveError> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { style, run } = driver
      const address = isReplacing ? temporaryFor(style, to.address) : to.address
      const firstCopies: FirstCopies = new Map()
      const copier = new Copier(
        driver,
        { visitor: transferring, planOf: (plan) => Object.assign(plan, { firstCopies }), placement: "oneLane" },
        {
          source,
          destination: { path: to.path, address },
          existing: "fail",
          syncing,
          meter,
          preserve: { owners: "ifAllowed", times: "ifAllowed" }
        }
      )
      const copied = (): Array<CopiedEntry> => copier.outputs.flatMap((output) => output.copied)
      const copy = gather(driver, {
        items: [""],
        pass: copier.pass,
        toError: (failures) => new CopyTreeError({ failures, copied: copier.copied }),
        retry: undefined
      })
      const isDirectory = source.status.type === "Directory"
      const rename = { from: address, to, isReversible: isDirectory }
      const renamed = run(() => durably(style, rename, syncing, renameOver(style, address, to, isDirectory)))
      const publish = raised(orFail(to.path, renamed))
      const undo = (): Effect.Effect<void> =>
        catchAll(removeCopied(driver, { path: address, address }, copied()), ({ message }) =>
          Effect.logWarning(message)
        )
      const asides = yield* Effect.onError(
        Effect.andThen(restore(copy), isReplacing ? retryWhileHeld(driver, publish, restore) : Effect.void),
        undo
      )
      const discarded = yield* Effect.exit(discard(driver, asides, syncing))
      yield* restore(removeCopied(driver, source, copied(), { expected: new Map(copied()), syncing }))
      yield* discarded
    })
  )
