/** A move to another device. */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import { type CopyTreeError, PathError, RemoveTreeError } from "../../../FileTreeError.js"
import type { Status } from "../../driver/calls.js"
import type { Driver } from "../../driver/driver.js"
import { Errno } from "../../errors/errno.js"
import { scratchBeside } from "../../driver/scratchName.js"
import { pathError } from "../../errors/raise.js"
import { copyPrepared, type Witness } from "../copy/copier.js"
import type { Place } from "../copy/entry.js"
import type { Known } from "../../entries/pins.js"
import type { Selection } from "../remove/frame.js"
import { removeTree } from "../remove/removeTree.js"
import { renameOver } from "./rename.js"

/** What a move can fail with. */
export type MoveError = PathError | CopyTreeError | RemoveTreeError

/** Removes a directory that has been replaced, if there is one. */
export const discard = (aside: string | void): Effect.Effect<unknown, RemoveTreeError, FileSystem> =>
  aside === undefined ? Effect.void : removeTree([aside], {})

/** A link cannot be rewritten, and not every driver knows its times. */
const isUnchanged = (then: Status | undefined, now: Status): boolean =>
  then?.id === now.id && (now.type === "SymbolicLink" || (then.mtimeMs === now.mtimeMs && then.size === now.size))

/** Removes what was copied of the source, and reports under the caller's spelling. */
const removeSource = (
  { path, address }: Place,
  copied: Selection
): Effect.Effect<unknown, RemoveTreeError, FileSystem> =>
  Effect.mapError(removeTree([address], {}, copied), ({ failures, report }) => {
    const respell = (failure: PathError): PathError =>
      new PathError({ ...failure, path: path + failure.path.slice(address.length) })
    return new RemoveTreeError({ failures: Arr.map(failures, respell), report })
  })

/**
 * Copies all, and only then removes what it copied: an entry that reaches the source or changes meanwhile stays there.
 * To replace something, the copy is made under another name.
 */
export const moveAcross = (
  { style, run }: Driver,
  source: Known,
  to: Place,
  isReplacing: boolean
): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const address = isReplacing ? scratchBeside(style, to.address) : to.address
      const seen = new Map<string, Status>()
      const copied = new Map<string, (status: Status) => boolean>()
      const made = new Map<string, () => boolean>()
      const witness: Witness = {
        onSeen: (path, status) => seen.set(path, status),
        onCopied: (item) => {
          copied.set(item.from.address, (now) => isUnchanged(seen.get(item.from.path), now))
          made.set(item.to.address, () => true)
        }
      }
      const copy = copyPrepared(source, { path: to.path, address }, "fail", { preserveTimestamps: true }, witness)
      const publish = Effect.flatMap(
        Effect.suspend(() => run(renameOver(style, address, to, source.status.type === "Directory"))),
        (outcome) => {
          if (outcome instanceof Errno) return pathError(to.path, outcome)
          return typeof outcome === "object" ? new PathError(outcome) : Effect.succeed(outcome)
        }
      )
      const undo = Effect.catchAll(removeTree([address], {}, made), ({ message }) => Effect.logWarning(message))
      const aside = yield* Effect.onError(Effect.zipRight(restore(copy), isReplacing ? publish : Effect.void), () =>
        made.size === 0 ? Effect.void : undo
      )
      const discarded = yield* Effect.either(discard(aside))
      yield* restore(removeSource(source, copied))
      yield* discarded
    })
  )
