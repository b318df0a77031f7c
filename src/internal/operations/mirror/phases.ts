/**
 * One run of a mirror. It copies, removes the blockers, copies what waited for that, removes the extras, and sets the
 * times of the directories that they were in. So an entry goes only once all that may have taken its place has arrived.
 */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import { ruledBy } from "../../engine/selection/gitignore.js"
import { pathFromRoot, relativeParent, type Subset, subsetOf } from "../../engine/selection/relative.js"
import { Errno, type Reason, wordsFor } from "../../system/errno.js"
import { changed, type Failure, failureOf, refusal } from "../../system/failure.js"
import { counted } from "../../system/message.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { Copier, type CopyKind, type CopySettings } from "../copy/copier.js"
import { invalidArgument } from "../options/read.js"
import type { ReadSelection } from "../options/selection.js"
import { runningBuilds } from "../publish/building.js"
import { Remover } from "../remove/remover.js"
import { suspectsIn } from "./misplaced.js"
import type { Blocker, Mirror, MirrorOutput, MirrorPlan, Obsolete, Spare } from "./plan.js"
import { mirroring } from "./visitor.js"

/** What a run is told. */
export interface MirrorSettings
  extends CopySettings, Pick<MirrorPlan, "compare" | "modifyWindow" | "deletes" | "oneFileSystem" | "pruneEmpty"> {
  /** The most entries to remove. */
  readonly maxDelete: number
  /** The patterns as they were written. */
  readonly exclude?: ReadSelection["exclude"]
}

/** What `mirror` did. Each number counts files, links and directories. */
export interface MirrorReport {
  /** How many entries it made or replaced. */
  readonly copied: number
  /** How many entries of the destination it removed. */
  readonly removed: number
  /** How many entries needed no copy. Their modes and times may have been corrected. */
  readonly unchanged: number
}

/** What a run did, and what failed. */
export interface MirrorResult extends MirrorReport {
  readonly failures: ReadonlyArray<Failure>
}

/** What one traversal has found. */
type Findings = Omit<MirrorOutput, "unfinished" | "unsynced">

const findingsOf = (outputs: ReadonlyArray<MirrorOutput>): Findings => ({
  unchanged: outputs.reduce((sum, { unchanged }) => sum + unchanged, 0),
  extras: outputs.flatMap(({ extras }) => extras),
  leftovers: outputs.flatMap(({ leftovers }) => leftovers),
  blockers: outputs.flatMap(({ blockers }) => blockers),
  spares: outputs.flatMap(({ spares }) => spares),
  sources: outputs.flatMap(({ sources }) => sources),
  ignoreFiles: outputs.flatMap(({ ignoreFiles }) => ignoreFiles)
})

/** Without an errno, these are said of an entry that no run could copy: for its type, its name, or its name's other owner. */
const NEVER_COPIED: ReadonlyArray<Reason> = ["InvalidArgument", "InvalidPath", "AlreadyExists"]

/** Whether a failure may have kept from the destination the new copy of something that an extra holds. */
const holdsBack = ({ reason, code }: Failure): boolean => code !== undefined || !NEVER_COPIED.includes(reason)

const withExtrasKept = (failure: Failure): Failure => ({
  ...failure,
  description: `${failure.description ?? wordsFor(failure.reason)}, so no extra entries were removed`
})

/** The spare directories that hold only extras and others of their kind. Each comes after those below it. */
const prunable = (spares: ReadonlyArray<Spare>): Array<Spare> => {
  const counts = new Map<string, number>()
  return spares.filter(({ stored, others }) => {
    if (others !== (counts.get(stored) ?? 0)) return false
    counts.set(relativeParent(stored), (counts.get(relativeParent(stored)) ?? 0) + 1)
    return true
  })
}

/** What a run copies with. */
interface Copying {
  readonly driver: Driver
  readonly settings: MirrorSettings
  readonly copier: Copier<Mirror>
  readonly failures: Array<Failure>
}

/** A run that has made its first copy. */
interface Run extends Copying {
  /** The source's `.gitignore` files among them rule the removals too. */
  readonly found: Findings
  /** See `MirrorPlan.vacated`. */
  readonly vacated: Set<string>
  removed: number
}

/** Whether a failure says only that an entry below the source's root has vanished. */
const hasVanished = ({ driver, settings }: Copying, relative: string, { code, path }: Failure): boolean =>
  code === "ENOENT" && relative !== "" && path === pathFromRoot(driver.style, settings.source.path, relative)

/** The failure of a source that is no longer the directory with this id. While it went, it may have looked empty. */
function* lossOf({ path, address }: Known, id: string): Program<Failure | undefined> {
  const status = yield* call("stat", address)
  if (status instanceof Errno) return failureOf(path, status)
  return status.id === id ? undefined : changed(path, "stat")
}

/** Copies the source, or a subset of it. */
const copy = (run: Copying, subset?: Subset): Effect.Effect<Findings> =>
  Effect.gen(function* () {
    const { driver, settings, copier, failures } = run
    for (const [relative, failure] of yield* copier.run(subset)) {
      if (!hasVanished(run, relative, failure)) failures.push(failure)
    }
    const found = findingsOf(copier.outputs.splice(0))
    const [rootId] = found.sources
    const loss = rootId === undefined ? undefined : yield* driver.run(() => lossOf(settings.source, rootId))
    if (loss !== undefined && !failures.some(({ path }) => path === loss.path)) failures.push(loss)
    return found
  })

/** What a removal is to take. */
interface Doomed {
  readonly entries: ReadonlyArray<Obsolete>
  readonly leftovers?: ReadonlyArray<Obsolete>
}

/** Removes what the selection chooses of some entries, or only counts it. Gives how many, and in a dry run their paths. */
const remove = (
  run: Run,
  { entries, leftovers = [] }: Doomed,
  onlyCounts: boolean = false
): Effect.Effect<{ readonly removed: number; readonly paths: ReadonlySet<string> }> =>
  Effect.gen(function* () {
    const { driver, settings, found } = run
    const { selection, destination } = settings
    const options = {
      ...settings,
      keepRoot: true,
      ...(onlyCounts && { dryRun: true, verbose: false, onEntry: undefined })
    }
    const result = { removed: 0, paths: new Set<string>() }
    for (const [some, chosenBy] of [
      [leftovers, selection && { ...selection, include: undefined, gitignore: undefined }],
      [entries, selection]
    ] as const) {
      if (some.length === 0) continue
      const subset = subsetOf(some.map(({ stored }) => stored))
      const remover = new Remover(driver, options, {
        subset,
        selection: chosenBy?.gitignore ? { ...chosenBy, gitignore: ruledBy(found.ignoreFiles, subset) } : chosenBy,
        address: destination.address,
        // Where the mounts cannot be known, any directory of the source may turn up in the destination.
        sourceIds: settings.sharing?.sharedIds ?? new Set(found.sources)
      })
      for (const [, failure] of yield* remover.pass([destination.path])) run.failures.push(failure)
      const { removed, paths } = remover.report()
      result.removed += removed
      for (const path of paths) result.paths.add(path)
    }
    if (!onlyCounts) run.removed += result.removed
    return result
  })

/** Whether all of these may go: `maxDelete` allows it, and no `exclude` was meant for them. If that is unknown, none may. */
const mayGo = (run: Run, doomed: Doomed): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const { driver, settings, failures } = run
    const { maxDelete, destination, exclude } = settings
    const mayNeedProtection = exclude !== undefined && doomed.entries.length > 0
    const suspects = mayNeedProtection ? yield* driver.run(() => suspectsIn(driver.style, exclude, destination)) : []
    if (maxDelete === Infinity && suspects.length === 0) return true
    const before = failures.length
    const { removed, paths } = yield* remove(run, doomed, true)
    const problem = suspects.map((suspect) => suspect([...paths])).find((found) => found !== undefined)
    if (problem !== undefined) failures.push(invalidArgument(destination.path, "unlink", problem))
    else if (removed > maxDelete) {
      const why = `${counted(removed, "entry", "entries")} would be removed, which is more than maxDelete allows`
      failures.push(refusal(destination.path, "unlink", why))
    }
    return failures.length === before
  })

/** Removes blockers, and copies what waited for that. Gives the blockers that are still there. */
const replace = (run: Run, blockers: ReadonlyArray<Blocker>): Effect.Effect<ReadonlyArray<Blocker>> =>
  Effect.gen(function* () {
    if (blockers.length === 0) return []
    const { paths } = yield* remove(run, { entries: blockers })
    for (const { relative, stored } of blockers) {
      if (paths.has(pathFromRoot(run.driver.style, run.settings.destination.path, stored))) run.vacated.add(relative)
    }
    return (yield* copy(run, subsetOf(blockers.map(({ relative }) => relative)))).blockers
  })

/** All that follows the first copy. Running builds stay, and what is above them. Gives the blockers that are still there. */
const removeObsolete = (run: Run): Effect.Effect<ReadonlyArray<Blocker>> =>
  Effect.gen(function* () {
    const { driver, settings, failures, found } = run
    const isHeldBack = (): boolean => failures.some(holdsBack)
    const obsolete = [...found.extras, ...prunable(found.spares)]
    const places = obsolete.map(({ stored }) => stored)
    const running = yield* runningBuilds(driver, settings.destination.address, places)
    const extras = { entries: obsolete.filter(({ stored }) => !running.has(stored)), leftovers: found.leftovers }
    const directories = [...extras.entries, ...extras.leftovers].map(({ relative }) => relativeParent(relative))
    // All that a directory in the way holds is extra.
    const blockers = isHeldBack() ? found.blockers.filter(({ isDirectory }) => !isDirectory) : found.blockers
    const doomed = isHeldBack() ? { entries: blockers } : { ...extras, entries: [...blockers, ...extras.entries] }
    if (!(yield* mayGo(run, doomed))) return []

    const staying = yield* replace(run, blockers)
    if (directories.length === 0 && blockers.length === found.blockers.length) return staying
    if (isHeldBack()) {
      for (const [index, failure] of failures.entries())
        if (holdsBack(failure)) failures[index] = withExtrasKept(failure)
      return staying
    }
    const { removed } = yield* remove(run, extras)
    if (removed > 0 && !settings.dryRun) yield* copy(run, subsetOf([], directories))
    return staying
  })

/** Mirrors once. */
export const mirrorOnce = (driver: Driver, settings: MirrorSettings): Effect.Effect<MirrorResult> =>
  Effect.gen(function* () {
    const { compare, modifyWindow, deletes, oneFileSystem, pruneEmpty } = settings
    const [now, vacated] = [yield* Clock.currentTimeMillis, new Set<string>()]
    const own = { compare, modifyWindow, deletes, oneFileSystem, pruneEmpty, now, vacated }
    const kind: CopyKind<Mirror> = { visitor: mirroring, planOf: (plan) => Object.assign(plan, own) }
    const copying: Copying = { driver, settings, copier: new Copier(driver, kind, settings), failures: [] }
    const found = yield* copy(copying)
    const run: Run = { ...copying, found, vacated, removed: 0 }
    const staying = deletes ? yield* removeObsolete(run) : found.blockers
    const failures = [...run.failures, ...staying.map(({ failure }) => failure)]
    return { copied: run.copier.copied, removed: run.removed, unchanged: found.unchanged, failures }
  })
