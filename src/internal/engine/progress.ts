/** Progress reports, and the size of the steps between them. */
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { makeSemaphore } from "../effect/index.js"
import { printable } from "../system/message.js"
import { runCallback } from "./callbacks.js"
import type { EntryEvent } from "./visitor.js"

const LOCKSTEP = 256

/** The most paths in one step of making or touching. An interruption waits for the step. */
const MOST_ITEMS = 512

/**
 * A caller's function that gives an effect or a Promise; a rejection is a defect. The second signature is the one that
 * it must fit. The first is for code that calls such an option itself, and has always got an effect.
 */
export type Listener<Event> = {
  <Other = never>(event: Event): Effect.Effect<unknown> | NoInfer<Other>
  // Only with the same type parameters do the two tell a function its parameter's type.
  <_Other = never>(event: Event): Effect.Effect<unknown> | PromiseLike<unknown>
}

const awaited = (result: unknown): Effect.Effect<unknown> => {
  if (Effect.isEffect(result)) return runCallback(result)
  return Predicate.isPromiseLike(result) ? Effect.promise(() => result).pipe(Effect.flatMap(awaited)) : Effect.void
}

/** Calls a listener, and waits for it. */
export const notify = <Event>(listener: Listener<Event>, event: Event): Effect.Effect<unknown> =>
  Effect.suspend(() => awaited(listener(event)))

/** Tells the caller of entries as they are done. */
export interface Progress {
  /** Whether anybody wants events. */
  readonly wanted: boolean
  readonly announce: (events: ReadonlyArray<EntryEvent>) => Effect.Effect<void>
  /**
   * How many entries the next step may take, up to `most`. The first events reach `onEntry` before any further work,
   * so that in a small job it runs between one entry and the next. After that, steps grow.
   */
  readonly stride: (most: number) => number
}

/** The options that bear on progress. */
export interface ProgressOptions {
  readonly verbose?: boolean | undefined
  readonly onEntry?: Listener<EntryEvent> | undefined
  readonly dryRun?: boolean | undefined
}

const SILENT: Progress = { wanted: false, announce: () => Effect.void, stride: (most) => most }

/** The progress that `verbose` and `onEntry` ask for. */
export const progressOf = ({ verbose, onEntry, dryRun }: ProgressOptions): Progress => {
  if (!verbose && onEntry === undefined) return SILENT
  const oneAtATime = makeSemaphore(1).withPermits(1)
  let announced = 0
  const tell = (event: EntryEvent): Effect.Effect<unknown> => {
    announced++
    const log = verbose
      ? Effect.logInfo(`${dryRun ? "would " : ""}${event.action} ${printable(event.path)}`)
      : Effect.void
    return onEntry === undefined ? log : Effect.flatMap(log, () => notify(onEntry, event))
  }
  return {
    wanted: true,
    announce: (events) => oneAtATime(Effect.forEach(events, tell, { discard: true })),
    stride: (most) => (onEntry === undefined ? most : announced < LOCKSTEP ? 1 : Math.min(most, announced >> 2))
  }
}

/** Runs `step` over the items, a stride at a time, and joins what it gives. */
export const inStrides = <Item, A>(
  progress: Progress,
  items: ReadonlyArray<Item>,
  step: (some: ReadonlyArray<Item>) => Effect.Effect<ReadonlyArray<A>>
): Effect.Effect<ReadonlyArray<A>> => {
  if (items.length > 0 && items.length <= progress.stride(MOST_ITEMS)) return step(items)
  return Effect.gen(function* () {
    const results: Array<ReadonlyArray<A>> = []
    for (let start = 0; start < items.length;) {
      const end = start + progress.stride(MOST_ITEMS)
      results.push(yield* step(items.slice(start, end)))
      start = end
    }
    return results.flat()
  })
}
