/** Progress reports, and the size of the steps between them. */
import * as Effect from "effect/Effect"
import { makeSemaphore } from "../effect/index.js"
import { printable } from "../system/message.js"
import type { EntryEvent } from "./visitor.js"

const LOCKSTEP = 256

/** The most paths in one step of making or touching. An interruption waits for the step. */
export const MOST_ITEMS = 512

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
  readonly onEntry?: ((event: EntryEvent) => Effect.Effect<unknown>) | undefined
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
    return onEntry === undefined ? log : Effect.flatMap(log, () => onEntry(event))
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
): Effect.Effect<Array<A>> =>
  Effect.gen(function* () {
    const results: Array<ReadonlyArray<A>> = []
    for (let start = 0; start < items.length;) {
      const end = start + progress.stride(MOST_ITEMS)
      results.push(yield* step(items.slice(start, end)))
      start = end
    }
    return results.flat()
  })
