/** Drives the further steps of one root's removal, on several lanes. It can stop between any two. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../driver/driver.js"
import { Errno } from "../../errors/errno.js"
import { failureOf } from "../../errors/failure.js"
import { separatorOf } from "../../path/spelling.js"
import { release } from "../../entries/pins.js"
import type { Progress } from "../../reporting/progress.js"
import { type Frame, type Job, type Policy, type Tally, tallyOf } from "./frame.js"
import { Stack } from "./stack.js"
import { sweepTask } from "./sweep.js"

/** The budget of a first step. */
export const FIRST_STEP = 64
const LARGEST_STEP = 1024

/** How many entries a tree must show before threads are started for it. */
const WORTH_THREADS = 512

/** One root's removal after its first step. */
export class Lanes {
  readonly #driver: Driver
  readonly #policy: Policy
  readonly #progress: Progress
  readonly #account: (tally: Tally) => void
  readonly #most: number
  /** The parts that each waiting stack has handed out. They are unwound from here, as a lane may never get to start. */
  readonly #handedOut = new Map<Stack, ReadonlyArray<Stack>>()
  #busy = 1
  #seen = 0

  /** `account` is given each step's tally, interruption or not. */
  constructor(driver: Driver, policy: Policy, progress: Progress, account: (tally: Tally) => void) {
    this.#driver = driver
    this.#policy = policy
    this.#progress = progress
    this.#account = account
    this.#most = Math.min(driver.lanes, policy.width)
  }

  /** Runs `first`, then finishes the frames, or else puts them back; and closes them. To be called uninterruptibly. */
  finish(
    frames: ReadonlyArray<Frame>,
    first: Effect.Effect<void>,
    restore: <A>(effect: Effect.Effect<A>) => Effect.Effect<A>
  ): Effect.Effect<void> {
    const whole = new Stack(
      frames.map((frame) => ({ frame, reserve: "" })),
      []
    )
    const holder = { descriptor: frames[0]?.descriptor }
    return restore(Effect.zipRight(first, this.#drain(whole))).pipe(
      Effect.onError(() => this.#unwind(whole)),
      Effect.ensuring(Effect.suspend(() => this.#driver.run(release(holder))))
    )
  }

  #step(stack: Stack, budget: number): Effect.Effect<Tally> {
    const { style, root, width, only, counted } = this.#policy
    const { run, offload } = this.#driver
    const step = Effect.suspend(() => {
      const { frames, trail } = stack.window()
      const separator = separatorOf(style, root)
      const job: Job = {
        policy: { ...this.#policy, width: Math.floor(width / this.#most) },
        frames,
        trail: trail.map((name) => name + separator).join(""),
        budget
      }
      // Threads cannot share these.
      return offload !== undefined && only === undefined && counted === undefined && budget >= FIRST_STEP
        ? offload(sweepTask, job, this.#seen >= WORTH_THREADS)
        : run(sweepTask.program(job))
    })
    return Effect.uninterruptible(
      Effect.map(step, (swept) => {
        if (swept instanceof Errno) stack.writeOff()
        else stack.update(swept.frames)
        const tally = swept instanceof Errno ? tallyOf([failureOf(root, swept)]) : swept.tally
        this.#seen += tally.removed + tally.skipped.length + tally.failures.length
        this.#account(tally)
        return tally
      })
    )
  }

  #drain(stack: Stack): Effect.Effect<void> {
    return Effect.suspend(() => {
      if (stack.isDone) return Effect.void
      // Steps grow with the tree, so that lanes share the end of a small one evenly.
      const budget = this.#progress.stride(Math.min(LARGEST_STEP, FIRST_STEP + (this.#seen >> 2)))
      const parts = budget >= FIRST_STEP && this.#busy < this.#most ? stack.split() : undefined
      const advance =
        parts === undefined
          ? Effect.flatMap(this.#step(stack, budget), ({ events }) => this.#progress.announce(events))
          : this.#share(stack, parts)
      return Effect.flatMap(advance, () => this.#drain(stack))
    })
  }

  #share(stack: Stack, parts: ReadonlyArray<Stack>): Effect.Effect<void> {
    this.#handedOut.set(stack, parts)
    this.#busy++
    const lane = (part: Stack): Effect.Effect<void> => Effect.tap(this.#drain(part), () => this.#busy--)
    return Effect.map(Effect.forEach(parts, lane, { concurrency: 2, discard: true }), () => {
      this.#busy++
      for (const part of parts) stack.join(part)
      this.#handedOut.delete(stack)
    })
  }

  #unwind(stack: Stack): Effect.Effect<void> {
    return Effect.gen(this, function* () {
      for (const part of this.#handedOut.get(stack) ?? []) {
        yield* this.#unwind(part)
        stack.join(part)
      }
      stack.abandon()
      while (!stack.isDone) yield* this.#step(stack, LARGEST_STEP)
    })
  }
}
