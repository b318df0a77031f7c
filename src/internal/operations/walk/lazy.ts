/**
 * The walk that reads a directory only when the stream reaches it. It does not run on the traversal engine, because a
 * stream may rest for any time, and this one holds no descriptor meanwhile.
 */
import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import {
  type Candidate,
  choosesAll,
  type Directory,
  examine,
  type Finding,
  needsExamining,
  rootScope,
  type TreeEntry,
  treeEntryOf
} from "../../engine/selection/candidate.js"
import { passes, type Tests } from "../../engine/selection/predicates.js"
import { pathFromRoot, relativeChild } from "../../engine/selection/relative.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, unnameable } from "../../system/failure.js"
import { byName, type Entry, unpack } from "../../system/listing.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import type { WalkPlan } from "./visitor.js"

/** Takes a failure at a path from the root. It fails if the walk is to end there. */
export type Report = (failure: Failure, relative: string) => Effect.Effect<unknown, PathError>

/** A directory that the walk has reached. */
interface Reached extends Directory {
  readonly given: TreeEntry
}

/** A directory that the walk is inside. */
interface Visit {
  readonly directory: Reached
  readonly id: string
  readonly entries: ReadonlyArray<Entry>
  /** One for each of the entries that have been examined. */
  readonly findings: Array<Finding>
  /** The index of the next entry to give. */
  next: number
}

const PAGE = 32

/** Lists a directory through a pin, so that a link that has taken its place is not followed. */
const read = ({ address, entry }: Directory): Program<Pick<Visit, "id" | "entries"> | Errno> =>
  withPin(address, entry.followed ? "target" : "directory", function* (pinned) {
    const listing = yield* call("scandir", pinned.address, pinned.status.size)
    return listing instanceof Errno ? listing : { id: pinned.status.id, entries: unpack(listing).sort(byName) }
  })

/** The effect that finds a walk's next entries, and none at the end. It reads no further than it must. */
export const walkLazily = (
  { run }: Driver,
  plan: WalkPlan,
  { filter, descend }: Tests,
  report: Report
): Effect.Effect<Array<TreeEntry>, PathError> => {
  const { style, root, order, maxDepth } = plan
  const visits: Array<Visit> = []
  const inside = new Set<string>()
  const out: Array<TreeEntry> = []
  let toEnter: Reached | undefined = {
    entry: { name: root, type: "Directory", followed: true, ...rootScope(plan) },
    given: { path: root, type: "Directory", depth: 0 },
    address: root,
    relative: ""
  }

  const giveDirectory = ({ entry, given }: Reached, turn: WalkPlan["order"]): void => {
    if (turn === order && !entry.unchosen && given.depth > 0) out.push(given)
  }

  const enter = (directory: Reached): Effect.Effect<unknown, PathError> =>
    Effect.flatMap(run(read(directory)), (contents) => {
      if (!(contents instanceof Errno || inside.has(contents.id))) {
        const entries = maxDepth > 0 ? contents.entries : []
        const isTyped = entries.every(({ type }) => type !== "Unknown")
        const findings = choosesAll(plan) && !needsExamining(plan, isTyped) ? [...entries] : []
        inside.add(contents.id)
        visits.push({ directory, id: contents.id, entries, findings, next: 0 })
        return Effect.void
      }
      const { relative, address } = directory
      const errno = contents instanceof Errno ? contents : new Errno("scandir", "ELOOP")
      giveDirectory(directory, "post")
      return relative !== "" && failedWith(errno, "ENOENT") ? Effect.void : report(failureOf(address, errno), relative)
    })

  const give = (entry: Candidate, relative: string, given: TreeEntry): void => {
    if (entry.type !== "Directory") return void out.push(given)
    const directory = { entry, given, address: given.path, relative }
    giveDirectory(directory, "pre")
    if (given.depth < maxDepth) toEnter = directory
    else giveDirectory(directory, "post")
  }

  /** Deals with a directory's next entry. Gives an effect if that needs one; it is run once `out` has been taken. */
  const advance = (visit: Visit, { name }: Entry, finding: Finding): Effect.Effect<unknown, PathError> | undefined => {
    if (typeof finding === "string") return undefined
    const relative = relativeChild(visit.directory.relative, name)
    if (finding instanceof Errno) return report(failureOf(pathFromRoot(style, root, relative), finding), relative)
    const given = treeEntryOf(plan, relative, visit.directory.given.depth + 1, finding)
    if (finding.type === "Unnameable") return report(unnameable(given.path, "lstat"), relative)
    if (filter === undefined) return void give(finding, relative, given)
    return Effect.map(passes(filter, given), (passed) => passed && give(finding, relative, given))
  }

  /** Gives out entries up to the first that needs an effect, and gives that effect. */
  const proceed = (): Effect.Effect<unknown, PathError> | undefined => {
    for (let visit = visits.at(-1); toEnter !== undefined || visit !== undefined; visit = visits.at(-1)) {
      if (toEnter !== undefined) return out.length > 0 ? undefined : descendInto(toEnter)
      if (visit === undefined) break
      const { entries, findings, next } = visit
      const [entry, finding] = [entries[next], findings[next]]
      if (entry === undefined) {
        visits.pop()
        inside.delete(visit.id)
        giveDirectory(visit.directory, "post")
        continue
      }
      const isQuick = finding !== undefined && filter === undefined && !isFailing(finding)
      if (!isQuick && out.length > 0) return undefined
      if (finding === undefined) {
        const page = examine(plan, visit.directory, entries.slice(next, next + PAGE), PAGE)
        return Effect.map(run(page), (found) => findings.push(...found))
      }
      visit.next++
      const effect = advance(visit, entry, finding)
      if (effect !== undefined) return effect
    }
    return undefined
  }

  const descendInto = (directory: Reached): Effect.Effect<unknown, PathError> => {
    toEnter = undefined
    if (descend === undefined || directory.relative === "") return enter(directory)
    return Effect.flatMap(passes(descend, directory.given), (passed) =>
      passed ? enter(directory) : Effect.sync(() => giveDirectory(directory, "post"))
    )
  }

  const pull = (): Effect.Effect<Array<TreeEntry>, PathError> => {
    const effect = proceed()
    return effect === undefined ? Effect.succeed(out.splice(0)) : Effect.flatMap(effect, pull)
  }
  return Effect.suspend(pull)
}

const isFailing = (finding: Finding): boolean =>
  finding instanceof Errno || (typeof finding === "object" && finding.type === "Unnameable")
