/**
 * The walk that reads a directory only when the stream reaches it. It does not run on the traversal engine, because a
 * stream may rest for any time, and this one holds no descriptor meanwhile.
 */
import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { stepTimer } from "../../engine/depthFirst.js"
import {
  type Candidate,
  type EnteredDirectory,
  examine,
  type Finding,
  isFiltered,
  judgeByPath,
  needsExamining,
  rootScope,
  type TreeEntry,
  treeEntryOf
} from "../../engine/selection/candidate.js"
import { ignoreFilesIn, NO_IGNORE_FILES } from "../../engine/selection/gitignore.js"
import { passes, type Tests } from "../../engine/selection/predicates.js"
import { pathFromRoot, relativeChild } from "../../engine/selection/relative.js"
import { Errno } from "../../system/errno.js"
import { changed, type Failure, failureOf, unnameable } from "../../system/failure.js"
import { type ListingEntry, unpack } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import { entriesToVisit, isGiven, isReported, isShallow, LOOP, rootEntryOf, type WalkPlan } from "./rules.js"
import { Loss, Trail, type Waypoint } from "./trail.js"

/** Takes a failure at a path from the root. It fails if the walk is to end there. */
export type Report = (failure: Failure, relative: string) => Effect.Effect<unknown, PathError>

/** A directory that the walk has come to. */
interface Reached {
  readonly entry: Candidate
  readonly given: TreeEntry
  readonly relative: string
}

/** A directory that the walk is inside. */
interface Visit {
  readonly reached: Reached
  readonly waypoint: Waypoint
  /** The id under which it counts for loops. */
  readonly id: string
  /** Its address holds only until the walk rests. */
  readonly directory: EnteredDirectory
  readonly entries: ReadonlyArray<ListingEntry>
  /** One for each of the entries that have been judged. */
  readonly findings: Array<Finding>
  /** The index of the next entry to give. */
  next: number
}

/** How many entries are examined at once. */
const PAGE = 32

/** The most directories and pages that one program reads. */
const MOST_READS = 256

class LazyWalk {
  readonly #driver: Driver
  readonly #plan: WalkPlan
  readonly #tests: Tests
  readonly #report: Report
  readonly #trail: Trail
  readonly #visits: Array<Visit> = []
  readonly #inside = new Set<string>()
  #out: Array<TreeEntry> = []
  #toEnter: Reached | undefined
  /** The caller's code, which runs once `#out` has been taken, and before the walk goes on. */
  #due: (() => Effect.Effect<unknown, PathError>) | undefined

  constructor(driver: Driver, plan: WalkPlan, tests: Tests, report: Report) {
    this.#driver = driver
    this.#plan = plan
    this.#tests = tests
    this.#report = report
    this.#trail = new Trail(driver)
    const given = { path: plan.root, type: "Directory", depth: 0 } as const
    this.#toEnter = { entry: { ...rootEntryOf(plan), ...rootScope(plan) }, given, relative: "" }
  }

  /** The next entries, and none at the end. */
  readonly pull = (): Effect.Effect<Array<TreeEntry>, PathError> => {
    const read = this.#proceed()
    const [out, due] = [this.#out, this.#due]
    if (out.length > 0 || (due === undefined && read === undefined)) {
      this.#out = []
      return Effect.succeed(out)
    }
    this.#due = undefined
    return Effect.flatMap(due?.() ?? this.#driver.run(() => this.#readOn(read)), this.pull)
  }

  /** Gives out entries up to the first that needs the caller or the disk. For the disk, gives what to read. */
  #proceed(): Program<void> | undefined {
    while (this.#due === undefined) {
      if (this.#toEnter !== undefined) return this.#enter(this.#toEnter)
      const visit = this.#visits.at(-1)
      if (visit === undefined) break
      const entry = visit.entries[visit.next]
      const finding = visit.findings[visit.next]
      if (entry === undefined) this.#leave(visit)
      else if (finding === undefined) return this.#examinePage(visit)
      else {
        visit.next++
        this.#offer(visit, entry, finding)
      }
    }
    return undefined
  }

  /** Reads until there is something to give. Past PATH_MAX it reads on, or the way back would cost the depth squared. */
  *#readOn(first: Program<void> | undefined): Program<void> {
    const isLate = stepTimer()
    for (let read = first, count = 0; read !== undefined && count < MOST_READS; count++) {
      yield* read
      read = this.#proceed()
      if ((this.#out.length > 0 && !this.#trail.isFar) || isLate()) break
    }
    yield* this.#trail.rest()
  }

  #offer({ reached }: Visit, { name }: ListingEntry, finding: Finding): void {
    if (typeof finding === "string") return
    const { style, root } = this.#plan
    const relative = relativeChild(reached.relative, name)
    if (finding instanceof Errno) return this.#fail(failureOf(pathFromRoot(style, root, relative), finding), relative)
    const given = treeEntryOf(this.#plan, relative, reached.given.depth + 1, finding)
    if (finding.type === "Unnameable") return this.#fail(unnameable(given.path, "lstat"), relative)
    const { filter } = this.#tests
    if (!isFiltered(this.#plan.selection, finding.type)) return this.#give(finding, given, relative)
    this.#due = () => Effect.map(passes(filter, given), (passed) => passed && this.#give(finding, given, relative))
  }

  #give(entry: Candidate, given: TreeEntry, relative: string): void {
    if (entry.type !== "Directory") return void this.#out.push(given)
    const reached = { entry, given, relative }
    this.#giveDirectory(reached, "pre")
    const approach = (enters: boolean): void => {
      if (enters) this.#toEnter = reached
      else this.#giveDirectory(reached, "post")
    }
    const { descend } = this.#tests
    const shallow = isShallow(this.#plan, given.depth)
    if (descend === undefined || !shallow) approach(shallow)
    else this.#due = () => Effect.map(passes(descend, given), approach)
  }

  #giveDirectory({ entry, given }: Reached, turn: WalkPlan["order"]): void {
    if (isGiven(this.#plan, entry, given.depth, turn)) this.#out.push(given)
  }

  #fail(failure: Failure, relative: string): void {
    this.#due = () => this.#report(failure, relative)
  }

  #leave({ id, reached }: Visit): void {
    this.#visits.pop()
    this.#inside.delete(id)
    this.#giveDirectory(reached, "post")
  }

  *#enter(reached: Reached): Program<void> {
    this.#toEnter = undefined
    const visit = yield* this.#read(reached, this.#visits.at(-1))
    if (!(visit instanceof Errno || visit instanceof Loss)) {
      this.#inside.add(visit.id)
      return void this.#visits.push(visit)
    }
    const { given, relative } = reached
    if (visit instanceof Loss) this.#abandon(visit)
    else if (isReported(visit, given.depth)) this.#fail(failureOf(given.path, visit), relative)
    const due = this.#due
    if (due === undefined) this.#giveDirectory(reached, "post")
    else this.#due = () => Effect.map(due(), () => this.#giveDirectory(reached, "post"))
  }

  *#read(reached: Reached, parent: Visit | undefined): Program<Visit | Errno | Loss> {
    const plan = this.#plan
    const { entry, relative } = reached
    const opened = yield* parent === undefined
      ? this.#trail.start(plan.root)
      : this.#trail.enter(parent.waypoint, entry.name, entry.followed === true)
    if (opened instanceof Errno || opened instanceof Loss) return opened
    const [waypoint, { address, status }] = opened
    const listing = this.#inside.has(status.id) ? LOOP : yield* call("scandir", address, status.size)
    if (listing instanceof Errno) return listing
    const directory = { entry, address, relative, ignoreFiles: parent?.directory.ignoreFiles ?? NO_IGNORE_FILES }
    if (plan.selection?.gitignore !== undefined) {
      const ignoreFiles = yield* ignoreFilesIn(plan, plan.selection.gitignore, directory, listing)
      if (ignoreFiles instanceof Errno) return ignoreFiles
      directory.ignoreFiles = ignoreFiles
    }
    const entries = unpack(entriesToVisit(plan, listing))
    const isTyped = entries.every(({ type }) => type !== "Unknown")
    const findings = needsExamining(plan, isTyped) ? [] : entries.map((one) => judgeByPath(plan, directory, one))
    return { reached, waypoint, id: status.id, directory, entries, findings, next: 0 }
  }

  *#examinePage(visit: Visit): Program<void> {
    const { waypoint, directory, entries, findings, next, reached } = visit
    const pinned = yield* this.#trail.reach(waypoint)
    if (pinned instanceof Loss) return this.#abandon(pinned)
    if (pinned instanceof Errno) {
      visit.next = entries.length
      return this.#fail(failureOf(reached.given.path, pinned), reached.relative)
    }
    const page = entries.slice(next, next + PAGE)
    findings.push(...(yield* examine(this.#plan, { ...directory, address: pinned.address }, page, PAGE)))
  }

  /** Drops what is left to visit in a directory that is lost, and in those below it. */
  #abandon({ waypoint, isReplaced }: Loss): void {
    const lost = this.#visits.slice(this.#visits.findLastIndex((visit) => visit.waypoint === waypoint))
    for (const visit of lost) visit.next = visit.entries.length
    const reached = lost[0]?.reached
    if (isReplaced && reached !== undefined) this.#fail(changed(reached.given.path, "scandir"), reached.relative)
  }
}

/** The effect that finds a walk's next entries, and none at the end. It reads no further than it must. */
export const walkLazily = (
  driver: Driver,
  plan: WalkPlan,
  tests: Tests,
  report: Report
): Effect.Effect<Array<TreeEntry>, PathError> => Effect.suspend(new LazyWalk(driver, plan, tests, report).pull)
