/** One commit under way: it runs steps in slices, and keeps what is needed to sync them and to take them back. */
import * as Effect from "effect/Effect"
import { PathError } from "../../../../FileTreeError.js"
import type { Status } from "../../../system/calls.js"
import { syncDirectory } from "../../../system/durable.js"
import { Errno, failedWith } from "../../../system/errno.js"
import { changed, type Failure, failureOf, isFailure } from "../../../system/failure.js"
import { printable } from "../../../system/message.js"
import { all, type Program } from "../../../system/program.js"
import type { Inode } from "../../memory/inode.js"
import { failOn } from "../../raise.js"
import type { Source } from "../source.js"
import type { OverlayVolume } from "../volume.js"
import { CHANGED, type CommitStep } from "./checks.js"
import type { CommitPlan, Original, Spot } from "./plan.js"
import { ifSupported } from "./writing.js"

/** How many steps are under way at once. */
export const WIDTH = 32

/** How many steps lie between two chances to be interrupted. */
const SLICE = 64

const TRIES = 3

/** For a step that has to succeed: one that takes another back, or tidies up. */
export function* persistently<A>(attempt: () => Program<A | Errno>): Program<A | Errno> {
  let outcome = yield* attempt()
  for (let tries = 1; tries < TRIES && outcome instanceof Errno; tries++) outcome = yield* attempt()
  return outcome
}

/** After the checks, these can only mean a concurrent change, so report Changed. */
const toFailure = (path: string, outcome: unknown): Failure | undefined => {
  if (!(outcome instanceof Errno)) return isFailure(outcome) ? outcome : undefined
  return failedWith(outcome, "EEXIST", "ENOENT", "ENOTDIR") ? changed(path, outcome.syscall) : failureOf(path, outcome)
}

/** How to take one step back. It gives `CHANGED`, and does nothing, if the entry is no longer the commit's own. */
export interface Undo {
  readonly path: string
  readonly program: () => Program<unknown>
  /** Where the old content stays if it cannot be put back. */
  readonly old?: Readonly<Spot> | undefined
}

/** The state of one commit. */
export class Transaction {
  /** The further names, backups and notes that the commit has made. They go whether it succeeds or not. */
  readonly temporaries: Set<Readonly<Spot>> = new Set()
  /** The names under which old entries are kept. */
  readonly asideNames: Set<string> = new Set()
  /** Each new node, as it was when nobody else could reach it yet. */
  readonly built: Map<Inode, Status> = new Map()
  readonly backups: Map<Source, Readonly<Spot>> = new Map()
  /** The directories that have changed since their last sync. */
  readonly unsynced: Set<Readonly<Spot> | undefined> = new Set()
  /** The second names of the files that are to be replaced. */
  readonly links: Map<Original, Spot> = new Map()
  readonly undos: Array<Undo> = []
  /** The undos of `build`. They join the others when publishing starts, since a new directory may hold an old name. */
  readonly discards: Array<Undo> = []
  /** What follows all the other undos: the temporaries go, and what `unlock` opened is closed. */
  readonly lastUndos: Array<Undo> = []

  constructor(
    readonly volume: OverlayVolume,
    readonly plan: CommitPlan
  ) {}

  /** Where an entry is now. */
  pathOf(spot: Readonly<Spot>): string {
    const { syntax } = this.volume
    const names: Array<string> = []
    let top = spot
    for (; top.parent !== undefined; top = top.parent) names.push(top.name)
    return names.length === 0 ? top.name : syntax.child(top.name, names.reverse().join(syntax.separator))
  }

  /** Runs steps side by side. After a failure it starts no more. */
  run(steps: ReadonlyArray<CommitStep>, width: number = WIDTH): Effect.Effect<void, PathError> {
    const { driver } = this.volume.lower.beneath
    return Effect.gen(function* () {
      let failure: Failure | undefined
      function* unlessFailed(step: CommitStep): Program<void> {
        const own = failure === undefined ? yield* step : undefined
        failure ??= own
      }
      for (let start = 0; start < steps.length && failure === undefined; start += SLICE) {
        yield* driver.run(() => all(steps.slice(start, start + SLICE).map(unlessFailed), width))
      }
      yield* failOn(failure)
    })
  }

  /** Runs one step for each chosen item. An `Errno` is reported for the item's path. */
  forEach<Item extends { readonly path: string }>(
    items: ReadonlyArray<Item>,
    step: (transaction: this, item: Item) => Program<unknown>,
    isChosen: (item: Item) => boolean = () => true,
    width?: number
  ): Effect.Effect<void, PathError> {
    function* reported(path: string, program: () => Program<unknown>): CommitStep {
      return toFailure(path, yield* program())
    }
    const steps = items.filter(isChosen).map((item) => reported(item.path, () => step(this, item)))
    return this.run(steps, width)
  }

  /** Syncs the directories that have changed. Until then a power cut may keep a later change and lose an earlier one. */
  sync(): Effect.Effect<void, PathError> {
    return Effect.suspend(() => {
      const directories = [...this.unsynced].flatMap((spot) => (spot ? [{ path: this.pathOf(spot) }] : []))
      this.unsynced.clear()
      return this.forEach(directories, (_, { path }) => ifSupported(syncDirectory(path, "ifPossible")))
    })
  }

  /** Runs undos, last first, and logs each that leaves something. */
  takeBack(undos: ReadonlyArray<Undo>): Effect.Effect<void> {
    const report = ({ path, old }: Undo, errno: Errno): Effect.Effect<void> => {
      const { message } = new PathError(failureOf(path, errno))
      const whereabouts = old ? ` The old content is at ${printable(this.pathOf(old))}` : ""
      if (old) this.temporaries.delete(old)
      const log = old && errno !== CHANGED ? Effect.logError : Effect.logWarning
      return log(`A failed commit left an entry as it is. ${message}.${whereabouts}`)
    }
    const undo = (each: Undo): Effect.Effect<void> =>
      Effect.flatMap(
        this.volume.lower.beneath.driver.run(() => persistently(each.program)),
        (outcome) => (outcome instanceof Errno ? report(each, outcome) : Effect.void)
      )
    return Effect.forEach(undos.toReversed(), undo, { discard: true })
  }
}
