/** Shares large forks of `mkdir` calls among the worker threads, which saves each call a trip to Node's thread pool. */
import type { Arguments } from "../driver/calls.js"
import { type Call, Errno, type Fork } from "../driver/program.js"
import { type Pool, POOL_SIZE } from "./pool.js"
import { mkdirTask } from "./protocol.js"
import type { Delegate } from "./runAsync.js"

/** The smallest fork that repays a message to a thread. */
const WORTH_SENDING = 128

/** After this many calls, threads would have saved about what they cost to start. */
const WORTH_THREADS = 10_000

const isMkdir = (part: Fork["parts"][number]): part is Call<"mkdir"> => "args" in part && part.name === "mkdir"

const send = (pool: Pool, input: ReadonlyArray<Arguments<"mkdir">>): Promise<Array<Errno | void>> | undefined =>
  pool.run(mkdirTask, false, input)?.then((outcomes) =>
    outcomes instanceof Errno
      ? input.map(() => new Errno("mkdir", undefined, outcomes.cause))
      : // A failure crosses threads with its fields, but without its class.
        outcomes.map((failure) => failure && new Errno(failure.syscall, failure.code, failure.cause))
  )

/** Takes the forks that are worth it, while a thread is ready. */
export const mkdirSharing = (pool: Pool): Delegate => {
  let seen = 0
  return ({ parts, width }) => {
    if (parts.length < WORTH_SENDING || !parts.every(isMkdir)) return undefined
    if (seen >= WORTH_THREADS) pool.fill()
    seen += parts.length
    const argumentLists = parts.map(({ args }) => args)
    const size = Math.ceil(parts.length / Math.min(width, POOL_SIZE))
    const shares: Array<Promise<Array<Errno | void>>> = []
    for (let start = 0; start < parts.length; start += size) {
      const share = send(pool, argumentLists.slice(start, start + size))
      // Only the first can be refused: no thread's state changes within this loop.
      if (share === undefined) return undefined
      shares.push(share)
    }
    return Promise.all(shares).then((outcomes) => outcomes.flat())
  }
}
