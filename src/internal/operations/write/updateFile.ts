/**
 * Reads, changes and writes a file under its lock. Updates that wait for each other in one thread form a batch: it
 * takes the lock and reads once, each change gets the text of the one before, and one write may store several.
 */
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import { PathError } from "../../../FileTreeError.js"
import type { Restore } from "../../drivers/budget.js"
import { nested } from "../../drivers/descriptors.js"
import type { Driver } from "../../drivers/driver.js"
import { HELD } from "../../drivers/locks.js"
import { failOn } from "../../drivers/raise.js"
import { catchCause, type FileSystem } from "../../effect/index.js"
import { splitLast, type Style } from "../../path/spelling.js"
import { syncingFor } from "../../system/durable.js"
import { wordsFor } from "../../system/errno.js"
import { changed, checkPath, type Failure, isFailure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import type { Program } from "../../system/program.js"
import { BYTE_ORDER_MARK, readTextAt } from "../../system/text.js"
import { firstFailure } from "../gather.js"
import { deadlineAfter, Lines, oneAtATime, type Ticket, waitUntil } from "../lock/lines.js"
import {
  acquire,
  type HeldLock,
  type LockingOptions,
  lockingRules,
  type ReadLocking,
  requireLocks
} from "../lock/lock.js"
import { createFor, failureToLock, lockPathFor } from "../lock/lockFile.js"
import { withParents } from "../make/parents.js"
import { attempt, operation } from "../operation.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag, mode } from "../options/rules.js"
import { parents } from "../options/shared.js"
import { asWrite } from "./order.js"
import { replaceFile, type ReplaceOptions } from "./replace.js"
import { realPathOf, targetOf, type WriteTarget } from "./target.js"

/** The options of `updateFile`. */
export interface UpdateFileOptions extends ReplaceOptions, LockingOptions {}

/** Gives a file's new text for its present one, which is `None` if the file is missing. */
export type Change<E, R> = (text: Option.Option<string>) => string | Effect.Effect<string, E, R>

const read = optionsReader<ReadLocking<UpdateFileOptions>>(
  { name: "updateFile", kind: "write", syscall: "update" },
  { mode, parents, durable: flag, ...lockingRules }
)

/** One call, once its file is known. */
interface Update {
  readonly driver: Driver
  /** The path to report. */
  readonly path: string
  readonly realPath: string
  readonly options: ReadLocking<UpdateFileOptions>
  readonly deadline: number | undefined
}

/** A failure of the real path or of the lock file, reported for the caller's path. */
const reportedFor = (path: string, failure: Failure, description: string | undefined): PathError => {
  const { syscall, reason, code, cause } = failure
  return new PathError({ path, syscall, reason, code, cause, description })
}

/** Updates that share one hold of the lock. It is released when the last of its users has left. */
class Batch {
  /** A reference count. The queue holds the first reference. */
  #users = 1
  /** The file's content, with its byte-order mark, once all changes so far are stored. */
  #content: string | undefined
  #changes = 0
  #stored = 0
  /** A write that failed. It fails every change that was made on top of its text. */
  #failure: Effect.Effect<never, PathError> | undefined

  constructor(
    private readonly lock: HeldLock,
    private readonly target: WriteTarget,
    content: string | undefined
  ) {
    this.#content = content
  }

  /** Whether another update may join. */
  get isOpen(): boolean {
    return this.#failure === undefined && this.lock.mayPassOn()
  }

  get #mark(): string {
    return this.#content?.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : ""
  }

  /** The text for the next change. */
  get text(): Option.Option<string> {
    return this.#content === undefined ? Option.none() : Option.some(this.#content.slice(this.#mark.length))
  }

  change(text: string): void {
    const content = this.#mark + text
    if (content !== this.#content) this.#changes++
    this.#content = content
  }

  /** An effect that ends once the changes that have been made by now are in the file. */
  store({ driver, path, options }: Update): Effect.Effect<void, PathError, FileSystem> {
    const wanted = this.#changes
    const write = Effect.suspend(() => {
      if (this.#stored >= wanted) return Effect.void
      if (this.#failure !== undefined) return Effect.mapError(this.#failure, (e) => reportedFor(path, e, e.description))
      const changes = this.#changes
      const content = this.#content ?? ""
      const syncing = syncingFor(options.durable, "ifPossible")
      const request = { style: driver.style, path, locked: this.target, overwrite: true, mode: options.mode, syncing }
      return asWrite((write) => replaceFile(driver, write, request, content)).pipe(
        Effect.map(() => void (this.#stored = changes)),
        catchCause((cause) => (this.#failure = Effect.failCause(cause)))
      )
    })
    return oneAtATime(this, "", identity, write)
  }

  join(): void {
    this.#users++
  }

  leave(): Effect.Effect<void> {
    return Effect.suspend(() => (--this.#users === 0 ? this.lock.release : Effect.void))
  }
}

/** Reads the file that has been locked. */
function* readLocked(
  style: Style,
  { path, realPath }: Update
): Program<readonly [WriteTarget, string | undefined] | Failure> {
  const target = yield* targetOf(style, realPath, true)
  if (isFailure(target)) return { ...target, path }
  // A link has taken the file's place, and what it leads to has a lock of its own.
  if (target.address !== realPath) return changed(path, "update")
  const text = target.old && (yield* readTextAt(realPath, path, "update"))
  return isFailure(text) ? text : [target, text]
}

/** Takes the lock and reads the file. */
const startBatch = (update: Update, restore: Restore): Effect.Effect<Batch, PathError, FileSystem> =>
  Effect.gen(function* () {
    const { driver, path, realPath, options, deadline } = update
    const lockPath = yield* driver.run(() => lockPathFor(driver.style, realPath))
    const request = { ...options, deadline, create: createFor(driver, realPath) }
    const lock = yield* Effect.mapError(acquire(driver, lockPath, request, restore), (error) => {
      const { name } = splitLast(driver.style, lockPath)
      return reportedFor(path, error, `its lock file "${name}": ${error.description ?? wordsFor(error.reason)}`)
    })
    const found = attempt(driver, () => readLocked(driver.style, update), restore)
    return new Batch(lock, ...(yield* Effect.onError(found, () => lock.release)))
  })

type UpdateTicket = Ticket<{ batch?: Batch | undefined }>

const lines = new Lines<UpdateTicket["state"]>(() => ({}))

/** Lets no more updates into the line's batch. */
const closeBatch = ({ state }: UpdateTicket): Effect.Effect<void> => {
  const { batch } = state
  state.batch = undefined
  return batch?.leave() ?? Effect.void
}

/** Leaves the line. The last one closes its batch. */
const leaveLine = (ticket: UpdateTicket): Effect.Effect<void> =>
  Effect.suspend(() => {
    const closed = ticket.isAdmitted && ticket.next === undefined ? closeBatch(ticket) : Effect.void
    return Effect.andThen(ticket.leave(), closed)
  })

const requireText = (path: string, text: unknown): Effect.Effect<string, PathError> =>
  typeof text === "string"
    ? // As it will be read back.
      Effect.succeed(text.toWellFormed())
    : Effect.fail(
        new PathError(
          invalidArgument(path, "update", `change must give a string or an effect of one, not ${shown(text)}`)
        )
      )

/** Makes one change in its turn, and stores it. For an uninterruptible region. */
const perform = <E, R>(
  update: Update,
  ticket: UpdateTicket,
  change: Change<E, R>,
  restore: Restore
): Effect.Effect<string, PathError | E, FileSystem | R> => {
  let joined: Batch | undefined
  const inTurn = Effect.gen(function* () {
    yield* waitUntil(update.deadline, restore, (inner) => inner(ticket.admission))
    if (!ticket.isAdmitted) yield* failOn(failureToLock(update.path, HELD))
    if (!ticket.state.batch?.isOpen) yield* closeBatch(ticket)
    const batch = (ticket.state.batch ??= yield* startBatch(update, restore))
    batch.join()
    joined = batch
    const result = yield* restore(Effect.sync(() => change(batch.text)))
    // An effect may look at the file or tell others of the text, so the file has to hold that text first.
    const given = Effect.isEffect(result)
      ? yield* Effect.andThen(batch.store(update), restore(nested(update.driver, result)))
      : result
    const text = yield* requireText(update.path, given)
    batch.change(text)
    return { text, stored: batch.store(update) }
  })
  return Effect.ensuring(inTurn, leaveLine(ticket)).pipe(
    Effect.flatMap(({ text, stored }) => Effect.as(stored, text)),
    Effect.ensuring(Effect.suspend(() => joined?.leave() ?? Effect.void))
  )
}

/** Changes a file's text under its lock, and gives the new text. */
export const updateFile = <E, R>(
  path: string,
  change: Change<E, R>,
  given: unknown
): Effect.Effect<string, PathError | E, FileSystem | R> => {
  const flaw =
    checkPath(path, "update") ??
    (typeof change === "function"
      ? undefined
      : invalidArgument(path, "update", `change must be a function, not ${shown(change)}`))
  return operation(
    { name: "updateFile", about: { path }, read, given, flaw, toError: firstFailure },
    (driver, options) => {
      const look = attempt(driver, () => realPathOf(driver.style, path))
      const found = withParents(driver, path, options.parents, look, syncingFor(options.durable, "ifPossible"))
      const join = Effect.map(found, (realPath) => ({
        realPath,
        ticket: lines.enter(driver, `${options.mode} ${options.durable} ${options.keepLockFile} ${realPath}`)
      }))
      const updated = (deadline: number | undefined): Effect.Effect<string, PathError | E, FileSystem | R> =>
        Effect.uninterruptibleMask((restore) =>
          Effect.flatMap(oneAtATime(driver, `update ${path}`, restore, join), ({ realPath, ticket }) =>
            perform({ driver, path, realPath, options, deadline }, ticket, change, restore)
          )
        )
      return Effect.andThen(requireLocks(driver, path), Effect.flatMap(deadlineAfter(options.maxWait), updated))
    }
  )
}
