/**
 * Makes an overlay's changes beneath, all or none. New entries are built under temporary names, old ones are set aside
 * and not removed, and each step notes how to take it back. Only when all is in place are the old entries removed.
 */
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import type { PathError } from "../../../../FileTreeError.js"
import { catchAll } from "../../../effect/index.js"
import type { Status } from "../../../system/calls.js"
import { Errno } from "../../../system/errno.js"
import { printable } from "../../../system/message.js"
import { all, call, type Program } from "../../../system/program.js"
import type { Entry, Inode } from "../../memory/inode.js"
import { statusOf } from "../../memory/status.js"
import type { OverlayVolume } from "../volume.js"
import { amendOriginal, isLocked, isPlain, needsFinishing, setAttributes, unlock } from "./attributes.js"
import { checksBefore, type CommitStep, expectSetAside, expectStill, isIntact } from "./checks.js"
import { append, backUp, edit, isAppended } from "./editing.js"
import { build, linkAside, publish, removeAt, setAside } from "./entries.js"
import { type Arrival, type Original, planOf, type Spot } from "./plan.js"
import { persistently, Transaction, WIDTH } from "./transaction.js"
import { Turn } from "./turns.js"

/** Items in groups of one depth, from the top down. */
const levelsOf = <Item extends { readonly depth: number }>(items: Iterable<Item>): Array<Array<Item>> => {
  const levels: Array<Array<Item>> = []
  for (const item of items) (levels[item.depth] ??= []).push(item)
  return levels.filter(Boolean)
}

const isFolder = ({ node }: Original | Arrival): boolean => node.type === "Directory"
const isLeaf = (entry: Original | Arrival): boolean => !isFolder(entry)

const lockedIn = (transaction: Transaction): Array<Original> =>
  [...transaction.plan.workedIn, ...transaction.plan.edited].filter((original) => isLocked(transaction, original))

/** The originals that get attributes. */
const amendedIn = (transaction: Transaction): Array<Original> =>
  [...new Set([...transaction.plan.amended, ...lockedIn(transaction)])].filter(({ node }) => node.names > 0)

const newFoldersIn = ({ plan }: Transaction): Array<Arrival> =>
  plan.arrivals.filter((arrival) => arrival.from === "scratch" && isFolder(arrival))

/** Does all that a reader cannot see yet. The sync makes the backups last before anything is overwritten. */
const prepare = (transaction: Transaction): Effect.Effect<void, PathError> =>
  Effect.gen(function* () {
    const { plan, volume } = transaction
    yield* transaction.run(checksBefore(volume.syntax, plan, (spot) => transaction.pathOf(spot)))
    for (const level of levelsOf(lockedIn(transaction))) yield* transaction.forEach(level, unlock)
    for (const level of levelsOf(newFoldersIn(transaction))) yield* transaction.forEach(level, build)
    yield* transaction.forEach(plan.arrivals, build, (each) => each.from === "scratch" && isLeaf(each))
    yield* transaction.forEach(plan.arrivals, build, ({ from }) => typeof from !== "string")
    yield* transaction.forEach(plan.edited, backUp)
    yield* transaction.forEach(plan.leaving, linkAside, ({ isReplaced }) => isReplaced === true)
    yield* transaction.sync()
  })

/** Puts all in place, but for the appends. It ends with a sync, since only then may old entries go. */
const switchOver = (transaction: Transaction, appended: ReadonlySet<Original>): Effect.Effect<void, PathError> =>
  Effect.gen(function* () {
    const { leaving, arrivals, edited, amended } = transaction.plan
    const displaced = leaving.filter(
      ({ fate, above, isReplaced }) => fate === "moves" || !(isReplaced || above?.fate === "ends")
    )
    const waiting = arrivals.filter(({ from, above }) => from === "move" || above)
    // A directory that moves changes the paths of others.
    const width = leaving.some((each) => isFolder(each) && each.fate === "moves") ? 1 : WIDTH
    yield* transaction.forEach(edited, edit, (each) => !appended.has(each))
    yield* transaction.forEach(displaced, setAside, isLeaf)
    yield* transaction.forEach(displaced, setAside, isFolder, width)
    for (const undo of transaction.discards.splice(0)) transaction.undos.push(undo)
    yield* transaction.forEach(waiting, publish, isFolder, width)
    yield* transaction.forEach(waiting, publish, isLeaf)
    yield* transaction.forEach(amendedIn(transaction), amendOriginal, (each) => !appended.has(each))
    yield* transaction.forEach(newFoldersIn(transaction), setAttributes, (each) => !isPlain(transaction, each))
    yield* transaction.sync()
    const changedByUs = new Set(amended.map(({ node }) => node))
    const ending = leaving.filter(({ fate, node }) => fate === "ends" && !changedByUs.has(node))
    const { volume, asideNames } = transaction
    yield* transaction.run([
      ...ending.map((each) => expectSetAside(volume.syntax, each, transaction.pathOf(each.spot), asideNames)),
      ...Array.from(appended, (each) => expectStill(each, transaction.pathOf(each.spot), isIntact))
    ])
  })

/** Takes back all that is still the commit's own. */
const rollBack = (transaction: Transaction): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { plan, undos, discards, lastUndos, temporaries } = transaction
    if (undos.length + discards.length + lastUndos.length + temporaries.size === 0) return
    yield* transaction.takeBack([...undos, ...discards])
    for (const spot of temporaries) {
      const path = transaction.pathOf(spot)
      transaction.unsynced.add(spot.parent)
      lastUndos.push({ path, program: () => removeAt(path, "Unknown") })
    }
    yield* transaction.takeBack(lastUndos)
    for (const { spot } of plan.workedIn) transaction.unsynced.add(spot)
    yield* Effect.ignore(transaction.sync())
    // Our own links and renames have changed this time, and must not fail the next commit.
    for (const source of [...plan.borrowed, ...[...plan.leaving, ...plan.amended].map((each) => each.source)]) {
      source.status = { ...source.status, ctimeMs: undefined }
    }
  })

/** Removes the old entries. The commit stands even if that fails. */
const finish = (transaction: Transaction): Effect.Effect<void> =>
  Effect.gen(function* () {
    const left: Array<string> = []
    function* tidy(spot: Readonly<Spot>, action: (path: string) => Program<unknown>): CommitStep {
      const path = transaction.pathOf(spot)
      if ((yield* persistently(() => action(path))) instanceof Errno) left.push(path)
      return undefined
    }
    const remove = (spot: Readonly<Spot>, type: Inode["type"]): CommitStep => {
      transaction.unsynced.add(spot.parent)
      return tidy(spot, (path) => removeAt(path, type))
    }
    yield* transaction.run(Array.from(transaction.temporaries, (spot) => remove(spot, "Unknown")))
    for (const level of levelsOf(transaction.plan.leaving.filter(({ fate }) => fate === "ends")).reverse()) {
      yield* transaction.run(level.map(({ spot, node }) => remove(spot, node.type)))
      for (const { spot } of level) transaction.unsynced.delete(spot)
    }
    const depthOf = (spot: Readonly<Spot> | undefined): number => (spot === undefined ? 0 : 1 + depthOf(spot.parent))
    const unfinished = [...amendedIn(transaction), ...newFoldersIn(transaction)].filter(needsFinishing)
    for (const level of levelsOf(unfinished.map((folder) => ({ folder, depth: depthOf(folder.spot) }))).reverse()) {
      yield* transaction.run(
        level.map(({ folder }) => tidy(folder.spot, () => setAttributes(transaction, folder, folder.node.mode)))
      )
    }
    yield* catchAll(transaction.sync(), ({ path }) => Effect.succeed(left.push(path)))
    if (left.length > 0)
      yield* Effect.logWarning(printable(`A commit succeeded, but could not tidy up ${left.join(", ")}`))
  }).pipe(Effect.orDie)

/** Makes the overlay a view of what is beneath now. The entries that are in use stay the same nodes. */
const startAfresh = (volume: OverlayVolume): Effect.Effect<void> =>
  Effect.gen(function* () {
    function* look(entry: Entry): Program<readonly [Entry, Status]> {
      const status = yield* persistently(() => call("lstat", volume.pathOf(entry)))
      return [entry, status instanceof Errno || status.type !== entry.node.type ? statusOf(entry.node) : status]
    }
    const found = yield* volume.lower.beneath.driver.run(() => all(volume.forget().map(look), WIDTH))
    for (const [entry, status] of found) volume.readopt(entry, status)
    yield* volume.closeReaders(false)
  })

/**
 * The appends come last, and cannot be interrupted. So only a failing disk takes one back, which no system call can do
 * without a risk to what another process appends at that moment.
 */
const carryOut = (transaction: Transaction, onCommitted: () => void): Effect.Effect<void, PathError> =>
  Effect.uninterruptibleMask((restore) => {
    const { volume, plan } = transaction
    const appended = plan.edited.filter(isAppended)
    return restore(
      Effect.all([volume.openOrphans(), prepare(transaction), switchOver(transaction, new Set(appended))])
    ).pipe(
      Effect.andThen(() => transaction.forEach(appended, append)),
      Effect.andThen(() => transaction.forEach(appended, amendOriginal)),
      Effect.onError(() => rollBack(transaction)),
      Effect.andThen(() => finish(transaction)),
      Effect.map(onCommitted),
      Effect.andThen(() => startAfresh(volume))
    )
  })

/** Commits, while every other call on the overlay waits. They go on while it waits for its turn: another commit may need them. */
export const commit = (volume: OverlayVolume, onCommitted: () => void): Effect.Effect<void, PathError> => {
  const attempt = (turn: Turn): Effect.Effect<void, PathError> => {
    const work = Effect.suspend((): Effect.Effect<Effect.Effect<void, PathError>, PathError> => {
      const transaction = new Transaction(volume, planOf(volume))
      const wait = turn.request(volume.syntax, transaction.plan, lockedIn(transaction))
      return wait === undefined
        ? Effect.as(carryOut(transaction, onCommitted), Effect.void)
        : Effect.succeed(Effect.flatMap(wait, () => attempt(turn)))
    })
    return Effect.flatten(volume.lower.beneath.alone(work))
  }
  return Effect.acquireUseRelease(
    Effect.sync(() => new Turn()),
    attempt,
    (turn) => Effect.sync(() => turn.end())
  )
}

/** Passes the changes of one call on, as if it had been made beneath: at once, and after a failure they are dropped. */
export const writeThrough = (volume: OverlayVolume): Effect.Effect<void, PathError> =>
  volume.lower.beneath.alone(
    Effect.onError(
      Effect.suspend(() => carryOut(new Transaction(volume, planOf(volume)), constVoid)),
      () => startAfresh(volume)
    )
  )
