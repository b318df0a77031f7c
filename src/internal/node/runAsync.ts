import type { CallName } from "../driver/calls.js"
import { dispatch, errnoOf, type Fork, type Program } from "../driver/program.js"
import type { AsyncCalls } from "./asyncCalls.js"

const runFork = async (calls: AsyncCalls, { programs, width }: Fork): Promise<Array<unknown>> => {
  const results = Array.from<unknown>({ length: programs.length })
  const queue = programs.entries()
  const lane = async (): Promise<void> => {
    for (const [index, program] of queue) results[index] = await runAsync(calls, program)
  }
  await Promise.all(Array.from({ length: Math.min(width, programs.length) }, lane))
  return results
}

/** Runs a program to its end on asynchronous calls. */
export const runAsync = async <A>(calls: AsyncCalls, program: Program<A>): Promise<A> => {
  let step = program.next()
  while (!step.done) {
    const request = step.value
    let reply: unknown
    if (request.name === "fork") reply = await runFork(calls, request)
    else {
      try {
        reply = await dispatch<Promise<unknown>, CallName>(calls, request)
      } catch (thrown) {
        reply = errnoOf(request.name, thrown)
      }
    }
    step = program.next(reply)
  }
  return step.value
}
