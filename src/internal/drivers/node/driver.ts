/** The tuned driver for Node. */
import { isBuiltin } from "node:module"
import { isMainThread } from "node:worker_threads"
import * as Effect from "effect/Effect"
import { callback } from "../../effect/index.js"
import { Errno } from "../../system/errno.js"
import { awaitInTurn, awaitWhole } from "../descriptors.js"
import type { BriefTask, Driver, Task } from "../driver.js"
import { lookUpInSystem } from "../systemAccounts.js"
import { onWindows } from "../windows/driver.js"
import { pathOfAddress } from "./anchor.js"
import { type AskForData, asyncCalls } from "./asyncCalls.js"
import { seekDataTask } from "./direct/holes.js"
import { STYLE } from "./identity.js"
import { nodeLocks } from "./locks.js"
import { UNDER_PERMISSION_MODEL } from "./permissionModel.js"
import { locate, pinBelow } from "./pins.js"
import { NOT_RUN, type Pool, POOL_SIZE, type Size } from "./pool.js"
import { turnstileFor } from "./remoteMounts.js"
import { runAsync } from "./runAsync.js"

/**
 * An app's `Worker` closes, when it ends, each descriptor that it opened and did not close itself, and the threads that
 * it starts do the same. Ours pass descriptors to each other, so a number would be closed again after other code had
 * been given it. And a thread with options of its own would escape the permission model.
 */
const MAY_START_THREADS = isMainThread && !UNDER_PERMISSION_MODEL

/** So many small jobs at once are a large one. The budget of descriptors admits fewer than twice as many copies. */
const WORTH_THREADS_AT_ONCE = 32

/** Brief tasks need no share of descriptors on a thread, which runs one at a time. An interruption waits for those sent. */
const MOST_WITHOUT_SHARES = 1024

/** A thread saves about as much on this many paths in one call as on one small call. */
const PATHS_PER_JOB = 32

/** A remote mount may stall, and what untyped code passes for a path may not be fit to send. */
const suitsThread = (path: unknown): boolean =>
  typeof path === "string" && turnstileFor({ name: "stat", args: [path] }) === undefined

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
  // A thread has none of our command line, so it would not know of `--no-experimental-ffi`.
  const choice = { anchored, directCalls: directCalls && isBuiltin("node:ffi") }
  let underWay = 0
  const send = <Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    size: Size,
    reply: (output: Output | Errno | typeof NOT_RUN) => void
  ): void => {
    if (underWay + 1 >= WORTH_THREADS_AT_ONCE || size === "large") pool.fill()
    else pool.count(1)
    pool.run(task, choice, input, size, (output) => {
      underWay--
      reply(output)
    })
    underWay++
  }
  const offload = async <Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    size: Size
  ): Promise<Output | Errno> => {
    const output = await new Promise<Output | Errno | typeof NOT_RUN>((resolve) => send(task, input, size, resolve))
    if (output !== NOT_RUN) return output
    underWay++
    return runAsync(calls, task.program(input)).finally(() => underWay--)
  }
  // Until a thread is ready, a copy reads the holes.
  const askForData: AskForData = (...input) =>
    new Promise((resolve) =>
      send(seekDataTask, input, "large", (reply) =>
        resolve(typeof reply === "object" && "start" in reply ? reply : undefined)
      )
    )
  const calls = asyncCalls(anchored, usesThreads && choice.directCalls ? askForData : undefined, choice.directCalls)

  const runBrief = <Input, Output>(task: BriefTask<Input, Output>, input: Input): Effect.Effect<Output> => {
    const paths = task.pathsOf(input)
    if (!paths?.every(suitsThread)) return awaitInTurn(() => runAsync(calls, task.program(input)))
    const settled = (output: Output | Errno): Output =>
      output instanceof Errno ? task.ifLost(input, new Errno(task.syscall, undefined, output.cause)) : output
    const sent = callback<Output | Errno | typeof NOT_RUN>((resume) => {
      pool.count(Math.floor(paths.length / PATHS_PER_JOB))
      if (underWay >= MOST_WITHOUT_SHARES || !pool.isReady) resume(Effect.succeed(NOT_RUN))
      else send(task, input, "brief", (output) => resume(Effect.succeed(output)))
    })
    return Effect.flatMap(Effect.uninterruptible(sent), (output) =>
      output === NOT_RUN
        ? awaitInTurn(() => offload(task, input, "brief").then(settled))
        : Effect.succeed(settled(output))
    )
  }

  const driver: Driver = {
    style: STYLE,
    anchored,
    ...(anchored && { addressing: { pathOf: pathOfAddress, locate, pinBelow } }),
    // Two for each thread: one's next order is on its way while the other's runs.
    lanes: 2 * POOL_SIZE,
    budgetDepth: 0,
    run: (program) => awaitInTurn(() => runAsync(calls, program())),
    ...(usesThreads && {
      offload: (task, input, mayStart) => awaitWhole(() => offload(task, input, mayStart ? "large" : "small")),
      runBrief
    }),
    locks: nodeLocks(directCalls),
    lookUp: lookUpInSystem
  }
  return STYLE === "win32" ? onWindows(driver) : driver
}
