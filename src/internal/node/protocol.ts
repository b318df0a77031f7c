/** What the pool and its worker threads say to each other. */

/** A worker's first message. It proves that the file which started is ours. */
export const READY = "effect-filetree worker ready"

/** A request to run a task. A worker answers each with the task's output, in order. */
export interface Order {
  readonly task: string
  readonly anchored: boolean
  readonly input: unknown
}
