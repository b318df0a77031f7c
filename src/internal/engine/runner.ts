/** Runs the traversals of one call: a removal, a copy or a walk that reads ahead. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type { Task } from "../drivers/driver.js"
import { Errno } from "../system/errno.js"
import { beginTask } from "./depthFirst.js"
import {
  budgetAfter,
  canOffload,
  FIRST_STEP,
  lostTally,
  runHere,
  type Setting,
  type Traversal,
  traverse,
  WORTH_THREADS
} from "./lanes.js"
import { type Progress, progressOf, type ProgressOptions } from "./progress.js"
import type { Candidate } from "./selection/candidate.js"
import { type Limits, Sequence } from "./sequence.js"
import type { Begun, Tally, Types } from "./visitor.js"

/** What an operation tells its runner. `reporting` is what the caller wants to hear of each entry. */
export interface RunnerSetting<T extends Types> extends Omit<Setting<T>, "progress"> {
  readonly reporting?: ProgressOptions
}

/** Takes in a step's tally. */
export type Take<T extends Types> = (tally: Tally<T>) => void

/** A first step, which may take several roots, and which a worker thread can be asked for. */
export interface Opening<Input, Output> {
  readonly task: Task<Input, Output>
  readonly input: Input
  /** The roots that it may take. They fail if its thread dies. */
  readonly roots: ReadonlyArray<string>
  /** How many roots the whole call has. */
  readonly rootCount: number
  /** Whether `input` holds something that threads cannot share. */
  readonly isLocal: boolean
  /** Hears how far it got, or undefined if its thread died. */
  readonly onBegun?: (begun: Output | undefined) => void
}

/** Runs traversals, and hands their tallies to the operation in the order of the tree. */
export class Runner<T extends Types> {
  readonly progress: Progress
  readonly #setting: Setting<T>
  #seen = 0

  constructor(setting: RunnerSetting<T>) {
    this.progress = progressOf(setting.reporting ?? {})
    this.#setting = Object.assign({}, setting, { progress: this.progress })
  }

  /** How many entries the next `Opening` may deal with. */
  get budget(): number {
    return budgetAfter(this.#seen, this.progress)
  }

  /** Goes through one root, whose name is its whole path. `take` gets each tally at the end, even after an interruption. */
  run(plan: T["plan"], root: Candidate, take: Take<T>): Effect.Effect<void> {
    const first = this.#begin(plan, root, this.progress.stride(FIRST_STEP) - 1)
    return this.#collect(first, plan.destination === undefined ? 1 : 2, take)
  }

  /** As `run`, for an operation that has a first step of its own. */
  runFrom<Input, Output extends Begun<T>>(opening: Opening<Input, Output>, take: Take<T>): Effect.Effect<void> {
    return this.#collect(this.#open(opening), 1, take)
  }

  /**
   * Goes through one root in the background, no further ahead than `limits`. Gives the effect that takes the next
   * tally, and undefined at the end.
   */
  runAhead(
    plan: T["plan"],
    root: Candidate,
    limits: Limits
  ): Effect.Effect<Effect.Effect<Tally<T> | undefined>, never, Scope.Scope> {
    const results = new Sequence<Tally<T>>(limits)
    // The first step only lists the root. Later ones can run side by side, and can ask the caller's tests.
    const traversal = traverse(this.#traversal(results, 1), this.#begin(plan, root, 0))
    return Effect.map(Effect.forkScoped(Effect.interruptible(traversal)), (fiber) =>
      // Joining passes on a defect of the caller's tests.
      Effect.flatMap(results.take(), (tally) => (tally ? Effect.succeed(tally) : Effect.as(Fiber.join(fiber), tally)))
    )
  }

  #begin(plan: T["plan"], entry: Candidate, budget: number): Effect.Effect<Begun<T>> {
    return this.#open({
      task: beginTask(this.#setting.visitor),
      input: { plan, entry, budget },
      roots: [plan.root],
      rootCount: 1,
      isLocal: budget < FIRST_STEP - 1 || !canOffload(this.#setting, plan)
    })
  }

  #open<Input, Output extends Begun<T>>(opening: Opening<Input, Output>): Effect.Effect<Begun<T>> {
    const { driver, visitor } = this.#setting
    const { task, input, roots, rootCount, isLocal, onBegun } = opening
    const attempt = Effect.suspend((): Effect.Effect<Output | Errno> =>
      driver.offload === undefined || isLocal
        ? runHere(driver, task.program(input))
        : driver.offload(task, input, Math.max(this.#seen, rootCount) >= WORTH_THREADS)
    )
    return Effect.map(attempt, (begun) => {
      onBegun?.(begun instanceof Errno ? undefined : begun)
      return begun instanceof Errno ? { tally: lostTally(visitor, roots, begun) } : begun
    })
  }

  #collect(first: Effect.Effect<Begun<T>>, sides: 1 | 2, take: Take<T>): Effect.Effect<void> {
    return Effect.suspend(() => {
      const results = new Sequence<Tally<T>>()
      return traverse(this.#traversal(results, sides), first, () => {
        for (const tally of results.toArray()) {
          this.#seen += tally.seen
          take(tally)
        }
      })
    })
  }

  // No spread, whose result would have a new hidden class each time.
  #traversal(results: Sequence<Tally<T>>, sides: 1 | 2): Traversal<T> {
    return Object.assign({}, this.#setting, { results, sides })
  }
}
