/** Runs programs on calls that are effects. */
import * as Effect from "effect/Effect"
import { merge } from "../effect/index.js"
import type { Errno } from "../system/errno.js"
import type { Call, Fork, Program } from "../system/program.js"

/** Makes one call. */
export type Perform = (request: Call) => Effect.Effect<unknown, Errno>

// A fiber costs more than a call, so a few take the parts in turn.
const PARTS_PER_FIBER = 4

const runFork = (perform: Perform, { parts, width }: Fork): Effect.Effect<Array<unknown>> => {
  const results: Array<unknown> = []
  const queue = parts.entries()
  const drain = (): Effect.Effect<void> => {
    const next = queue.next()
    if (next.done) return Effect.void
    const [index, part] = next.value
    return Effect.flatMap("args" in part ? merge(perform(part)) : interpret(perform, part), (result) => {
      results[index] = result
      return drain()
    })
  }
  const fibers = Math.min(width, Math.ceil(parts.length / PARTS_PER_FIBER))
  return Effect.as(
    Effect.replicateEffect(Effect.suspend(drain), fibers, { concurrency: fibers, discard: true }),
    results
  )
}

/** Runs a program to its end. */
export const interpret = <A>(perform: Perform, program: Program<A>): Effect.Effect<A> => {
  const resume = (reply: unknown): Effect.Effect<A> => {
    const step = program.next(reply)
    if (step.done) return Effect.succeed(step.value)
    const request = step.value
    return Effect.flatMap(request.name === "fork" ? runFork(perform, request) : merge(perform(request)), resume)
  }
  return Effect.suspend(() => resume(undefined))
}
