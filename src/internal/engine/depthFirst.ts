/** One step of a traversal: depth first, until its budget or its time is spent. */
import type { Task } from "../drivers/driver.js"
import type { Pinned } from "../system/calls.js"
import type { Errno } from "../system/errno.js"
import { nextOffset, typeAt } from "../system/listing.js"
import type { Program } from "../system/program.js"
import { close, enter, pop, reportLosses } from "./directories.js"
import { dropPending, holderFrame, isLost } from "./frame.js"
import { offerRun, type Handling } from "./offer.js"
import { type Candidate, rootScope } from "./selection/candidate.js"
import {
  type Begun,
  type Job,
  type Level,
  Step,
  type Stepped,
  type Tally,
  type Types,
  type Visitor
} from "./visitor.js"

// Bounds the wait for an interruption on a slow disk. It is real time on purpose: no result depends on it.
const STEP_MILLIS = 50
const BATCH = 64

/** Gives whether the time of a step that starts now has run out. */
export const stepTimer = (): (() => boolean) => {
  const deadline = Date.now() + STEP_MILLIS
  return () => Date.now() >= deadline
}

/** Deals with a level's next directory, or with the run of other entries before it. */
const advance = <T extends Types>(step: Step<T>, level: Level<T>, budget: number): Handling => {
  const { plan, tally } = step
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
  frame.pending = pending.slice(end)
  tally.seen += count
  return offerRun(step, level, pending.slice(0, end), count, isTyped)
}

/** Works on the top of the stack. */
function* proceed<T extends Types>(step: Step<T>, budget: number): Program<Stepped<T>> {
  const isLate = stepTimer()
  const { tally } = step
  const end = tally.seen + budget
  reportLosses(step)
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
export interface TraversalRoot {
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
  { entry, holder, pinned }: TraversalRoot,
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

/** What a first step is given. The entry's name is its whole path. */
type Start<T extends Types> = Pick<Job<T>, "plan" | "budget"> & { readonly entry: Candidate }

/** The same for its first step. */
export const beginTask = <T extends Types>(visitor: Visitor<T>): Task<Start<T>, Begun<T>> => ({
  name: `begin ${visitor.name}`,
  program: ({ plan, entry, budget }) => begin(visitor, plan, { entry }, budget)
})

/** All that a worker thread must know to run a visitor. */
export const tasksOf = <T extends Types>(visitor: Visitor<T>): Array<Task<never, unknown>> => [
  beginTask(visitor),
  stepTask(visitor)
]
