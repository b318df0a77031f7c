/** The tuned driver for Node. */
import * as Effect from "effect/Effect"
import type { Driver, Task } from "../driver/driver.js"
import type { Program } from "../driver/program.js"
import { lookUpInSystem } from "../driver/systemAccounts.js"
import { pathOfAddress } from "./anchor.js"
import { asyncCalls } from "./asyncCalls.js"
import { mkdirSharing } from "./mkdirSharing.js"
import { type Pool, POOL_SIZE } from "./pool.js"
import { runAsync } from "./runAsync.js"

const awaitWhole = <A>(start: () => Promise<A>): Effect.Effect<A> => Effect.uninterruptible(Effect.promise(start))

/** A driver that works through descriptors if `anchored`, and otherwise by path. */
export const nodeDriver = (anchored: boolean, pool: Pool): Driver => {
  const calls = asyncCalls(anchored)
  const delegate = mkdirSharing(pool)
  return {
    style: process.platform === "win32" ? "win32" : "unix",
    anchored,
    ...(anchored && { addressing: { pathOf: pathOfAddress } }),
    // Two for each thread: one's next order is on its way while the other's runs.
    lanes: 2 * POOL_SIZE,
    run: <A>(program: Program<A>) => awaitWhole(() => runAsync(calls, program, delegate)),
    offload: <Input, Output>(task: Task<Input, Output>, input: Input, mayStart: boolean) =>
      awaitWhole(() => {
        if (mayStart) pool.fill()
        return pool.run(task, anchored, input) ?? runAsync(calls, task.program(input))
      }),
    lookUp: lookUpInSystem
  }
}
