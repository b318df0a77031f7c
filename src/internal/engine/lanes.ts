/** Drives a traversal step by step, on several lanes. Between two steps it reports progress and can be interrupted. */
import * as Effect from "effect/Effect"
import type { Restore } from "../drivers/budget.js"
import { unthrottled } from "../drivers/descriptors.js"
import type { Driver, Task } from "../drivers/driver.js"
import { Errno } from "../system/errno.js"
import { failureOf } from "../system/failure.js"
import type { Program } from "../system/program.js"
import { stepTask } from "./depthFirst.js"
import { close } from "./directories.js"
import type { Frame } from "./frame.js"
import { Lease } from "./lease.js"
import type { Progress } from "./progress.js"
import { type Question, untilQuestion } from "./questions.js"
import { answersOf, type Tests } from "./selection/predicates.js"
import type { Segment, Sequence } from "./sequence.js"
import { Stack } from "./stack.js"
import { type Begun, type Job, newTally, type Stepped, type Tally, type Types, type Visitor } from "./visitor.js"

/** The budget of a first step. */
export const FIRST_STEP = 64
const LARGEST_STEP = 1024

// Each lane can be a whole step ahead of the caller's `onEntry`.
const MOST_LANES_WITH_PROGRESS = 8

/** How many entries a call must have seen before threads are started for it. */
export const WORTH_THREADS = 512

/** The budget of a step. It grows with the tree, so that lanes share the end of a small one evenly. */
export const budgetAfter = (seen: number, progress: Progress): number =>
  progress.stride(Math.min(LARGEST_STEP, FIRST_STEP + (seen >> 2)))

/**
 * Where the steps of a traversal may run. `local` keeps them on this thread, for a plan that they change or that is
 * too large to send with each. `anyThreadBelowPins` is as `anyThread`, with the promise of `Task.staysBelowPins`.
 */
export type Placement = "oneLane" | "local" | "anyThread" | "anyThreadBelowPins"

/** How the traversals of one call are run. */
export interface Setting<T extends Types> {
  readonly driver: Driver
  readonly visitor: Visitor<T>
  readonly progress: Progress
  /** Whether tallies keep their events once they have been announced. */
  readonly keepsEvents?: boolean
  /** Multiplies the budget of each step, for an operation whose entries cost little. */
  readonly stepScale?: number
  /** The caller's `filter` and `descend`. With either, there is one lane, so that they are asked in order. */
  readonly tests: Tests
  readonly placement: (plan: T["plan"]) => Placement
}

/** One traversal. */
export interface Traversal<T extends Types> extends Setting<T> {
  /** Takes the tally of each step, also after an interruption. */
  readonly results: Sequence<Tally<T>>
  /** How many trees it holds directories of. */
  readonly sides: 1 | 2
}

const hasTests = ({ filter, descend }: Tests): boolean => filter !== undefined || descend !== undefined

/** Whether a traversal's steps can be sent to other threads. */
export const canOffload = <T extends Types>({ tests, placement }: Setting<T>, plan: T["plan"]): boolean =>
  !hasTests(tests) && placement(plan).startsWith("anyThread")

/** Runs a program of a traversal on this thread. The traversal has its share of descriptors. */
export const runHere = <A>({ run, budgetDepth }: Driver, program: Program<A>): Effect.Effect<A> =>
  budgetDepth === undefined ? run(() => program) : unthrottled(run(() => program))

/** A stack, and where its tallies go. */
interface Lane<T extends Types> {
  readonly stack: Stack<T>
  segment: Segment<Tally<T>>
  /** The lanes that it waits for. They are unwound from here, since one may never get to start. */
  parts: ReadonlyArray<Lane<T>>
}

const framesOf = <T extends Types>({ stack, parts }: Lane<T>): Array<Frame<unknown>> => [
  ...stack.frames,
  ...parts.flatMap(framesOf)
]

/** One root's traversal after its first step. */
class Lanes<T extends Types> {
  readonly #setting: Traversal<T>
  readonly #lease: Lease
  readonly #plan: T["plan"]
  readonly #task: Task<Job<T>, Stepped<T>>
  readonly #offload: Driver["offload"]
  readonly #most: number
  readonly #first: Lane<T>
  /** What a step has paused for. */
  #question: Question | undefined
  #seen = 0

  constructor(setting: Traversal<T>, lease: Lease, { plan, frames }: NonNullable<Begun<T>["rest"]>) {
    const { driver, visitor, tests, progress, results } = setting
    const placement = hasTests(tests) ? "oneLane" : setting.placement(plan)
    this.#setting = setting
    this.#lease = lease
    const lanes = progress.wanted ? Math.min(driver.lanes, MOST_LANES_WITH_PROGRESS) : driver.lanes
    this.#most = placement === "oneLane" ? 1 : Math.min(lanes, plan.width)
    this.#plan = { ...plan, width: Math.floor(plan.width / this.#most) }
    // A `.git` may be a link, or name any path.
    const staysBelowPins = placement === "anyThreadBelowPins" && plan.selection?.gitignore !== "repository"
    this.#task = { ...stepTask(visitor), staysBelowPins }
    this.#offload = canOffload(setting, plan) ? driver.offload : undefined
    this.#first = { stack: Stack.of(frames), segment: results.start, parts: [] }
    lease.frames = () => [...framesOf(this.#first), ...(this.#question?.frames() ?? [])]
  }

  /** Announces the first step's events, and does the rest. However that ends, all directories are then closed. */
  finish(events: Tally<T>["events"], restore: Restore): Effect.Effect<void> {
    const lane = this.#first
    const closeHolder = Effect.suspend(() => runHere(this.#setting.driver, close(lane.stack.frames[0]?.source)))
    return restore(Effect.flatMap(this.#announce(events), () => this.#drain(lane))).pipe(
      Effect.onError(() => this.#unwind(lane)),
      Effect.ensuring(this.#lease.work(closeHolder))
    )
  }

  #announce(events: Tally<T>["events"]): Effect.Effect<void> {
    const { progress } = this.#setting
    return progress.wanted && events.length > 0 ? this.#lease.rest(progress.announce(events)) : Effect.void
  }

  /** Works until a lane has nothing left. */
  #drain(lane: Lane<T>): Effect.Effect<void> {
    const { progress, results, stepScale = 1 } = this.#setting
    return Effect.suspend(() => {
      if (lane.stack.isDone) return Effect.sync(() => results.close(lane.segment))
      const budget = stepScale * budgetAfter(this.#seen, progress)
      const stacks = budget >= FIRST_STEP ? this.#split(lane) : undefined
      const advance = stacks
        ? this.#share(lane, stacks)
        : results.hasRoom(lane.segment)
          ? Effect.flatMap(this.#step(lane, budget), (events) => this.#announce(events))
          : this.#lease.rest(results.awaitRoom(lane.segment))
      return Effect.flatMap(advance, () => this.#drain(lane))
    })
  }

  /** Leaves all of a lane's directories without doing any more in them. */
  #unwind(lane: Lane<T>): Effect.Effect<void> {
    const { stack, parts } = lane
    const leaveAll = (): Effect.Effect<void> =>
      stack.isDone ? Effect.void : Effect.flatMap(this.#step(lane, LARGEST_STEP), leaveAll)
    const unwound = Effect.forEach(parts, (part) => Effect.suspend(() => this.#unwind(part)), { discard: true })
    return Effect.flatMap(unwound, () => {
      this.#join(lane)
      stack.abandon()
      return leaveAll()
    })
  }

  /** Splits a lane's work in two, if it has enough and there may be another lane. */
  #split({ stack }: Lane<T>): readonly [Stack<T>, Stack<T>] | undefined {
    if (!this.#lease.widen(this.#most)) return undefined
    const stacks = stack.split()
    if (stacks === undefined) this.#lease.narrow()
    return stacks
  }

  #share(lane: Lane<T>, [first, second]: readonly [Stack<T>, Stack<T>]): Effect.Effect<void> {
    const { results } = this.#setting
    const later = results.insertAfter(lane.segment)
    lane.parts = [
      { stack: first, segment: lane.segment, parts: [] },
      { stack: second, segment: later, parts: [] }
    ]
    lane.segment = results.insertAfter(later)
    let finished = 0
    // The part that ends last passes its place on to the lane that waits for both.
    const work = (part: Lane<T>): Effect.Effect<unknown> =>
      Effect.map(this.#drain(part), () => ++finished === 1 && this.#lease.narrow())
    return Effect.map(Effect.forEach(lane.parts, work, { concurrency: 2, discard: true }), () => this.#join(lane))
  }

  #join(lane: Lane<T>): void {
    for (const part of lane.parts) lane.stack.join(part.stack, this.#setting.visitor)
    lane.parts = []
  }

  /** Takes a step, and gives the events to announce. */
  #step(lane: Lane<T>, budget: number): Effect.Effect<Tally<T>["events"]> {
    return Effect.uninterruptibleMask((restore) => {
      const job: Job<T> = { ...lane.stack.window(), plan: this.#plan, budget }
      if (hasTests(this.#setting.tests)) return this.#runAsking(lane, this.#task.program(job), undefined, restore)
      const attempt: Effect.Effect<Stepped<T> | Errno> =
        this.#offload === undefined || budget < FIRST_STEP
          ? runHere(this.#setting.driver, this.#task.program(job))
          : this.#offload(this.#task, job, this.#seen >= WORTH_THREADS)
      return this.#lease.work(Effect.map(attempt, (stepped) => this.#commit(lane, stepped)))
    })
  }

  /** Runs a step that asks the caller's tests. If one is interrupted or dies, the step ends without its answer. */
  #runAsking(
    lane: Lane<T>,
    program: Program<Stepped<T>>,
    answers: ReadonlyArray<boolean> | undefined,
    restore: Restore
  ): Effect.Effect<Tally<T>["events"]> {
    const { driver, tests } = this.#setting
    const advanced = Effect.map(runHere(driver, untilQuestion(program, answers)), (next) => {
      this.#question = next.done ? undefined : next.value
      return next.done ? this.#commit(lane, next.value) : []
    })
    return Effect.flatMap(this.#lease.work(advanced), (events) => {
      if (this.#question === undefined) return Effect.succeed(events)
      const { test, entries } = this.#question
      const answered = Effect.onError(restore(this.#lease.rest(answersOf(tests[test], entries))), () =>
        this.#runAsking(lane, program, undefined, restore)
      )
      return Effect.flatMap(answered, (given) => this.#runAsking(lane, program, given, restore))
    })
  }

  /** Takes in a step's outcome, or the death of its thread. Gives the events to announce. */
  #commit({ stack, segment }: Lane<T>, stepped: Stepped<T> | Errno): Tally<T>["events"] {
    if (stepped instanceof Errno) stack.writeOff()
    else stack.update(stepped.frames)
    const tally =
      stepped instanceof Errno ? lostTally(this.#setting.visitor, [this.#plan.root], stepped) : stepped.tally
    this.#seen += tally.seen
    return record(this.#setting, segment, tally)
  }
}

/** The tally of a step whose thread died while it worked on these roots. */
export const lostTally = <T extends Types>(
  visitor: Visitor<T>,
  roots: ReadonlyArray<string>,
  { code, cause }: Errno
): Tally<T> => {
  const errno = new Errno(visitor.syscall, code, cause)
  const failures = roots.map((root) => ({ failure: failureOf(root, errno), root, relative: "", after: 0 }))
  return { ...newTally(visitor), failures }
}

/** Gives the events to announce. */
const record = <T extends Types>(
  { results, keepsEvents }: Traversal<T>,
  segment: Segment<Tally<T>>,
  tally: Tally<T>
): Tally<T>["events"] => {
  results.write(segment, keepsEvents || tally.events.length === 0 ? tally : { ...tally, events: [] })
  return tally.events
}

/**
 * Runs a traversal whose first step is `first`. However it ends, each directory has then been left and closed,
 * `results` is complete, and `onEnd` is called.
 */
export const traverse = <T extends Types>(
  setting: Traversal<T>,
  first: Effect.Effect<Begun<T>>,
  onEnd?: () => void
): Effect.Effect<void> =>
  Effect.uninterruptibleMask((restore) => {
    const { driver, progress, results, sides } = setting
    const lease = new Lease(driver, sides)
    const whole = Effect.flatMap(lease.start(restore, first), ({ tally, rest }) => {
      const events = record(setting, results.start, tally)
      if (rest !== undefined) return new Lanes(setting, lease, rest).finish(events, restore)
      lease.end()
      return progress.wanted ? restore(progress.announce(events)) : Effect.void
    })
    const end = Effect.sync(() => {
      lease.end()
      results.closeAll()
      onEnd?.()
    })
    return Effect.ensuring(whole, end)
  })
