/**
 * Makes an overlay's changes beneath, all or none. New entries are built under temporary names, old ones are set aside
 * and not removed, and each step notes how to take it back. Only when all is in place are the old entries removed.
 */
import * as Effect from "effect/Effect"
import { PathError } from "../../../FileTreeError.js"
import { catchAll, merge } from "../../effect/index.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith, wordsFor } from "../../system/errno.js"
import { changed, type Failure, failureOf } from "../../system/failure.js"
import { printable } from "../../system/message.js"
import { sameOwner } from "../../system/modes.js"
import { all, call, type Program } from "../../system/program.js"
import { renameToFree, scratchName } from "../../system/scratch.js"
import { throttled } from "../descriptors.js"
import type { Entry, Inode } from "../memory/inode.js"
import { statusOf } from "../memory/status.js"
import { failOn } from "../raise.js"
import type { Beneath } from "./beneath.js"
import { checksBefore, type Chore, expectSameContent, expectSetAside } from "./checks.js"
import { type Arrival, baseOf, type Original, type CommitPlan, planOf, type Spot } from "./plan.js"
import type { Source } from "./source.js"
import type { OverlayVolume } from "./volume.js"
import { amend, type Amendment, patch, perform, pour, restore, syncDirectory, writeNew } from "./writing.js"

/** How many calls are under way at once, and how many entries are handled between two chances to be interrupted. */
const WIDTH = 32
const SLICE = 256

/** How often a call is made that has to succeed: one that takes a step back, or tidies up. */
const TRIES = 3

/** What the owner needs to work in a directory, or on a file. */
const workingMode = ({ type }: Inode): number => (type === "Directory" ? 0o700 : 0o600)

/** So much of a name fits after our mark, whatever its letters. */
const KEPT_OF_NAME = 72

/** A name for an old entry that tells a person whose it was. */
const asideName = (name: string): string => `${scratchName()}.old.${name.slice(0, KEPT_OF_NAME).toWellFormed()}`

function* removeAt(path: string, type: Inode["type"]): Program<void | Errno> {
  const outcome = yield* type === "Directory" ? call("rmdir", path, "nothing") : call("unlink", path, type)
  return failedWith(outcome, "ENOENT") ? undefined : outcome
}

function* persistently<A>(attempt: () => Program<A | Errno>): Program<A | Errno> {
  let outcome = yield* attempt()
  for (let tries = 1; tries < TRIES && outcome instanceof Errno; tries++) outcome = yield* attempt()
  return outcome
}

/** A name that is taken was free at the check. */
const toFailure = (path: string, outcome: unknown): Failure | undefined => {
  if (!(outcome instanceof Errno)) return undefined
  return failedWith(outcome, "EEXIST", "ENOTDIR") ? changed(path, outcome.syscall) : failureOf(path, outcome)
}

/** Items in groups of one depth, from the top down. */
const levelsOf = <Item extends { readonly depth: number }>(items: Iterable<Item>): Array<Array<Item>> => {
  const levels: Array<Array<Item>> = []
  for (const item of items) (levels[item.depth] ??= []).push(item)
  return levels.filter(Boolean)
}

const isFolder = ({ node }: { readonly node: Inode }): boolean => node.type === "Directory"

/** How to take one step back. */
interface Undo {
  readonly path: string
  readonly action: Effect.Effect<unknown>
  /** Whether it only removes something of ours. If any other fails, the earlier ones could destroy old content. */
  readonly isTidying?: boolean
}

class Commit {
  readonly #volume: OverlayVolume
  readonly #beneath: Beneath
  readonly #plan: CommitPlan
  readonly #undos: Array<Undo> = []
  /** The further names and the backups that the commit has made. */
  readonly #litter: Array<Readonly<Spot>> = []
  readonly #asideNames = new Set<string>()
  readonly #unlocked = new Set<Inode>()
  readonly #backups = new Map<Source, string>()
  /** The directories whose mode or times can be set only at the very end. */
  readonly #unfinished: Array<Original | Arrival> = []

  constructor(volume: OverlayVolume) {
    this.#volume = volume
    this.#beneath = volume.lower.beneath
    this.#plan = planOf(volume)
  }

  /** Puts all in place. It can be interrupted between any two steps. */
  prepare(): Effect.Effect<void, PathError> {
    const { syntax } = this.#volume
    const { leaving, arrivals, edited, amended, workedIn } = this.#plan
    const built = arrivals.filter(({ from }) => from === "scratch")
    const locked = [...workedIn, ...edited].filter((original) => this.#isLocked(original))
    const displaced = leaving.filter(
      ({ fate, above, isReplaced }) => fate === "moves" || !(isReplaced || above?.fate === "ends")
    )
    const waiting = arrivals.filter(({ from, isInOldDirectory }) => from === "move" || isInOldDirectory)
    // A directory that moves changes the paths of others.
    const width = leaving.some((original) => isFolder(original) && original.fate === "moves") ? 1 : WIDTH
    const changedByUs = new Set(amended.map(({ node }) => node))
    const folders = [...workedIn, ...built.filter(isFolder)]
    const phases = [
      this.#inSlices(
        checksBefore(syntax, this.#plan, (spot) => this.#pathOf(spot)),
        (check) => check
      ),
      ...levelsOf(locked).map((level) => this.#inSlices(level, (original) => this.#unlock(original))),
      ...levelsOf(built.filter(isFolder)).map((level) =>
        this.#inSlices(level, (arrival) => this.#makeDirectory(arrival))
      ),
      this.#sideBySide(built, (arrival) => this.#build(arrival)),
      this.#inSlices(arrivals, (arrival) => this.#addName(arrival)),
      this.#sideBySide(edited, (original) => this.#backUp(original)),
      this.#sideBySide(edited, (original) => this.#edit(original)),
      this.#inSlices(
        displaced.filter((original) => !isFolder(original)),
        (original) => this.#setAside(original)
      ),
      this.#inSlices(displaced.filter(isFolder), (original) => this.#setAside(original), width),
      this.#inSlices(waiting.filter(isFolder), (arrival) => this.#publish(arrival), width),
      this.#inSlices(
        waiting.filter((arrival) => !isFolder(arrival)),
        (arrival) => this.#publish(arrival)
      ),
      this.#inSlices([...new Set([...amended, ...locked])], (original) => this.#amendOriginal(original)),
      this.#inSlices(built.filter(isFolder), (arrival) => this.#amendNew(arrival)),
      this.#sideBySide(
        folders.filter(({ node }) => node.isSynced && node.names > 0),
        ({ spot }) => syncDirectory(this.#beneath, this.#pathOf(spot))
      ),
      this.#inSlices(
        leaving.filter(({ fate, node }) => fate === "ends" && !changedByUs.has(node)),
        (original) => expectSetAside(syntax, original, this.#pathOf(original.spot), this.#asideNames)
      )
    ]
    return Effect.all(phases, { discard: true })
  }

  /** Takes back all that `prepare` did, last first. */
  putBack(): Effect.Effect<void> {
    const { leaving, amended, borrowed } = this.#plan
    const undos = this.#undos.toReversed()
    // Our own links and renames have changed this time, and must not fail the next commit.
    for (const source of undos.length === 0
      ? []
      : [...borrowed, ...[...leaving, ...amended].map((each) => each.source)]) {
      source.status = { ...source.status, ctimeMs: undefined }
    }
    return Effect.gen(function* () {
      for (const { path, action, isTidying } of undos) {
        let outcome = yield* action
        for (let tries = 1; tries < TRIES && outcome instanceof Errno; tries++) outcome = yield* action
        if (!(outcome instanceof Errno)) continue
        const { message } = new PathError(failureOf(path, outcome))
        if (isTidying) yield* Effect.logWarning(`A failed commit left something behind. ${message}`)
        else
          return yield* Effect.logError(
            `A failed commit is not taken back, and old entries are named .filetree-*.old.*. ${message}`
          )
      }
    })
  }

  /** Removes the old entries. The commit stands even if that fails. */
  finish(): Effect.Effect<void> {
    const ended = this.#plan.leaving.filter(({ fate }) => fate === "ends")
    const left: Array<string> = []
    const pathOf = (spot: Readonly<Spot>): string => this.#pathOf(spot)
    function* tidy(spot: Readonly<Spot>, action: (path: string) => Program<unknown>): Chore {
      if ((yield* persistently(() => action(pathOf(spot)))) instanceof Errno) left.push(pathOf(spot))
      return undefined
    }
    const remove = ({ spot, node }: Original): Chore => tidy(spot, (path) => removeAt(path, node.type))
    const complete = (folder: Original | Arrival): Chore =>
      tidy(folder.spot, (path) => amend(path, "Directory", this.#attributesOf(folder)))
    const finalDepth = (spot: Readonly<Spot> | undefined): number =>
      spot === undefined ? 0 : 1 + finalDepth(spot.parent)
    const unfinished = this.#unfinished.map((folder) => ({ folder, depth: finalDepth(folder.spot) }))
    const phases = [
      this.#inSlices(this.#litter, (spot) => tidy(spot, (path) => removeAt(path, "Unknown"))),
      ...levelsOf(ended)
        .reverse()
        .map((level) => this.#inSlices(level, remove)),
      ...levelsOf(unfinished)
        .reverse()
        .map((level) => this.#inSlices(level, ({ folder }) => complete(folder)))
    ]
    return Effect.andThen(Effect.orDie(Effect.all(phases, { discard: true })), () =>
      left.length === 0
        ? Effect.void
        : Effect.logWarning(printable(`A commit succeeded, but could not tidy up ${left.join(", ")}`))
    )
  }

  #pathOf(spot: Readonly<Spot>): string {
    const names: Array<string> = []
    let top = spot
    for (; top.parent !== undefined; top = top.parent) names.push(top.name)
    return names.length === 0
      ? top.name
      : this.#volume.syntax.child(top.name, names.reverse().join(this.#volume.syntax.separator))
  }

  #inSlices<Item>(
    items: ReadonlyArray<Item>,
    chore: (item: Item) => Chore,
    width: number = WIDTH
  ): Effect.Effect<void, PathError> {
    const { run } = this.#beneath.driver
    return Effect.gen(function* () {
      let failure: Failure | undefined
      function* unlessFailed(item: Item): Program<void> {
        const own = failure === undefined ? yield* chore(item) : undefined
        failure ??= own
      }
      for (let start = 0; start < items.length && failure === undefined; start += SLICE) {
        yield* run(() => all(items.slice(start, start + SLICE).map(unlessFailed), width))
      }
      yield* failOn(failure)
    })
  }

  /** For the steps that need the methods of the `FileSystem`. Each runs to its end. */
  #sideBySide<Item extends { readonly path: string }>(
    items: ReadonlyArray<Item>,
    step: (item: Item) => Effect.Effect<unknown, Errno>
  ): Effect.Effect<void, PathError> {
    const { driver } = this.#beneath
    const queue = items.values()
    let failure: Failure | undefined
    const drain = (): Effect.Effect<void> => {
      const item = failure === undefined ? queue.next().value : undefined
      if (item === undefined) return Effect.void
      return Effect.flatMap(
        Effect.uninterruptible(throttled(driver, merge(Effect.suspend(() => step(item))))),
        (outcome) => {
          failure ??= toFailure(item.path, outcome)
          return drain()
        }
      )
    }
    const concurrency = Math.min(WIDTH, items.length)
    const drains = Effect.replicateEffect(Effect.suspend(drain), concurrency, { concurrency, discard: true })
    return concurrency === 0 ? Effect.void : Effect.andThen(drains, () => failOn(failure))
  }

  #note(path: string, undo: () => Program<unknown>, isTidying: boolean = false): void {
    this.#undos.push({ path, action: this.#beneath.driver.run(() => undo()), isTidying })
  }

  #noteMade(path: string, type: Inode["type"]): void {
    this.#note(path, () => removeAt(path, type), true)
  }

  #aside(spot: Readonly<Spot>): Spot {
    const name = asideName(spot.name)
    this.#asideNames.add(name)
    return { parent: spot.parent, name }
  }

  /** Whether the program must have changed a node's mode to do what it did. */
  #isLocked({ node, source: { status } }: Original): boolean {
    const { uid } = this.#volume.user
    const needed = node.type === "Directory" ? 0o300 : 0o600
    return uid !== 0 && uid === status.uid && (status.mode & needed) !== needed
  }

  *#unlock({ path, node, source: { status } }: Original): Chore {
    this.#unlocked.add(node)
    this.#note(path, () => amend(path, node.type, status))
    return toFailure(path, yield* amend(path, node.type, { ...status, mode: status.mode | workingMode(node) }))
  }

  /** A new node keeps the ids that the system gives it, unless the program chose others or its directory might. */
  #attributesOf(subject: Original | Arrival): Amendment {
    const { node } = subject
    const { user } = this.#volume
    const isChosen = !("from" in subject) || node.source !== undefined
    return {
      mode: node.mode,
      uid: isChosen || node.uid !== user.uid ? node.uid : -1,
      gid: isChosen || node.gid !== user.gid || subject.mayInheritGroup ? node.gid : -1,
      times: node.hasGivenTimes ? node : undefined
    }
  }

  /** Whether a node is right as soon as it is made with its mode. */
  #isPlain({ node, mayInheritGroup }: Arrival): boolean {
    const { user, umask } = this.#volume
    const hasPlainMode =
      node.type === "SymbolicLink" ||
      ((node.mode & (umask | 0o7000)) === 0 && (node.type !== "Directory" || (node.mode & 0o700) === 0o700))
    return hasPlainMode && sameOwner(node, user) && !mayInheritGroup && !node.hasGivenTimes && !baseOf(node)
  }

  /** Gives a node its attributes. A directory stays open to its owner for now. */
  #amend(subject: Original | Arrival): Program<void | Errno> {
    const { node, spot } = subject
    const wanted = this.#attributesOf(subject)
    const mode = node.type === "Directory" ? node.mode | 0o700 : node.mode
    if (node.type === "Directory" && (mode !== node.mode || node.hasGivenTimes)) this.#unfinished.push(subject)
    return amend(this.#pathOf(spot), node.type, { ...wanted, mode, insists: mode !== node.mode })
  }

  *#amendNew(arrival: Arrival): Chore {
    return this.#isPlain(arrival) ? undefined : toFailure(arrival.path, yield* this.#amend(arrival))
  }

  *#amendOriginal(original: Original): Chore {
    const { node, spot, source, path } = original
    if (node.names === 0) return undefined
    const address = this.#pathOf(spot)
    const mode = source.status.mode | (this.#unlocked.has(node) ? workingMode(node) : 0)
    const times = node.hasGivenTimes ? source.status : undefined
    this.#note(path, () => amend(address, node.type, { ...source.status, mode, times }))
    return toFailure(path, yield* this.#amend(original))
  }

  *#makeDirectory({ spot, path, node }: Arrival): Chore {
    const address = this.#pathOf(spot)
    const outcome = yield* call("mkdir", address, (node.mode & 0o777) | 0o700)
    if (!(outcome instanceof Errno)) this.#noteMade(address, "Directory")
    return toFailure(path, outcome)
  }

  /** Makes a file or a link. Until it has its owner, only we may read it. */
  #build(arrival: Arrival): Effect.Effect<unknown, Errno> {
    const { node, spot } = arrival
    if (node.type !== "File" && node.type !== "SymbolicLink") return Effect.void
    const address = this.#pathOf(spot)
    const isPlain = this.#isPlain(arrival)
    this.#noteMade(address, node.type)
    const made =
      node.type === "File"
        ? writeNew(this.#beneath, address, node, isPlain ? node.mode : 0o600)
        : perform(this.#beneath, call("symlink", node.target, address))
    return isPlain ? made : Effect.andThen(made, () => perform(this.#beneath, this.#amend(arrival)))
  }

  *#addName({ from, spot, path, node }: Arrival): Chore {
    if (typeof from === "string") return undefined
    const address = this.#pathOf(spot)
    this.#noteMade(address, node.type)
    return toFailure(path, yield* call("link", this.#pathOf(from), address))
  }

  /** Copies a file that is to be written in place, unless it only grows. The copy lies beside it if it can. */
  #backUp({ spot, node, source }: Original): Effect.Effect<unknown, Errno> {
    const content = baseOf(node)
    const { size } = source.status
    if (content?.base === source && content.kept === size && content.patches.every(({ start }) => start >= size))
      return Effect.void
    const copyTo = (parent: Spot | undefined): Effect.Effect<unknown, Errno> => {
      const backup = { ...this.#aside(spot), parent }
      const address = this.#pathOf(backup)
      return Effect.flatMap(perform(this.#beneath, call("create", address, 0o600)), () => {
        this.#noteMade(address, "File")
        this.#litter.push(backup)
        this.#backups.set(source, address)
        return pour(this.#beneath, this.#pathOf(spot), address)
      })
    }
    return catchAll(copyTo(spot.parent), (errno) =>
      errno.syscall === "open" && failedWith(errno, "EACCES", "EPERM", "EROFS")
        ? copyTo({ parent: undefined, name: this.#volume.temporaryDirectory })
        : Effect.fail(errno)
    )
  }

  #edit({ path, node, source }: Original): Effect.Effect<unknown, Errno> {
    if (node.type !== "File") return Effect.void
    const beneath = this.#beneath
    const base = baseOf(node)?.base ?? source
    const size = Math.max(source.status.size, base.status.size)
    // A file that it is a copy of may be written in place too.
    const copied = base === source ? Effect.void : pour(beneath, this.#backups.get(base) ?? base.path, path)
    return Effect.flatMap(
      beneath.driver.run(() => expectSameContent(source, path, path)),
      (failure) => {
        if (failure !== undefined)
          return Effect.fail(
            new Errno(failure.syscall, failure.code, undefined, {
              reason: failure.reason,
              description: wordsFor(failure.reason)
            })
          )
        // A write may clear the set-id bits.
        const mode = source.status.mode | (this.#unlocked.has(node) ? workingMode(node) : 0)
        this.#note(path, () => amend(path, "File", { mode, uid: -1, gid: -1 }), true)
        this.#undos.push({ path, action: merge(restore(beneath, path, source, this.#backups.get(source))) })
        return Effect.andThen(copied, patch(beneath, path, node, size))
      }
    )
  }

  /** Renames an entry to a free name. */
  *#move({ spot, path, node }: Original | Arrival, goal: Readonly<Spot>): Chore {
    const [from, to] = [this.#pathOf(spot), this.#pathOf(goal)]
    const isDirectory = node.type === "Directory"
    const outcome = yield* this.#asideNames.has(goal.name)
      ? call("rename", from, to)
      : renameToFree(from, to, isDirectory)
    if (outcome instanceof Errno) return toFailure(path, outcome)
    this.#note(path, () => renameToFree(to, from, isDirectory))
    Object.assign(spot, goal)
    return undefined
  }

  *#setAside(original: Original): Chore {
    const failure = yield* this.#move(original, this.#aside(original.spot))
    // A directory of a container's image cannot be renamed. If nothing needs its name, it is removed where it is.
    const mayStay = failure?.code === "EXDEV" && original.fate === "ends"
    return mayStay && !this.#plan.arrivals.some(({ predecessor }) => predecessor === original) ? undefined : failure
  }

  /** Gives an arrival its name. A hard link takes a free name, or keeps what is replaced, in one step. */
  *#publish(arrival: Arrival): Chore {
    const { spot, goal, path, node, predecessor } = arrival
    const [from, to] = [this.#pathOf(spot), this.#pathOf(goal)]
    if (predecessor?.isReplaced) {
      const aside = this.#aside(goal)
      const kept = this.#pathOf(aside)
      if (!((yield* call("link", to, kept)) instanceof Errno)) {
        this.#noteMade(kept, predecessor.node.type)
        const outcome = yield* call("rename", from, to)
        if (outcome instanceof Errno) return toFailure(path, outcome)
        this.#note(path, () => call("rename", kept, to))
        if (arrival.from === "move") this.#note(path, () => call("rename", to, from))
        Object.assign(predecessor.spot, aside)
        Object.assign(spot, goal)
        return undefined
      }
      const failure = yield* this.#move(predecessor, aside)
      if (failure !== undefined) return failure
    }
    if (node.type === "Directory" || (yield* call("link", from, to)) instanceof Errno)
      return yield* this.#move(arrival, goal)
    this.#noteMade(to, node.type)
    this.#litter.push({ ...spot })
    Object.assign(spot, goal)
    return undefined
  }
}

/** Makes the overlay a view of what is beneath now. The entries that are in use stay the same nodes. */
const startAfresh = (volume: OverlayVolume): Effect.Effect<void> => {
  function* look(entry: Entry): Program<readonly [Entry, Status]> {
    const status = yield* persistently(() => call("lstat", volume.pathOf(entry)))
    return [entry, status instanceof Errno || status.type !== entry.node.type ? statusOf(entry.node) : status]
  }
  return Effect.flatMap(
    volume.lower.beneath.driver.run(() => all(volume.forget().map(look), WIDTH)),
    (found) => {
      for (const [entry, status] of found) volume.readopt(entry, status)
      return volume.closeReaders(false)
    }
  )
}

/** Commits, while every other call on the overlay waits. */
export const commit = (volume: OverlayVolume): Effect.Effect<void, PathError> =>
  volume.lower.beneath.alone(
    Effect.uninterruptibleMask((interruptibly) => {
      const work = new Commit(volume)
      return interruptibly(Effect.andThen(volume.openOrphans(), work.prepare())).pipe(
        Effect.onError(() => work.putBack()),
        Effect.andThen(() => work.finish()),
        Effect.andThen(() => startAfresh(volume))
      )
    })
  )
