/**
 * Of overlapping writes to one file in this process, the one that started last wins. No write waits for another's
 * content: each fills its own temporary file, and one that finds a later write already in place drops its own. A write
 * that fails or is interrupted is never in place, and so displaces nothing.
 */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import { makeSemaphore, type Semaphore } from "../../effect/index.js"
import { splitLast } from "../../path/spelling.js"
import { failedWith } from "../../system/errno.js"
import { foldName } from "../../system/names.js"
import { call } from "../../system/program.js"
import { sameEntry } from "../guards/overlap.js"

/** A write in progress. Tickets count up in the order in which writes start. */
export interface Write {
  readonly ticket: number
  /** Undefined until it knows where its file is. */
  queue: Queue | undefined
}

/** A write that has been put in place. */
interface Published {
  readonly ticket: number
  readonly driver: Driver
  readonly address: string
}

/** The writes that may be to one file: their directories have the same id, and their names fold alike. */
interface Queue {
  readonly key: string
  readonly lock: Semaphore
  writers: number
  published: Array<Published>
}

// One for each way of reaching the file is enough. The limit is for a file that is never without a writer.
const MOST_REMEMBERED = 16

let lastTicket = 0
const queues = new Map<string, Queue>()
/** The writes that have no queue yet, oldest first. */
const unplaced = new Set<Write>()
/** The queues without writers, in the order in which they became so, each with the last ticket issued by then. */
const idle = new Map<Queue, number>()

/** Drops each idle queue that no write which overlapped it can still join. */
const dropIdleQueues = (): void => {
  const oldest = unplaced.values().next().value?.ticket ?? Infinity
  for (const [queue, ticket] of idle) {
    if (oldest <= ticket) return
    idle.delete(queue)
    queues.delete(queue.key)
  }
}

const start = (): Write => {
  const write: Write = { ticket: ++lastTicket, queue: undefined }
  unplaced.add(write)
  return write
}

const leaveQueue = (write: Write): void => {
  unplaced.delete(write)
  if (write.queue !== undefined && --write.queue.writers === 0) idle.set(write.queue, lastTicket)
}

const finish = (write: Write): void => {
  leaveQueue(write)
  dropIdleQueues()
}

/** Runs a write, which counts as started from now. */
export const asWrite = <A, E, R>(use: (write: Write) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.acquireUseRelease(Effect.sync(start), use, (write) => Effect.sync(() => finish(write)))

/** Whether `later` wrote the file at `address`, beside which `temporary` lies. */
const isSameFile = (later: Published, driver: Driver, address: string, temporary: string): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const { style } = driver
    const theirs = splitLast(later.driver.style, later.address)
    // Two filesystems in memory have equal ids, but only our own directory holds our temporary file's random name.
    // Where the other driver no longer answers, as after the end of its scope, the ids decide.
    const seen = yield* later.driver.run(() => call("lstat", theirs.head + splitLast(style, temporary).name))
    if (failedWith(seen, "ENOENT", "ENOTDIR")) return false
    const { head, name } = splitLast(style, address)
    return name === theirs.name || (yield* driver.run(() => sameEntry(style, address, head + theirs.name)))
  })

/**
 * Puts a temporary file in place, and gives `false` instead if a later write is there already. It can be interrupted
 * only before it begins.
 */
export type Publish = <E>(temporary: string, rename: Effect.Effect<void, E>) => Effect.Effect<boolean, E>

/** Says which file a write is for: `address`, in the directory with this id. */
export const enqueue = (write: Write, driver: Driver, directoryId: string, address: string): Publish => {
  const key = `${directoryId}/${foldName(splitLast(driver.style, address).name)}`
  const queue = queues.get(key) ?? { key, lock: makeSemaphore(1), writers: 0, published: [] }
  leaveQueue(write)
  queues.set(key, queue)
  idle.delete(queue)
  queue.writers++
  write.queue = queue
  const { ticket } = write
  return (temporary, rename) =>
    Effect.gen(function* () {
      for (const other of queue.published) {
        if (other.ticket > ticket && (yield* isSameFile(other, driver, address, temporary))) return false
      }
      yield* rename
      const others = queue.published.filter((other) => other.driver !== driver || other.address !== address)
      queue.published = [{ ticket, driver, address }, ...others].slice(0, MOST_REMEMBERED)
      return true
    }).pipe(Effect.uninterruptible, queue.lock.withPermits(1))
}

/** For a write that only takes a free name. It replaces no other, so it has no place in their order. */
export const leaveUnordered = (write: Write): Publish => {
  unplaced.delete(write)
  return (_, rename) => Effect.as(Effect.uninterruptible(rename), true)
}
