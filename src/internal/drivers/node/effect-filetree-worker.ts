/**
 * The entry of a worker thread. The build joins it into one CommonJS file, which starts much sooner.
 * Its name is long because a bundled app looks for it beside the bundle, where a
 * `worker.js` might be the app's own.
 */
import { parentPort } from "node:worker_threads"
import { TASKS } from "../../operations/tasks.js"
import { intercept, runSync } from "../../system/program.js"
import type { Task } from "../driver.js"
import { windowsRules } from "../windows/rules.js"
import { takeOwnRoute } from "./anchor.js"
import { STYLE } from "./identity.js"
import { mkdirTask, type Order, READY } from "./protocol.js"
import { syncCalls } from "./syncCalls.js"

// Failed calls are routine here, and nobody reads their stacks.
Error.stackTraceLimit = 0
takeOwnRoute()
const anchoredCalls = syncCalls(true)
const callsByPath = syncCalls(false)

const tasks: ReadonlyArray<Task<never, unknown>> = [...TASKS, mkdirTask]

// `Pool.run` has checked each input against its task.
parentPort?.on("message", ({ task, anchored, input }: Order & { readonly input: never }) => {
  const known = tasks.find(({ name }) => name === task)
  if (known === undefined) throw new Error(`Unknown task: ${task}`)
  const program = STYLE === "win32" ? intercept(windowsRules, known.program(input)) : known.program(input)
  parentPort?.postMessage(runSync(anchored ? anchoredCalls : callsByPath, program))
})
parentPort?.postMessage(READY)
