/** A few worker threads, started on demand and shared by all calls. */
import { availableParallelism } from "node:os"
import { Worker } from "node:worker_threads"
import { Errno } from "../../system/errno.js"
import type { Task } from "../driver.js"
import { type CallChoice, type Order, READY } from "./protocol.js"

/** The most threads that a pool starts. */
export const POOL_SIZE: number = Math.min(4, availableParallelism())

const IDLE_MILLIS = 60_000

interface Thread {
  readonly worker: Worker
  /** Who waits for each order sent, oldest first. */
  readonly waiting: Array<(reply: unknown) => void>
  ready: boolean
}

/** Sends orders to worker threads. An idle thread neither holds the process open nor lives long. */
export class Pool {
  readonly #locate: () => URL
  readonly #threads = new Set<Thread>()
  #cannotStart = false
  #idleTimer: NodeJS.Timeout | undefined

  /** `locate` gives the worker's file. It may throw, as it does in a CommonJS bundle. */
  constructor(locate: () => URL) {
    this.#locate = locate
  }

  /** Starts the threads that are missing. */
  fill(): void {
    while (!this.#cannotStart && this.#threads.size < POOL_SIZE) this.#start()
  }

  /** As `send`, with the task's types. They do not cross threads, but the worker runs this very task, found by name. */
  run<Input, Output>(
    task: Task<Input, Output>,
    { anchored, directCalls }: CallChoice,
    input: Input
  ): Promise<Output | Errno> | undefined {
    return this.send({ task: task.name, anchored, directCalls, input }) as Promise<Output | Errno> | undefined
  }

  /** The order's output, or an `Errno` if its thread died. Undefined when no thread is ready, so that nobody waits. */
  send(order: Order): Promise<unknown> | undefined {
    const [thread] = [...this.#threads].filter(({ ready }) => ready).sort((a, b) => a.waiting.length - b.waiting.length)
    if (thread === undefined) return undefined
    return new Promise((resolve) => {
      thread.waiting.push(resolve)
      thread.worker.ref()
      thread.worker.postMessage(order)
    })
  }

  #start(): void {
    try {
      const worker = new Worker(this.#locate(), {
        // The app's preloads and loaders, from its command line or NODE_OPTIONS, have no business here.
        execArgv: [],
        env: {},
        // Descriptors pass between threads, so none may be closed for belonging to this one.
        trackUnmanagedFds: false,
        resourceLimits: { maxYoungGenerationSizeMb: 8 }
      })
      const thread: Thread = { worker, waiting: [], ready: false }
      worker.on("message", (message: unknown) => this.#receive(thread, message))
      worker.on("error", (error) => this.#bury(thread, error))
      worker.on("exit", () => this.#bury(thread, new Error("The worker thread stopped")))
      worker.unref()
      this.#threads.add(thread)
    } catch {
      this.#cannotStart = true
    }
  }

  #receive(thread: Thread, message: unknown): void {
    if (thread.ready) thread.waiting.shift()?.(message)
    else thread.ready = message === READY
    if (thread.waiting.length > 0) return
    thread.worker.unref()
    this.#retireLater()
  }

  #bury(thread: Thread, cause: unknown): void {
    if (!this.#threads.delete(thread)) return
    for (const resolve of thread.waiting.splice(0)) resolve(new Errno("rmdir", undefined, cause))
    if (thread.ready) return
    this.#cannotStart = true
    this.#retireLater()
  }

  /** After a quiet while, ends the idle threads. The cause of a failed start, such as EMFILE, may have passed by then. */
  #retireLater(): void {
    clearTimeout(this.#idleTimer)
    this.#idleTimer = setTimeout(() => {
      this.#cannotStart = false
      for (const thread of this.#threads) {
        if (thread.waiting.length > 0) continue
        this.#threads.delete(thread)
        void thread.worker.terminate()
      }
    }, IDLE_MILLIS).unref()
  }
}

/** The pool of this process. */
export const sharedPool: Pool = new Pool(() => new URL("./effect-filetree-worker.cjs", import.meta.url))
