/** The tasks that a worker thread can run for the operations. */
import type { Task } from "../drivers/driver.js"
import { tasksOf } from "../engine/depthFirst.js"
import { endsTask, singleCopyTask } from "./copy/ends.js"
import { copying } from "./copy/visitor.js"
import { makeTask } from "./make/directories.js"
import { mirroring } from "./mirror/visitor.js"
import { moveTask } from "./move/attempt.js"
import { rootsTask } from "./remove/roots.js"
import { removal } from "./remove/visitor.js"
import { summing } from "./size/visitor.js"
import { touchTask } from "./touch/times.js"
import { orderTask } from "./trim/order.js"
import { surveying } from "./trim/survey.js"
import { walking } from "./walk/visitor.js"
import { fillTask, placeTask } from "./write/temporary.js"

/** Each is found by its name. Nothing that they import may import Effect, or a thread would be slow to start. */
export const TASKS: ReadonlyArray<Task<never, unknown>> = [
  endsTask,
  fillTask,
  moveTask,
  singleCopyTask,
  makeTask,
  orderTask,
  placeTask,
  touchTask,
  rootsTask,
  ...tasksOf(removal),
  ...tasksOf(copying),
  ...tasksOf(mirroring),
  ...tasksOf(summing),
  ...tasksOf(surveying),
  ...tasksOf(walking)
]
