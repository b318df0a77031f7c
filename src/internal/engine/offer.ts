/** Choosing among a run of entries, and handing the chosen ones to the operation. */
import { Errno } from "../system/errno.js"
import { type ListingEntry, type Listing, pack, typeAt, unpack } from "../system/listing.js"
import type { Program } from "../system/program.js"
import { enter, isIntact, needsNoCheck } from "./directories.js"
import { ask } from "./questions.js"
import {
  type Candidate,
  choosesAll,
  type EnteredDirectory,
  examine,
  type Finding,
  isCandidate,
  isFiltered,
  judgeByPath,
  needsExamining
} from "./selection/candidate.js"
import type { Level, Step, Types } from "./visitor.js"

/** The calls that are left to make, if any. Plain functions do what needs none, since they cost less than programs. */
export type Handling = Program<void> | undefined

function* visitIfIntact<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<Candidate>
): Program<void> {
  if (yield* isIntact(step, level)) yield* step.visitor.visit(step, level, entries)
}

const handOver = <T extends Types>(step: Step<T>, level: Level<T>, entries: ReadonlyArray<Candidate>): Handling => {
  const first = entries[0]
  if (first === undefined) return undefined
  if (first.type === "Directory") return enter(step, level, first)
  return needsNoCheck(step, level) ? step.visitor.visit(step, level, entries) : visitIfIntact(step, level, entries)
}

function* handOverFiltered<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<Candidate>
): Program<void> {
  const asked = entries.filter(({ type }) => isFiltered(step.plan.selection, type))
  const answers = asked.length === 0 ? [] : yield* ask(step, "filter", level, asked)
  const rejected = new Set(asked.filter((_, index) => !answers[index]))
  const passed = entries.filter((entry) => !rejected.has(entry))
  level.frame.holdsUnchosen ||= passed.length < entries.length
  yield* handOver(step, level, passed) ?? []
}

/** Hands the operation a directory, or a run of other entries, as far as they pass the caller's filter. */
const offer = <T extends Types>(step: Step<T>, level: Level<T>, entries: ReadonlyArray<Candidate>): Handling =>
  (step.plan.selection?.filtered && entries.length > 0 ? handOverFiltered : handOver)(step, level, entries)

const asDirectory = ({ frame, relative }: Level<Types>): EnteredDirectory => ({
  entry: frame.entry,
  address: frame.source.address,
  relative,
  ignoreFiles: frame.ignoreFiles
})

/** Those of the entries that their paths choose. */
const chosenByPath = <T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<ListingEntry>
): Array<Candidate> => {
  const directory = asDirectory(level)
  const chosen: Array<Candidate> = []
  for (const entry of entries) {
    const finding = judgeByPath(step.plan, directory, entry)
    if (finding === "unchosen") level.frame.holdsUnchosen = true
    else if (finding !== "absent") chosen.push(finding)
  }
  return chosen
}

/** Offers those of the entries that are chosen, in order, as far as the first directory. Puts the rest back. */
function* offerExamined<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<ListingEntry>
): Program<void> {
  const { frame } = level
  const directory = asDirectory(level)
  const look = (): ReturnType<typeof examine> => examine(step.plan, directory, entries, step.plan.width)
  let findings = yield* look()
  const denied = findings.some((finding) => finding instanceof Errno && finding.code === "EACCES")
  if (denied && step.visitor.unlock !== undefined && (yield* step.visitor.unlock(step, level))) findings = yield* look()

  const run: Array<Candidate> = []
  for (let index = 0; index < entries.length; index++) {
    const finding = findings[index]
    if (finding === undefined || finding === "absent") continue
    if (finding === "unchosen") frame.holdsUnchosen = true
    else if (finding instanceof Errno) {
      yield* offer(step, level, run.splice(0)) ?? []
      step.failAt(level, entries[index]?.name ?? "", finding)
    } else if (finding.type !== "Directory") run.push(finding)
    else {
      if (index + 1 < entries.length)
        frame.pending = pack(withKnownTypes(entries, findings).slice(index + 1)) + frame.pending
      if (run.length > 0) yield* offer(step, level, run) ?? []
      return yield* offer(step, level, [finding]) ?? []
    }
  }
  yield* offer(step, level, run) ?? []
}

/** The entries, with the types that were found, so that those are not asked for again. */
const withKnownTypes = (entries: ReadonlyArray<ListingEntry>, findings: ReadonlyArray<Finding>): Array<ListingEntry> =>
  entries.map((entry, index) => {
    const finding = findings[index]
    if (!isCandidate(finding)) return entry
    return finding.followed ? { name: entry.name, type: "SymbolicLink" } : finding
  })

/** Offers one directory, or a run of `count` other entries. `isTyped` says that the listing gave all their types. */
export const offerRun = <T extends Types>(
  step: Step<T>,
  level: Level<T>,
  run: Listing,
  count: number,
  isTyped: boolean
): Handling => {
  const { plan, visitor } = step
  if (needsExamining(plan, isTyped)) return offerExamined(step, level, unpack(run))
  if (!choosesAll(plan)) return offer(step, level, chosenByPath(step, level, unpack(run)))
  if (typeAt(run, 0) === "Directory" || visitor.visitListed === undefined || !isTyped || !needsNoCheck(step, level)) {
    return offer(step, level, unpack(run))
  }
  return visitor.visitListed(step, level, run, count) ?? undefined
}
