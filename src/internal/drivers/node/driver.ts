/** The tuned driver for Node. */
import { isBuiltin } from "node:module"
import { isMainThread } from "node:worker_threads"
import type { Errno } from "../../system/errno.js"
import { awaitInTurn, awaitWhole } from "../descriptors.js"
import type { Driver, Task } from "../driver.js"
import { lookUpInSystem } from "../systemAccounts.js"
import { onWindows } from "../windows/driver.js"
import { pathOfAddress } from "./anchor.js"
import { type AskForData, asyncCalls } from "./asyncCalls.js"
import { seekDataTask } from "./direct/holes.js"
import { STYLE } from "./identity.js"
import { nodeLocks } from "./locks.js"
import { mkdirSharing } from "./mkdirSharing.js"
import { UNDER_PERMISSION_MODEL } from "./permissionModel.js"
import { locate, pinBelow } from "./pins.js"
import { type Pool, POOL_SIZE } from "./pool.js"
import { runAsync } from "./runAsync.js"

/**
 * An app's `Worker` closes, when it ends, each descriptor that it opened and did not close itself, and the threads that
 * it starts do the same. Ours pass descriptors to each other, so a number would be closed again after other code had
 * been given it. And a thread with options of its own would escape the permission model.
 */
const MAY_START_THREADS = isMainThread && !UNDER_PERMISSION_MODEL

/** So many small jobs at once are a large one. The budget of descriptors admits fewer than twice as many copies. */
const WORTH_THREADS_AT_ONCE = 32

/** Until a thread is ready, a copy reads the holes. */
const askPool =
  (pool: Pool): AskForData =>
  async (...input) => {
    pool.fill()
    const reply = await pool.run(seekDataTask, { anchored: false, directCalls: true }, input)
    return reply !== undefined && "start" in reply ? reply : undefined
  }

/** The options of `NodeFileTree.layerWith`. Both are on by default, where they can work. */
export interface Options {
  /** With `false`, no worker thread is started or used. Large jobs then run on Node's thread pool, more slowly. */
  readonly threads?: boolean | undefined
  /** With `false`, worker threads reach the system only through `node:fs`. */
  readonly directCalls?: boolean | undefined
}

/** A driver that works through descriptors if `anchored`, and otherwise by path. */
export const nodeDriver = (anchored: boolean, pool: Pool, options: Options = {}): Driver => {
  const { threads = true, directCalls = true } = options
  const usesThreads = threads && MAY_START_THREADS
  const calls = asyncCalls(anchored, usesThreads && directCalls && isBuiltin("node:ffi") ? askPool(pool) : undefined)
  const choice = { anchored, directCalls }
  const delegate = usesThreads ? mkdirSharing(pool, choice, (program) => runAsync(calls, program)) : undefined
  let underWay = 0
  const offload = async <Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    mayStart: boolean
  ): Promise<Output | Errno> => {
    if (++underWay >= WORTH_THREADS_AT_ONCE || mayStart) pool.fill()
    try {
      return (await pool.run(task, choice, input)) ?? (await runAsync(calls, task.program(input)))
    } finally {
      underWay--
    }
  }
  const driver: Driver = {
    style: STYLE,
    anchored,
    ...(anchored && { addressing: { pathOf: pathOfAddress, locate, pinBelow } }),
    // Two for each thread: one's next order is on its way while the other's runs.
    lanes: 2 * POOL_SIZE,
    budgetDepth: 0,
    run: (program) => awaitInTurn(() => runAsync(calls, program(), delegate)),
    ...(usesThreads && { offload: (task, input, mayStart) => awaitWhole(() => offload(task, input, mayStart)) }),
    locks: nodeLocks(directCalls),
    lookUp: lookUpInSystem
  }
  return STYLE === "win32" ? onWindows(driver) : driver
}
