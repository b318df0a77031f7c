/** What the pool and its worker threads say to each other. */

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

/**
 * An order as it is sent. A thread's tickets count up from 0, and `next`, in shared memory, holds the one that it may
 * start. The pool takes orders back by moving that on.
 */
export interface TicketedOrder extends Order {
  readonly ticket: number
}

/** The ticket after this one. */
export const ticketAfter = (ticket: number): number => (ticket + 1) | 0

/** Whether a worker may run an order, which can then no longer be taken back. */
export const claim = (next: Int32Array, { ticket }: TicketedOrder): boolean =>
  Atomics.compareExchange(next, 0, ticket, ticketAfter(ticket)) === ticket
