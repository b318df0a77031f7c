/** Runs programs on calls that call back. */
import type { Arguments, CallName, Result } from "../../system/calls.js"
import type { Errno } from "../../system/errno.js"
import { type Call, dispatch, errnoOf, type Fork, type Program } from "../../system/program.js"
import { Breadth } from "../descriptors.js"
import { turnstileFor } from "./remoteMounts.js"

/**
 * Starts a call, which calls back once: with an error, an `Errno` or its result. Callbacks cost much less than
 * `fs.promises`, above all for a failure.
 */
export type AsyncCall<A> = (done: (error: unknown, value?: A | Errno) => void) => void

/** The calls on callbacks. */
export type AsyncCalls = { readonly [Name in CallName]: (...args: Arguments<Name>) => AsyncCall<Result<Name>> }

type Reply = (outcome: unknown) => void

// `reply` never throws, so what is caught here is Node's check of the arguments.
const start = (calls: Partial<AsyncCalls>, request: Call, reply: Reply): void => {
  try {
    const begin = dispatch<AsyncCall<unknown>, CallName>(calls, request)
    begin((error, value) => reply(error ? errnoOf(request.name, error) : value))
  } catch (thrown) {
    reply(errnoOf(request.name, thrown))
  }
}

/** The calls that go on for as long as a file is. Each is a program, whose own calls take their turns. */
const READS_FILES: ReadonlySet<string> = new Set(["copyfile", "sameContent", "readfile"])

/** As `start`, when it is the call's turn on a remote mount. */
const startInTurn: typeof start = (calls, request, reply) => {
  const turnstile = READS_FILES.has(request.name) ? undefined : turnstileFor(request)
  if (turnstile === undefined) return start(calls, request, reply)
  turnstile((leave) =>
    start(calls, request, (outcome) => {
      leave()
      reply(outcome)
    })
  )
}

/** Runs a program to its end on asynchronous calls. It rejects only if the program itself throws. */
export const runAsync = <A>(calls: Partial<AsyncCalls>, whole: Program<A>, begin = startInTurn): Promise<A> =>
  new Promise((resolve, reject) => {
    let closing = 0
    let end: (() => void) | undefined

    // No program needs the outcome of an `unpin`, so only the end of the whole waits for it.
    const perform = (request: Call, reply: Reply): void => {
      if (request.name !== "unpin") return begin(calls, request, reply)
      closing++
      start(calls, request, () => --closing === 0 && end?.())
      reply(undefined)
    }

    const fork = (request: Fork, reply: Reply): void => {
      const { parts, width } = request
      const results = parts.map((): unknown => undefined)
      const breadth = new Breadth(request)
      let started = 0
      let finished = 0
      let isStarting = false
      // A loop and not recursion, since a program may end without making any call.
      const fill = (): void => {
        if (isStarting) return
        isStarting = true
        for (let part = parts[started]; part !== undefined && started - finished < width; part = parts[started]) {
          if (!breadth.allows(started - finished + 1)) break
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
        breadth.narrowTo(started - finished)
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

    drive(whole, (result) => {
      end = () => resolve(result)
      if (closing === 0) end()
    })
  })

/** As `runAsync`, for a program inside a call whose turn has come. */
export const runWithinCall = <A>(calls: Partial<AsyncCalls>, program: Program<A>): Promise<A> =>
  runAsync(calls, program, start)
