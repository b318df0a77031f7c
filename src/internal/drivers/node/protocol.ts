/** What the pool and its worker threads say to each other. */
import type { Arguments } from "../../system/calls.js"
import type { Errno } from "../../system/errno.js"
import { each } from "../../system/program.js"
import type { Task } from "../driver.js"

/** A worker's first message. It proves that the file which started is ours. */
export const READY = "effect-filetree worker ready"

/** Which calls a worker is to use. */
export interface CallChoice {
  /** Whether `pin` holds descriptors. */
  readonly anchored: boolean
  /** Whether it may call the system directly, where it can. */
  readonly directCalls: boolean
}

/** A request to run a task. A worker answers each with the task's output, in order. */
export interface Order extends CallChoice {
  readonly task: string
  readonly input: unknown
}

/** A run of `mkdir` calls, made one after another. */
export const mkdirTask: Task<ReadonlyArray<Arguments<"mkdir">>, Array<Errno | void>> = {
  name: "mkdir",
  program: (argumentLists) => each("mkdir", argumentLists, 1)
}
