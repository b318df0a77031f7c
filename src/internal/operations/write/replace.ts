/** Gives a file new content by way of a temporary one. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { throttled, unthrottled, withLongLivedDescriptor } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, raised, runOrFail } from "../../drivers/raise.js"
import type { FileSystem } from "../../effect/index.js"
import { syncNames } from "../../system/durable.js"
import { wordsFor } from "../../system/errno.js"
import { LONGEST_WRITE, writeAll } from "../../system/openFiles.js"
import { call, type Program } from "../../system/program.js"
import type { Failure } from "../../system/failure.js"
import { retryWhileHeld } from "../holders.js"
import { withParents } from "../make/parents.js"
import { attempt, attemptBrief, runBrief } from "../operation.js"
import type { Parents } from "../options/shared.js"
import { enqueue, leaveUnordered, type Write } from "./order.js"
import {
  bytesOf,
  type Filled,
  fillTask,
  finishLate,
  openTemporary,
  placeTask,
  type Temporary,
  type WriteRequest
} from "./temporary.js"

/** The options of every call that replaces a file's content. */
export interface ReplaceOptions {
  /** The file's exact mode. By default an existing file keeps its own, and a new one gets 0o666 less the umask. */
  readonly mode?: number | undefined
  /** Syncs the file and its directory, so that the write survives a power cut. The default is `true`. */
  readonly durable?: boolean | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
}

/** What `writeAtomic` can write. A string is written as UTF-8. */
export type Content<E = never, R = never> = string | Uint8Array | Stream.Stream<Uint8Array, E, R>

/** Syncs the directory of an entry that has been put in place at `address`. */
export function* syncPlaced(
  { style, path, syncing }: Pick<WriteRequest, "style" | "path" | "syncing">,
  address: string
): Program<Failure | undefined> {
  const failure = yield* syncNames(style, [address], syncing)
  const why = failure && wordsFor(failure.reason)
  return (
    failure && { ...failure, path, description: `the new content is in place, but its directory is not synced: ${why}` }
  )
}

/** One write. Its methods are for an uninterruptible region. */
class Replacement {
  constructor(
    private readonly driver: Driver,
    private readonly request: WriteRequest,
    private readonly write: Write,
    private readonly restore: Restore
  ) {}

  /** Writes content that is at hand, in two programs. Gives the file's address. */
  whole(content: string | Uint8Array, parents: Parents | undefined): Effect.Effect<string, PathError, FileSystem> {
    const { driver, request, restore } = this
    const filling = attemptBrief(driver, fillTask, { request, content }, restore)
    return Effect.flatMap(withParents(driver, request.path, parents, filling, request.syncing), (filled) =>
      this.#place(filled, failOn(filled.failure))
    )
  }

  /** Writes content as it comes. Gives the file's address. */
  piecemeal<E, R>(
    content: Stream.Stream<Uint8Array, E, R>,
    parents: Parents | undefined
  ): Effect.Effect<string, PathError | E, FileSystem | R> {
    const { driver, request, restore } = this
    const opening = attempt(driver, () => openTemporary(request), restore)
    return Effect.flatMap(withParents(driver, request.path, parents, opening, request.syncing), (temporary) => {
      const close = unthrottled(driver.run(() => call("close", temporary.file)))
      const written = Effect.onError(restore(this.#pour(content, temporary)), () => close)
      // Unthrottled, since other writes may hold all the shares while they wait for this one to be in place.
      const finished = raised(unthrottled(driver.run(() => finishLate(request, temporary))))
      return this.#place(temporary, Effect.andThen(written, finished), unthrottled)
    })
  }

  #pour<E, R>(content: Stream.Stream<Uint8Array, E, R>, { file }: Temporary): Effect.Effect<void, PathError | E, R> {
    const { driver, request } = this
    let size = 0
    const append = (bytes: Uint8Array): Effect.Effect<void, PathError> => {
      if (bytes.length === 0) return Effect.void
      const [part, position] = [bytes.subarray(0, LONGEST_WRITE), size]
      size += part.length
      const written = runOrFail(driver, request.path, () => writeAll(file, part, position))
      return Effect.flatMap(written, () => append(bytes.subarray(part.length)))
    }
    return Stream.runForEach(content, append)
  }

  /** Puts a temporary file in place once it is `filled`, or else removes it. */
  #place<E, R>(
    { address, target, directoryId }: Temporary | Filled,
    filled: Effect.Effect<unknown, E, R>,
    around: Restore = (effect) => effect
  ): Effect.Effect<string, PathError | E, R> {
    const { driver, request, write, restore } = this
    const { path, overwrite } = request
    const publish = overwrite ? enqueue(write, driver, directoryId, target.address) : leaveUnordered(write)
    const discard = (): Effect.Effect<void> => {
      const unlink = runOrFail(driver, path, () => call("unlink", address))
      return unthrottled(Effect.ignore(retryWhileHeld(driver, unlink)))
    }
    const rename = raised(runBrief(driver, placeTask, { path, overwrite, from: address, to: target.address }))
    // The last chance for an interruption, which may have come during a long sync.
    const published = retryWhileHeld(driver, restore(around(publish(address, rename))), restore)
    return Effect.flatMap(Effect.onError(Effect.andThen(filled, published), discard), (isInPlace) =>
      // A new file is put in place by a hard link, and a holder may have kept its first name from going.
      isInPlace && (overwrite || !driver.waitsForHolders)
        ? Effect.succeed(target.address)
        : Effect.as(discard(), target.address)
    )
  }
}

/** Fills a temporary file beside the target, and puts it in place. */
export const replaceFile = <E = never, R = never>(
  driver: Driver,
  write: Write,
  request: WriteRequest,
  content: Content<E, R>,
  parents?: Parents
): Effect.Effect<unknown, PathError | E, FileSystem | R> => {
  const isAtHand = typeof content === "string" || ArrayBuffer.isView(content)
  const replacing = <Failed, Needs>(
    use: (replacement: Replacement) => Effect.Effect<string, Failed, Needs>
  ): Effect.Effect<string, Failed, Needs> =>
    Effect.uninterruptibleMask((restore) => use(new Replacement(driver, request, write, restore)))
  const placed: Effect.Effect<string, PathError | E, FileSystem | R> =
    isAtHand && content.length <= LONGEST_WRITE
      ? throttled(
          driver,
          replacing((replacement) => replacement.whole(content, parents))
        )
      : withLongLivedDescriptor(
          driver,
          replacing((replacement) => replacement.piecemeal(isAtHand ? Stream.make(bytesOf(content)) : content, parents))
        )
  if (request.syncing === "no") return placed
  return Effect.flatMap(placed, (address) => raised(driver.run(() => syncPlaced(request, address))))
}
