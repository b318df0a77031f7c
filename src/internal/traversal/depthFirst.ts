/** One step of a traversal: depth first, until its budget or its time is spent. */
import type { Pinned } from "../driver/calls.js"
import type { Task } from "../driver/driver.js"
import { type Entry, nextOffset, pack, typeAt, unpack } from "../driver/listing.js"
import { call, type Program } from "../driver/program.js"
import { Errno } from "../errors/errno.js"
import {
  type Candidate,
  choosesAll,
  type Directory,
  examine,
  type Finding,
  isCandidate,
  judgeByPath,
  needsExamining,
  rootScope
} from "../selection/candidate.js"
import { dropPending, frameOf, handleOf, holderFrame, isLost, OPEN_DEPTH } from "./frame.js"
import { close, closeAbove, isIntact, needsNoCheck, reopenParent, withAccess } from "./handles.js"
import { ask } from "./questions.js"
import { type Level, Step } from "./step.js"
import type { Begun, Job, Stepped, Tally, Types, Visitor } from "./visitor.js"

// Bounds the wait for an interruption on a slow disk. It is real time on purpose: no result depends on it.
const STEP_MILLIS = 50
const BATCH = 64

/** Gives whether the time of a step that starts now has run out. */
export const stepTimer = (): (() => boolean) => {
  const deadline = Date.now() + STEP_MILLIS
  return () => Date.now() >= deadline
}

/** The calls that are left to make, if any. Plain functions do what needs none, since they cost less than programs. */
type Work = Program<void> | undefined

/** Takes the top level off the stack, and closes it. */
function* pop<T extends Types>(step: Step<T>, level: Level<T>, parent: Level<T>, wasEntered: boolean): Program<void> {
  const { frame } = level
  step.levels.pop()
  if (parent.frame.source.hold === "closed" || parent.frame.target?.hold === "closed") {
    yield* reopenParent(step, level, parent)
  }
  if (wasEntered) yield* step.visitor.leave(step, level, parent)
  yield* close(frame.source)
  if (frame.target !== undefined) yield* close(frame.target)
  parent.frame.failed ||= frame.failed
}

/** Pins a directory, unless it comes `pinned`, and makes it the top level. */
function* enter<T extends Types>(
  step: Step<T>,
  parent: Level<T>,
  entry: Candidate,
  pinned?: Pinned | Errno
): Program<void> {
  const { visitor } = step
  if (visitor.approach !== undefined && !(yield* visitor.approach(step, parent, entry))) return
  const address = step.addressOf(parent.frame.source, entry.name)
  pinned ??= yield* withAccess(step, parent, () => call("pin", address, entry.followed ? "target" : "directory"))
  // After the pin, so that by path it is known to be a child of this parent.
  const intact = needsNoCheck(step, parent) || (yield* isIntact(step, parent))
  if (pinned instanceof Errno) return intact ? yield* visitor.blocked(step, parent, entry, pinned) : undefined
  const level = step.push(frameOf(entry, parent.frame.depth + 1, handleOf(pinned), visitor.newState()))
  if (!intact || !(yield* visitor.enter(step, level, parent, pinned.status))) yield* pop(step, level, parent, false)
  else if (level.frame.depth > OPEN_DEPTH) yield* closeAbove(level, "source")
}

function* visitIfIntact<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<Candidate>
): Program<void> {
  if (yield* isIntact(step, level)) yield* step.visitor.visit(step, level, entries)
}

/** Hands the operation a directory, or a run of other entries. */
const handOver = <T extends Types>(step: Step<T>, level: Level<T>, entries: ReadonlyArray<Candidate>): Work => {
  const first = entries[0]
  if (first === undefined) return undefined
  if (first.type === "Directory") return enter(step, level, first)
  return needsNoCheck(step, level) ? step.visitor.visit(step, level, entries) : visitIfIntact(step, level, entries)
}

/** As `handOver`, for those of the entries that pass the caller's filter. */
function* offer<T extends Types>(step: Step<T>, level: Level<T>, entries: ReadonlyArray<Candidate>): Program<void> {
  let passed = entries
  if (step.plan.selection?.filtered && entries.length > 0) {
    const named = entries.filter(({ type }) => type !== "Unnameable")
    const answers = yield* ask(step, "filter", level, named)
    const rejected = new Set(named.filter((_, index) => !answers[index]))
    passed = entries.filter((entry) => !rejected.has(entry))
    level.frame.holdsUnchosen ||= passed.length < entries.length
  }
  const work = handOver(step, level, passed)
  if (work !== undefined) yield* work
}

const directoryOf = ({ frame, relative }: Level<Types>): Directory => ({
  entry: frame.entry,
  address: frame.source.address,
  relative
})

/** Those of the entries that their paths choose. */
const chosenByPath = <T extends Types>(
  step: Step<T>,
  level: Level<T>,
  entries: ReadonlyArray<Entry>
): Array<Candidate> => {
  const directory = directoryOf(level)
  const chosen: Array<Candidate> = []
  for (const entry of entries) {
    const finding = judgeByPath(step.plan, directory, entry)
    if (finding === "unchosen") level.frame.holdsUnchosen = true
    else if (finding !== "absent") chosen.push(finding)
  }
  return chosen
}

/** Offers those of the entries that are chosen, in order, as far as the first directory. Puts the rest back. */
function* offerExamined<T extends Types>(step: Step<T>, level: Level<T>, entries: ReadonlyArray<Entry>): Program<void> {
  const { frame } = level
  const directory = directoryOf(level)
  const look = (): ReturnType<typeof examine> => examine(step.plan, directory, entries, step.plan.width)
  let findings = yield* look()
  const denied = findings.some((finding) => finding instanceof Errno && finding.code === "EACCES")
  if (denied && step.visitor.unlock !== undefined && (yield* step.visitor.unlock(step, level))) findings = yield* look()

  const run: Array<Candidate> = []
  for (const [index, { name }] of entries.entries()) {
    const finding = findings[index]
    if (finding === undefined || finding === "absent") continue
    if (finding === "unchosen") frame.holdsUnchosen = true
    else if (finding instanceof Errno) {
      yield* offer(step, level, run.splice(0))
      step.failAt(level, name, finding)
    } else if (finding.type !== "Directory") run.push(finding)
    else {
      frame.pending = pack(withKnownTypes(entries, findings).slice(index + 1)) + frame.pending
      yield* offer(step, level, run)
      return yield* offer(step, level, [finding])
    }
  }
  yield* offer(step, level, run)
}

/** The entries, with the types that were found, so that those are not asked for again. */
const withKnownTypes = (entries: ReadonlyArray<Entry>, findings: ReadonlyArray<Finding>): Array<Entry> =>
  entries.map((entry, index) => {
    const finding = findings[index]
    if (!isCandidate(finding)) return entry
    return finding.followed ? { name: entry.name, type: "SymbolicLink" } : finding
  })

/** Deals with a level's next directory, or with the run of other entries before it. */
const advance = <T extends Types>(step: Step<T>, level: Level<T>, budget: number): Work => {
  const { plan, visitor, tally } = step
  const { frame } = level
  const { pending } = frame
  const most = Math.min(budget, BATCH)
  let [end, count, isTyped, isAlone] = [0, 0, true, false]
  while (end < pending.length && count < most && !isAlone) {
    const type = typeAt(pending, end)
    isAlone = type === "Directory" || (plan.followLinks && type === "SymbolicLink")
    if (isAlone && count > 0) break
    isTyped &&= type !== "Unknown" && type !== "Unnameable"
    end = nextOffset(pending, end)
    count++
  }
  const run = pending.slice(0, end)
  frame.pending = pending.slice(end)
  tally.seen += count
  if (needsExamining(plan, isTyped)) return offerExamined(step, level, unpack(run))
  if (!choosesAll(plan))
    return (plan.selection?.filtered ? offer : handOver)(step, level, chosenByPath(step, level, unpack(run)))
  if (typeAt(run, 0) === "Directory" || visitor.visitListed === undefined || !isTyped || !needsNoCheck(step, level)) {
    return handOver(step, level, unpack(run))
  }
  visitor.visitListed(step, level, run, count)
  return undefined
}

/** Works on the top of the stack. */
function* proceed<T extends Types>(step: Step<T>, budget: number): Program<Stepped<T>> {
  const isLate = stepTimer()
  const { tally } = step
  const end = tally.seen + budget
  for (let top = step.levels.at(-1); top !== undefined && tally.seen < end; top = step.levels.at(-1)) {
    if (isLost(top.frame)) dropPending(top.frame)
    if (top.frame.pending !== "") {
      const work = advance(step, top, end - tally.seen)
      if (work !== undefined) yield* work
    } else if (top.parent === undefined || top.frame.more) break
    else {
      yield* pop(step, top, top.parent, true)
      tally.seen++
    }
    if (step.stopped || isLate()) break
  }
  return { frames: step.levels.map(({ frame }) => frame), tally }
}

/** Where a traversal starts. */
export interface Root {
  /** Without a `holder`, its name is its whole path. */
  readonly entry: Candidate
  /** The directory that holds it. The traversal closes it. */
  readonly holder?: Pinned | undefined
  /** The outcome of pinning it, if that was tried already. */
  readonly pinned?: Pinned | Errno | undefined
}

/** A traversal's first step, which adds to `tally`. Most trees are small, and for them it is the whole job. */
export function* begin<T extends Types>(
  visitor: Visitor<T>,
  plan: T["plan"],
  { entry, holder, pinned }: Root,
  budget: number,
  tally?: Tally<T>
): Program<Begun<T>> {
  const step = new Step(visitor, plan, { frames: [], relative: "", ancestors: [] }, tally)
  const base = step.push(holderFrame(visitor.newState(), holder))
  // No spread, whose result would have a new hidden class each time and make V8 compile the engine anew.
  if (entry.type === "Directory") yield* enter(step, base, Object.assign({}, entry, rootScope(plan)), pinned)
  else yield* visitor.visit(step, base, [entry])
  // The caller's tests can be asked only from later steps.
  const { frames } = yield* proceed(step, plan.selection?.filtered ? 0 : budget)
  step.tally.seen++
  if (frames.length > 1 || base.frame.pending !== "") return { tally: step.tally, rest: { plan, frames } }
  yield* close(base.frame.source)
  return { tally: step.tally }
}

/** An operation's step, in the form that a worker thread can be asked for. */
export const stepTask = <T extends Types>(visitor: Visitor<T>): Task<Job<T>, Stepped<T>> => ({
  name: visitor.name,
  program: (job) => proceed(new Step(visitor, job.plan, job), job.budget)
})
