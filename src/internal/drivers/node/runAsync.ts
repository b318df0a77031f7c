import type { CallName } from "../../system/calls.js"
import { type Call, dispatch, errnoOf, type Fork, type Program } from "../../system/program.js"
import type { AsyncCalls, Start } from "./asyncCalls.js"

type Reply = (outcome: unknown) => void

/** May take over a fork, and then gives the results of its parts. */
export type Delegate = (fork: Fork) => Promise<Array<unknown>> | undefined

/** Runs a program to its end on asynchronous calls. It rejects only if the program itself throws. */
export const runAsync = <A>(calls: AsyncCalls, whole: Program<A>, delegate?: Delegate): Promise<A> =>
  new Promise((resolve, reject) => {
    // `reply` never throws, so what is caught here is Node's check of the arguments.
    const perform = (request: Call, reply: Reply): void => {
      try {
        const start = dispatch<Start<unknown>, CallName>(calls, request)
        start((error, value) => reply(error ? errnoOf(request.name, error) : value))
      } catch (thrown) {
        reply(errnoOf(request.name, thrown))
      }
    }

    const fork = (request: Fork, reply: Reply): void => {
      const delegated = delegate?.(request)
      if (delegated !== undefined) return void delegated.then(reply, reject)
      const { parts, width } = request
      const results = parts.map((): unknown => undefined)
      let started = 0
      let finished = 0
      let isStarting = false
      // A loop and not recursion, since a program may end without making any call.
      const fill = (): void => {
        if (isStarting) return
        isStarting = true
        for (let part = parts[started]; part !== undefined && started - finished < width; part = parts[started]) {
          const index = started++
          const finish: Reply = (outcome) => {
            results[index] = outcome
            finished++
            fill()
          }
          if ("args" in part) perform(part, finish)
          else drive(part, finish)
        }
        isStarting = false
        if (finished === parts.length) reply(results)
      }
      fill()
    }

    const drive = <B>(program: Program<B>, finish: (result: B) => void): void => {
      const resume: Reply = (outcome) => {
        try {
          const step = program.next(outcome)
          if (step.done) finish(step.value)
          else if (step.value.name === "fork") fork(step.value, resume)
          else perform(step.value, resume)
        } catch (defect) {
          reject(defect)
        }
      }
      resume(undefined)
    }

    drive(whole, resolve)
  })
