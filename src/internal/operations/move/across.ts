/** A move to another device. */
import * as Effect from "effect/Effect"
import { CopyTreeError, PathError, type RemoveTreeError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { pathError } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import { catchAll, type FileSystem } from "../../effect/index.js"
import { subsetOf } from "../../engine/selection/relative.js"
import { Errno } from "../../system/errno.js"
import type { Known } from "../../system/pins.js"
import { temporaryFor } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { Copier } from "../copy/copier.js"
import { gather } from "../gather.js"
import type { Fingerprint } from "../remove/plan.js"
import { Remover } from "../remove/remover.js"
import { removeTree } from "../remove/removeTree.js"
import { renameOver } from "./rename.js"
import { type CopiedEntry, type FirstCopies, transferring } from "./visitor.js"

/** What a move can fail with. */
export type MoveError = PathError | CopyTreeError | RemoveTreeError

/** Removes a directory that has been replaced, if there is one. */
export const discard = (aside: string | void): Effect.Effect<unknown, RemoveTreeError, FileSystem> =>
  aside === undefined ? Effect.void : removeTree([aside])

/** Removes the entries that were copied, and no others, from the source or from the copy. */
const removeCopied = (
  driver: Driver,
  { path, address }: Place,
  copied: ReadonlyArray<CopiedEntry>,
  expected?: ReadonlyMap<string, Fingerprint | undefined>
): Effect.Effect<void, RemoveTreeError, FileSystem> => {
  const relatives = copied.map(([relative]) => relative)
  const { pass, toError } = new Remover(driver, {}, { address, subset: subsetOf(relatives, [], "itself"), expected })
  return relatives.length === 0 ? Effect.void : gather({ items: [path], pass, toError, retry: undefined })
}

/**
 * Copies all, and only then removes what it copied: an entry that reaches the source or changes meanwhile stays there.
 * To replace something, the copy is made under another name.
 */
export const moveAcross = (
  driver: Driver,
  source: Known,
  to: Place,
  isReplacing: boolean
): Effect.Effect<void, MoveError, FileSystem> =>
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
          preserve: { owners: "ifAllowed", times: "ifAllowed" }
        }
      )
      const copied = (): Array<CopiedEntry> => copier.outputs.flatMap((output) => output.copied)
      const copy = gather({
        items: [""],
        pass: copier.pass,
        toError: (failures) => new CopyTreeError({ failures, copied: copier.copied }),
        retry: undefined
      })
      const publish = Effect.flatMap(
        run(() => renameOver(style, address, to, source.status.type === "Directory")),
        (outcome) => {
          if (outcome instanceof Errno) return Effect.fail(pathError(to.path, outcome))
          return typeof outcome === "object" ? Effect.fail(new PathError(outcome)) : Effect.succeed(outcome)
        }
      )
      const undo = (): Effect.Effect<void, never, FileSystem> =>
        catchAll(removeCopied(driver, { path: address, address }, copied()), ({ message }) =>
          Effect.logWarning(message)
        )
      const aside = yield* Effect.onError(
        Effect.andThen(restore(copy), isReplacing ? retryWhileHeld(driver, publish, restore) : Effect.void),
        undo
      )
      const discarded = yield* Effect.exit(discard(aside))
      yield* restore(removeCopied(driver, source, copied(), new Map(copied())))
      yield* discarded
    })
  )
