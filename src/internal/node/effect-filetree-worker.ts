/**
 * The entry of a worker thread. The build joins it into one CommonJS file, which starts much sooner.
 * Its name is long because a bundled app looks for it beside the bundle, where a
 * `worker.js` might be the app's own.
 */
import { parentPort } from "node:worker_threads"
import { runSync } from "../driver/program.js"
import type { Job } from "../tree/remove/frame.js"
import { sweepTask } from "../tree/remove/sweep.js"
import { takeOwnRoute } from "./anchor.js"
import { type Order, READY } from "./protocol.js"
import { syncCalls } from "./syncCalls.js"

// Failed calls are routine here, and nobody reads their stacks.
Error.stackTraceLimit = 0
takeOwnRoute()
const anchoredCalls = syncCalls(true)
const callsByPath = syncCalls(false)

parentPort?.on("message", ({ task, anchored, input }: Order & { readonly input: Job }) => {
  if (task !== sweepTask.name) throw new Error(`Unknown task: ${task}`)
  parentPort?.postMessage(runSync(anchored ? anchoredCalls : callsByPath, sweepTask.program(input)))
})
parentPort?.postMessage(READY)
