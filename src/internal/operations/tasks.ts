/** The tasks that a worker thread can run for the operations. */
import type { Task } from "../drivers/driver.js"
import { tasksOf } from "../engine/depthFirst.js"
import { copying } from "./copy/visitor.js"
import { mirroring } from "./mirror/visitor.js"
import { rootsTask } from "./remove/roots.js"
import { removal } from "./remove/visitor.js"
import { summing } from "./size/visitor.js"
import { orderTask } from "./trim/order.js"
import { surveying } from "./trim/survey.js"
import { walking } from "./walk/visitor.js"

/** Each is found by its name. Nothing that they import may import Effect, or a thread would be slow to start. */
export const TASKS: ReadonlyArray<Task<never, unknown>> = [
  orderTask,
  rootsTask,
  ...tasksOf(removal),
  ...tasksOf(copying),
  ...tasksOf(mirroring),
  ...tasksOf(summing),
  ...tasksOf(surveying),
  ...tasksOf(walking)
]
