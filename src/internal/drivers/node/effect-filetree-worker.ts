/**
 * The entry of a worker thread. The build joins it into one CommonJS file, which starts much sooner.
 * Its name is long because a bundled app looks for it beside the bundle, where a
 * `worker.js` might be the app's own.
 */
import { parentPort, workerData } from "node:worker_threads"
import { TASKS } from "../../operations/tasks.js"
import type { Calls } from "../../system/calls.js"
import { intercept, runSync } from "../../system/program.js"
import type { Task } from "../driver.js"
import { windowsRules } from "../windows/rules.js"
import { takeOwnRoute } from "./anchor.js"
import { type CallsForProgram, directCalls } from "./direct/calls.js"
import { seekDataTask } from "./direct/holes.js"
import { STYLE } from "./identity.js"
import { claim, READY, type TicketedOrder } from "./protocol.js"
import { syncCalls } from "./syncCalls.js"

// Failed calls are routine here, and nobody reads their stacks.
Error.stackTraceLimit = 0
takeOwnRoute()

const tablesFor = (anchored: boolean): ((direct: boolean) => Calls) => {
  const usual = syncCalls(anchored)
  let fastest: CallsForProgram | undefined
  // Only an order that allows it loads `node:ffi`.
  return (direct) => (direct ? (fastest ??= directCalls(usual, anchored) ?? (() => usual))() : usual)
}

const anchoredCalls = tablesFor(true)
const callsByPath = tablesFor(false)

const tasks = new Map<string, Task<never, unknown>>([...TASKS, seekDataTask].map((task) => [task.name, task]))

// `Pool.run` has checked each input against its task.
parentPort?.on("message", (order: TicketedOrder & { readonly input: never }) => {
  if (!claim(workerData, order)) return
  const { task, anchored, directCalls: direct, input } = order
  const known = tasks.get(task)
  if (known === undefined) throw new Error(`Unknown task: ${task}`)
  const program = STYLE === "win32" ? intercept(windowsRules, known.program(input)) : known.program(input)
  parentPort?.postMessage(runSync((anchored ? anchoredCalls : callsByPath)(direct), program))
})
parentPort?.postMessage(READY)
