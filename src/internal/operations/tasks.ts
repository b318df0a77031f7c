import type { Task } from "../driver/driver.js"
import { sweepTask } from "./remove/sweep.js"

/** The tasks that operations may send to a worker thread. */
export const TASKS: ReadonlyArray<Task<never, unknown>> = [sweepTask]
