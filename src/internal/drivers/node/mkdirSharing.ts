/** Shares large forks of `mkdir` calls among the worker threads, which saves each call a trip to Node's thread pool. */
import * as Arr from "effect/Array"
import type { Arguments } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import type { Call, Fork, Program } from "../../system/program.js"
import { type Pool, POOL_SIZE } from "./pool.js"
import { type CallChoice, mkdirTask } from "./protocol.js"
import type { Delegate } from "./runAsync.js"

/** The smallest fork that repays a message to a thread. */
const WORTH_SENDING = 128

/** After this many calls, threads would have saved about what they cost to start. */
const WORTH_THREADS = 10_000

const isMkdir = (part: Fork["parts"][number]): part is Call<"mkdir"> => "args" in part && part.name === "mkdir"

/** Takes the forks that are worth it, while a thread is ready. `runHere` makes the calls that no thread got to. */
export const mkdirSharing = (
  pool: Pool,
  choice: CallChoice,
  runHere: <A>(program: Program<A>) => Promise<A>
): Delegate => {
  const send = (input: ReadonlyArray<Arguments<"mkdir">>): Promise<Array<Errno | void>> | undefined =>
    pool.run(mkdirTask, choice, input)?.then((reply) => {
      if (reply === undefined) return runHere(mkdirTask.program(input))
      const outcomes = reply instanceof Errno ? input.map(() => reply) : reply
      // A failure crosses threads without its class, and a thread's death does not name the call.
      return outcomes.map((failure) => failure && new Errno("mkdir", failure.code, failure.cause))
    })
  let seen = 0
  return ({ parts, width }) => {
    if (parts.length < WORTH_SENDING || !parts.every(isMkdir)) return undefined
    if (seen >= WORTH_THREADS) pool.fill()
    seen += parts.length
    const argumentLists = parts.map(({ args }) => args)
    const size = Math.ceil(parts.length / Math.min(width, POOL_SIZE))
    const shares = Arr.chunksOf(argumentLists, size).map(send)
    // All are taken or none, since no thread's state changes meanwhile.
    if (!shares.every((share) => share !== undefined)) return undefined
    return Promise.all(shares).then((outcomes) => outcomes.flat())
  }
}
