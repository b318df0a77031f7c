/**
 * Syncs a tree, or some entries of it, once they are all written. Syncs side by side share the disk's flushes, which
 * takes a fraction of the time of a sync after each write. syncfs(2) would wait for every other program's writes too.
 */
import * as Effect from "effect/Effect"
import type { PathError } from "../../FileTreeError.js"
import type { Driver } from "../drivers/driver.js"
import { failOn } from "../drivers/raise.js"
import { isIntact, list } from "../engine/directories.js"
import { Runner } from "../engine/runner.js"
import { relativeName, relativeParent } from "../engine/selection/relative.js"
import type { Plan, Visitor } from "../engine/visitor.js"
import { syncDirectory, syncFileAt, type Syncing } from "../system/durable.js"
import { Errno, failedWith } from "../system/errno.js"
import { type Failure, failureOf } from "../system/failure.js"
import { type ListedType, type Listing, pack } from "../system/listing.js"
import { all, given } from "../system/program.js"
import type { Place } from "./copy/attributes.js"
import { retryWhileHeld } from "./holders.js"
import { readingPlan } from "./options/shared.js"
import { reader, type Reading } from "./reader.js"

interface SyncPlan extends Plan {
  readonly syncing: Syncing
  /** The only entries to sync, by their directory's path from the root. */
  readonly listings: ReadonlyMap<string, Listing> | undefined
}

const syncer: Visitor<Reading<SyncPlan, undefined>> = reader({
  name: "sync",
  syscall: "fsync",
  newOutput: () => undefined,
  list: (step, level, status) => {
    const { listings } = step.plan
    return listings === undefined ? list(step, level, status) : given(listings.get(level.relative) ?? "")
  },
  giveUp: (step, parent, { name }, errno) => step.failAt(parent, name, errno),
  blocked: (step, parent, { name }, errno) =>
    given(failedWith(errno, "ENOENT") ? undefined : step.failAt(parent, name, errno)),
  *visit(step, level, entries) {
    const { syncing, width } = step.plan
    const syncs = entries.map(({ name, type }) =>
      syncFileAt(step.addressOf(level.frame.source, name), type === "File" ? syncing : "no")
    )
    const outcomes = yield* all(syncs, width)
    for (const [index, { name, type }] of entries.entries()) {
      const outcome = outcomes[index]
      if (outcome instanceof Errno) step.failAt(level, name, outcome)
      else if (type === "Unnameable") step.failUnnameable(level, name, "fsync")
    }
  },
  *leave(step, level, parent) {
    if (!(yield* isIntact(step, level))) return
    const outcome = yield* syncDirectory(level.frame.source.address, step.plan.syncing)
    if (outcome instanceof Errno) step.fail(parent, level.relative, failureOf(step.pathOf(level.relative), outcome))
  }
})

/** Each lane's syncs at once. Node's thread pool has four threads, and the app's own calls queue behind ours. */
const WIDTH = 4

const listingsOf = (entries: ReadonlyMap<string, ListedType>): Map<string, Listing> => {
  const listings = new Map<string, Listing>()
  for (const [relative, type] of entries) {
    const directory = relativeParent(relative)
    if (relative === "") continue
    listings.set(directory, (listings.get(directory) ?? "") + pack([{ name: relativeName(relative), type }]))
  }
  return listings
}

/** What to sync. The root's own name is not part of it. */
export interface SyncRequest extends Place {
  readonly type: ListedType
  readonly syncing: Syncing
  /** By their paths from the root, which may then be a link to a directory. By default, the whole tree. */
  readonly only?: ReadonlyMap<string, ListedType>
}

/** Syncs a file or a tree, and gives the failures. */
export const syncTree = (
  driver: Driver,
  { path, address, type, syncing, only }: SyncRequest
): Effect.Effect<Array<Failure>> =>
  Effect.suspend(() => {
    const failed: Array<Failure> = []
    if (syncing === "no") return Effect.succeed(failed)
    const plan = readingPlan(driver.style, path, { width: WIDTH, syncing, listings: only && listingsOf(only) })
    // Not on the worker threads: there are as few as there are cores, and a sync would hold up all their other work.
    const runner = new Runner({ driver, visitor: syncer, tests: {}, placement: () => "local" })
    const traversal = runner.run(plan, { name: address, type, followed: only !== undefined }, ({ failures }) => {
      for (const { failure } of failures) failed.push(failure)
    })
    return Effect.as(traversal, failed)
  })

/** As `syncTree`, and fails with the first failure. */
export const requireSynced = (driver: Driver, request: SyncRequest): Effect.Effect<void, PathError> =>
  retryWhileHeld(
    driver,
    Effect.flatMap(syncTree(driver, request), ([failure]) => failOn(failure))
  )
