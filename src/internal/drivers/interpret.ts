/** Runs programs on calls that are effects. */
import * as Effect from "effect/Effect"
import { merge } from "../effect/index.js"
import type { Errno } from "../system/errno.js"
import type { Call, Fork, Program } from "../system/program.js"
import { Breadth } from "./descriptors.js"

/** Makes one call. */
export type Perform = (request: Call) => Effect.Effect<unknown, Errno>

// A fiber costs more than a call, so a few take the parts in turn.
const PARTS_PER_FIBER = 4

const runFork = (perform: Perform, fork: Fork, isBudgeted: boolean): Effect.Effect<Array<unknown>> => {
  const { parts, width } = fork
  const results: Array<unknown> = []
  const queue = parts.entries()
  const drain = (): Effect.Effect<void> => {
    const next = queue.next()
    if (next.done) return Effect.void
    const [index, part] = next.value
    return Effect.flatMap(
      "args" in part ? merge(perform(part)) : interpret(perform, () => part, isBudgeted),
      (result) => {
        results[index] = result
        return drain()
      }
    )
  }
  const most = Math.min(width, Math.ceil(parts.length / PARTS_PER_FIBER))
  const breadth = isBudgeted ? new Breadth(fork) : undefined
  let fibers = 1
  while (fibers < most && (breadth?.allows(fibers + 1) ?? true)) fibers++
  if (fibers === 1) return Effect.as(drain(), results)
  const drained = Effect.replicateEffect(Effect.suspend(drain), fibers, { concurrency: fibers, discard: true })
  const giveBack = Effect.sync(() => breadth?.narrowTo(0))
  return Effect.as(Effect.ensuring(drained, giveBack), results)
}

/** Runs a program to its end. Run it uninterruptibly. If it `isBudgeted`, its calls use the process's descriptors. */
export const interpret = <A>(
  perform: Perform,
  start: () => Program<A>,
  isBudgeted: boolean = false
): Effect.Effect<A> => {
  const resume = (program: Program<A>, reply?: unknown): Effect.Effect<A> => {
    const step = program.next(reply)
    if (step.done) return Effect.succeed(step.value)
    const request = step.value
    return Effect.flatMap(
      request.name === "fork" ? runFork(perform, request, isBudgeted) : merge(perform(request)),
      (next) => resume(program, next)
    )
  }
  return Effect.suspend(() => resume(start()))
}
