import type { CallName } from "../../system/calls.js"
import { type Call, dispatch, errnoOf, type Fork, type Program } from "../../system/program.js"
import { Breadth } from "../descriptors.js"
import type { AsyncCalls, AsyncCall } from "./asyncCalls.js"
import { remoteMountFor, type Turnstile } from "./remoteMounts.js"

type Reply = (outcome: unknown) => void

/** May take over a fork, and then gives the results of its parts. */
export type Delegate = (fork: Fork) => Promise<Array<unknown>> | undefined

/** The calls that go on for as long as a file is. */
const READS_FILES: ReadonlySet<string> = new Set(["copyfile", "sameContent", "readfile"])

// `reply` never throws, so what is caught here is Node's check of the arguments.
const start = (calls: AsyncCalls, request: Call, reply: Reply, turnstile?: Turnstile): void => {
  try {
    const begin = dispatch<AsyncCall<unknown>, CallName>(calls, request)
    begin((error, value) => reply(error ? errnoOf(request.name, error) : value), turnstile)
  } catch (thrown) {
    reply(errnoOf(request.name, thrown))
  }
}

/** As `start`, when it is the call's turn on a remote mount. */
const startInTurn = (calls: AsyncCalls, request: Call, reply: Reply): void => {
  const mount = remoteMountFor(request)
  if (mount === undefined) return start(calls, request, reply)
  const readsFiles = READS_FILES.has(request.name)
  const turnstile = readsFiles ? mount.files : mount.requests
  const leave: Reply = (outcome) => {
    turnstile.leave()
    reply(outcome)
  }
  turnstile.pass(() => start(calls, request, leave, readsFiles ? mount.requests : undefined))
}

/** Runs a program to its end on asynchronous calls. It rejects only if the program itself throws. */
export const runAsync = <A>(calls: AsyncCalls, whole: Program<A>, delegate?: Delegate): Promise<A> =>
  new Promise((resolve, reject) => {
    let closing = 0
    let end: (() => void) | undefined

    // No program needs the outcome of an `unpin`, so only the end of the whole waits for it.
    const perform = (request: Call, reply: Reply): void => {
      if (request.name !== "unpin") return startInTurn(calls, request, reply)
      closing++
      start(calls, request, () => --closing === 0 && end?.())
      reply(undefined)
    }

    const fork = (request: Fork, reply: Reply): void => {
      const delegated = delegate?.(request)
      if (delegated !== undefined) return void delegated.then(reply, reject)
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
