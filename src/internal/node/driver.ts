/** The tuned driver for Node. */
import * as Effect from "effect/Effect"
import type { Driver, Task } from "../driver/driver.js"
import type { Errno, Program } from "../driver/program.js"
import { lookUpInSystem } from "../driver/systemAccounts.js"
import { asyncCalls } from "./asyncCalls.js"
import { type Pool, POOL_SIZE } from "./pool.js"
import { runAsync } from "./runAsync.js"

const awaitWhole = <A>(start: () => Promise<A>): Effect.Effect<A> => Effect.uninterruptible(Effect.promise(start))

/** A driver that works through descriptors if `anchored`, and otherwise by path. */
export const nodeDriver = (anchored: boolean, pool: Pool): Driver => {
  const calls = asyncCalls(anchored)
  return {
    style: process.platform === "win32" ? "win32" : "unix",
    anchored,
    // Two for each thread: one's next order is on its way while the other's runs.
    lanes: 2 * POOL_SIZE,
    run: <A>(program: Program<A>) => awaitWhole(() => runAsync(calls, program)),
    offload: <Input, Output>(task: Task<Input, Output>, input: Input, mayStart: boolean) =>
      awaitWhole(() => {
        if (mayStart) pool.fill()
        // Types do not cross threads: the worker runs this very task, found by its name.
        const sent = pool.send({ task: task.name, anchored, input }) as Promise<Output | Errno> | undefined
        return sent ?? runAsync(calls, task.program(input))
      }),
    lookUp: lookUpInSystem
  }
}
