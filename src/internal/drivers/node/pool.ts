/** A few worker threads, started on demand and shared by all calls. */
import { availableParallelism } from "node:os"
import { Worker } from "node:worker_threads"
import { Errno } from "../../system/errno.js"
import type { Task } from "../driver.js"
import { descriptorLimit, readOwn } from "../processLimits.js"
import { type CallChoice, type Order, READY, ticketAfter, type TicketedOrder } from "./protocol.js"

/** The most threads that a pool starts. */
export const POOL_SIZE: number = Math.min(4, availableParallelism())

const IDLE_MILLIS = 60_000

/** The answer to an order that no thread has taken. */
export const NOT_RUN: unique symbol = Symbol()

/** So many small jobs within `WINDOW_MILLIS` repay the start of threads. */
const WORTH_THREADS = 256
const WINDOW_MILLIS = 10_000

// A step takes 50 ms at most, unless one call is slow. A thread that takes twice that is given no more until it answers.
const WATCH_MILLIS = 50
const STUCK_AFTER_LOOKS = 2

// A thread reserves 0.9 GiB of addresses, uses some 30 MiB and holds 5 descriptors. Most of each is left to the app.
const ADDRESSES_PER_THREAD = 2 * 2 ** 30
const MEMORY_PER_THREAD = 96 * 2 ** 20
const DESCRIPTORS_PER_THREAD = 64

/** How many more threads fit under a limit on addresses. V8 aborts the process if it cannot reserve them. */
const roomUnder = (label: string, usage: string): number => {
  const limit = readOwn("limits", label)
  if (limit === "unknown" || limit === Infinity) return Infinity
  const kibibytes = readOwn("status", usage)
  return limit === "askAgain" || typeof kibibytes !== "number" ? 0 : (limit - 1024 * kibibytes) / ADDRESSES_PER_THREAD
}

/** How many more threads the process can afford. */
const affordable = (running: number): number => {
  const descriptors = descriptorLimit()
  if (descriptors === "askAgain") return 0
  return Math.min(
    roomUnder("Max address space", "VmSize:"),
    roomUnder("Max data size", "VmData:"),
    ((process.constrainedMemory?.() || Infinity) - process.memoryUsage.rss()) / MEMORY_PER_THREAD,
    descriptors === "unknown" ? Infinity : descriptors / DESCRIPTORS_PER_THREAD - running
  )
}

/** What an order is part of. A `brief` one is as quick on Node's own pool, so it never waits for a step of a `large` job. */
export type Size = "brief" | "small" | "large"

interface Thread {
  readonly worker: Worker
  /** Who waits for each order sent, oldest first. */
  readonly waiting: Array<(reply: unknown) => void>
  /** See `TicketedOrder`. */
  readonly next: Int32Array
  /** The ticket of the next order to be sent. */
  ticket: number
  ready: boolean
  /** How many of its orders are steps of large jobs. */
  largeSteps: number
  /** What `next` held at the last look, and at how many looks it has since the last answer. */
  seen: number
  looks: number
}

const takesOrders = ({ ready, looks }: Thread): boolean => ready && looks < STUCK_AFTER_LOOKS

/** Sends orders to worker threads. An idle thread neither holds the process open nor lives long. */
export class Pool {
  readonly #locate: () => URL
  readonly #threads = new Set<Thread>()
  #cannotStart = false
  #window = { start: 0, jobs: 0 }
  #idleTimer: NodeJS.Timeout | undefined
  #watch: NodeJS.Timeout | undefined

  /** `locate` gives the worker's file. It may throw, as it does in a CommonJS bundle. */
  constructor(locate: () => URL) {
    this.#locate = locate
  }

  /** Starts the threads that are missing, as far as the process can afford them. */
  fill(): void {
    if (this.#cannotStart || this.#threads.size >= POOL_SIZE) return
    try {
      const most = Math.min(POOL_SIZE, this.#threads.size + Math.floor(affordable(this.#threads.size)))
      while (this.#threads.size < most) this.#start()
    } catch {
      // Jobs go on without them.
    }
    this.#cannotStart = this.#threads.size < POOL_SIZE
    this.#retireLater()
  }

  /** Whether a thread would take an order. */
  get isReady(): boolean {
    for (const thread of this.#threads) if (takesOrders(thread)) return true
    return false
  }

  /** Counts small jobs, and starts the threads once there are many. */
  count(jobs: number): void {
    if (this.#threads.size >= POOL_SIZE) return
    const now = performance.now()
    if (now > this.#window.start + WINDOW_MILLIS) this.#window = { start: now, jobs: 0 }
    if ((this.#window.jobs += jobs) >= WORTH_THREADS) this.fill()
  }

  /** As `send`, with the task's types. They do not cross threads, but the worker runs this very task, found by name. */
  run<Input, Output>(
    task: Task<Input, Output>,
    { anchored, directCalls }: CallChoice,
    input: Input,
    size: Size,
    reply: (output: Output | Errno | typeof NOT_RUN) => void
  ): void {
    this.send({ task: task.name, anchored, directCalls, input }, size, reply as (output: unknown) => void)
  }

  /**
   * Replies with the order's output, or an `Errno` if its thread died. Nobody waits for a thread that is starting or
   * stuck: where there is no other, the reply is `NOT_RUN`, at once or when the order has been taken back.
   */
  send(order: Order, size: Size, reply: (output: unknown) => void): void {
    let best: Thread | undefined
    for (const thread of this.#threads) {
      const isSuitable = takesOrders(thread) && (size !== "brief" || thread.largeSteps === 0)
      if (isSuitable && thread.waiting.length < (best?.waiting.length ?? Infinity)) best = thread
    }
    if (best === undefined) return reply(NOT_RUN)
    const thread = best
    const { task, anchored, directCalls, input } = order
    thread.worker.postMessage({ task, anchored, directCalls, input, ticket: thread.ticket } satisfies TicketedOrder)
    thread.ticket = ticketAfter(thread.ticket)
    if (size === "large") thread.largeSteps++
    if (thread.waiting.length === 0) thread.worker.ref()
    thread.waiting.push((output) => {
      if (size === "large") thread.largeSteps--
      if (output === NOT_RUN) this.send(order, size, reply)
      else reply(output)
    })
    this.#watch ??= setInterval(() => this.#look(), WATCH_MILLIS).unref()
  }

  /** Takes back the orders that wait behind a stuck one. */
  #look(): void {
    const busy = [...this.#threads].filter(({ waiting }) => waiting.length > 0)
    for (const thread of busy) {
      const seen = Atomics.load(thread.next, 0)
      thread.looks = seen === thread.seen ? thread.looks + 1 : 0
      thread.seen = seen
    }
    for (const thread of busy.filter((each) => !takesOrders(each))) {
      const { next, ticket, waiting } = thread
      const unclaimed = (ticket - Atomics.exchange(next, 0, ticket)) | 0
      thread.seen = ticket
      for (const resolve of waiting.splice(waiting.length - unclaimed)) resolve(NOT_RUN)
      // It had not even begun, so no answer will come to show that it is free.
      if (waiting.length === 0) this.#rest(thread)
    }
    if (busy.length > 0) return
    clearInterval(this.#watch)
    this.#watch = undefined
  }

  #start(): void {
    const next = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT))
    const worker = new Worker(this.#locate(), {
      // The app's preloads and loaders, from its command line or NODE_OPTIONS, have no business here.
      execArgv: [],
      env: {},
      // Descriptors pass between threads, so none may be closed for belonging to this one.
      trackUnmanagedFds: false,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
      workerData: next
    })
    const thread: Thread = { worker, waiting: [], next, ticket: 0, ready: false, largeSteps: 0, seen: 0, looks: 0 }
    worker.on("message", (message: unknown) => this.#receive(thread, message))
    worker.on("error", (error) => this.#bury(thread, error))
    worker.on("exit", () => this.#bury(thread, new Error("The worker thread stopped")))
    worker.unref()
    this.#threads.add(thread)
  }

  #receive(thread: Thread, message: unknown): void {
    thread.looks = 0
    if (thread.ready) thread.waiting.shift()?.(message)
    else thread.ready = message === READY
    if (thread.waiting.length === 0) this.#rest(thread)
  }

  #rest(thread: Thread): void {
    thread.looks = 0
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
    this.#idleTimer?.refresh()
    this.#idleTimer ??= setTimeout(() => {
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
