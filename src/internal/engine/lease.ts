/**
 * A traversal's share of the process's descriptors. It covers the most that its lanes can hold, so no step waits for
 * more. While the caller's code runs or a stream rests, the share goes to whoever needs it.
 */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { identity } from "effect/Function"
import type { Restore } from "../drivers/budget.js"
import { budgets, unthrottled, PER_PROGRAM, ifThrottled } from "../drivers/descriptors.js"
import type { Driver } from "../drivers/driver.js"
import { makeSemaphore, type Semaphore } from "../effect/index.js"
import { Errno } from "../system/errno.js"
import { release } from "../system/pins.js"
import { call, type Program } from "../system/program.js"
import { type Frame, type HeldDirectory, OPEN_DEPTH } from "./frame.js"

/** On each side: the frames down to `OPEN_DEPTH`, the one that holds the root, and the three deepest. */
const PER_SIDE = OPEN_DEPTH + 4

/** A directory that was closed for a rest, and the handles that lanes have on it. Its owner's comes first. */
interface Parked {
  readonly path: string
  readonly handles: ReadonlyArray<HeldDirectory>
}

const byDescriptor = (frames: Iterable<Frame<unknown>>): Map<number, Array<HeldDirectory>> => {
  const open = new Map<number, Array<HeldDirectory>>()
  for (const { source, target } of new Set(frames)) {
    for (const handle of [source, target]) {
      if (handle?.descriptor !== undefined)
        open.set(handle.descriptor, [...(open.get(handle.descriptor) ?? []), handle])
    }
  }
  return open
}

/** Closes directories. One without a path that leads back to it stays open. */
function* park(open: ReadonlyMap<number, ReadonlyArray<HeldDirectory>>): Program<Array<Parked>> {
  const parked: Array<Parked> = []
  for (const [descriptor, handles] of open) {
    const [first] = handles
    const path = first && (yield* call("realpath", first.address))
    if (typeof path !== "string") continue
    for (const handle of handles) handle.descriptor = undefined
    yield* call("unpin", descriptor)
    parked.push({ path, handles })
  }
  return parked
}

/** Opens a directory again. It must be the same one, and reached through no link: its number may have been used again. */
function* unpark({ path, handles }: Parked): Program<void> {
  const pinned = yield* call("pin", path, "directory")
  if (!(pinned instanceof Errno)) {
    const { descriptor, address, status } = pinned
    if (status.id === handles[0]?.id && (yield* call("realpath", address)) === path) {
      for (const handle of handles) Object.assign(handle, { descriptor, address })
      return
    }
    yield* release(pinned)
  }
  for (const handle of handles) handle.hold = "lost"
  if (handles[0] !== undefined) handles[0].unreported = { code: pinned instanceof Errno ? pinned.code : undefined }
}

function* unparkAll(parked: ReadonlyArray<Parked>): Program<void> {
  for (const directory of parked) yield* unpark(directory)
}

/** One traversal's share. */
export class Lease {
  /** All the traversal's frames, each before the copies that lanes have borrowed of it. */
  frames: () => Iterable<Frame<unknown>> = () => []
  readonly #driver: Driver
  readonly #budgets = budgets()
  #resuming: Semaphore | undefined
  /** 0 if it needs no share. */
  #perLane: number
  #lanes = 1
  #steps = 0
  #rests = 0
  #isHeld = false
  /** Set while the share is given back: what to do once it is held again. */
  #reopen: Effect.Effect<void> | undefined

  constructor(driver: Driver, sides: number) {
    this.#driver = driver
    this.#perLane = driver.budgetDepth === undefined ? 0 : PER_PROGRAM + (driver.anchored ? sides * PER_SIDE : 0)
  }

  /** Waits for the share of one lane, and runs the first step. Run it uninterruptibly, and then `end` it. */
  start<A>(restore: Restore, first: Effect.Effect<A>): Effect.Effect<A> {
    if (this.#perLane === 0) return first
    return ifThrottled(
      () =>
        Effect.flatMap(this.#budgets.work.take(this.#perLane, restore), () => {
          this.#isHeld = true
          return first
        }),
      () => {
        this.#perLane = 0
        return first
      }
    )
  }

  /** Gives the share back, once all directories are closed. */
  end(): void {
    if (!this.#isHeld) return
    this.#isHeld = false
    this.#budgets.work.setResting(this.#giveBack, false)
    this.#budgets.work.give(this.#lanes * this.#perLane)
  }

  /** Adds a lane, if there are fewer than `most` and descriptors to spare. */
  widen(most: number): boolean {
    if (this.#lanes >= most) return false
    const may = this.#perLane === 0 || (this.#isHeld && this.#budgets.work.takeSpare(this.#perLane))
    if (may) this.#lanes++
    return may
  }

  /** Takes a lane away. */
  narrow(): void {
    this.#lanes--
    if (this.#isHeld) this.#budgets.work.give(this.#perLane)
  }

  /** Runs `unthrottled` programs on the frames. It may change their addresses first, so read none before. Run it uninterruptibly. */
  work<A>(effect: Effect.Effect<A>): Effect.Effect<A> {
    if (this.#perLane === 0) return effect
    return Effect.suspend(() => {
      this.#count(1, 0)
      const worked = this.#isHeld ? effect : Effect.flatMap(this.#resume(), () => effect)
      const end = Effect.sync(() => {
        this.#count(-1, 0)
        this.#budgets.work.give(0)
      })
      return Effect.ensuring(worked, end)
    })
  }

  /** Runs the caller's code, or waits for it. */
  rest<A>(effect: Effect.Effect<A>): Effect.Effect<A> {
    if (this.#perLane === 0) return effect
    return Effect.acquireUseRelease(
      Effect.sync(() => this.#count(0, 1)),
      () => effect,
      () => Effect.sync(() => this.#count(0, -1))
    )
  }

  #count(steps: number, rests: number): void {
    this.#steps += steps
    this.#rests += rests
    this.#budgets.work.setResting(this.#giveBack, this.#isHeld && this.#steps === 0 && this.#rests > 0)
  }

  /** The directories stay open if they can count as kept descriptors, and are closed otherwise. */
  readonly #giveBack = (): void => {
    const { work } = this.#budgets
    const kept = this.#budgets.kept(0)
    const open = byDescriptor(this.frames())
    if (open.size === 0 || kept.takeSpare(open.size)) {
      this.#reopen = Effect.sync(() => kept.give(open.size))
      return this.end()
    }
    const share = this.#lanes * this.#perLane
    const { run } = this.#driver
    this.#isHeld = false
    work.setResting(this.#giveBack, false)
    const parking = Effect.runFork(
      Effect.tap(unthrottled(run(() => park(open))), () => Effect.sync(() => work.give(share)))
    )
    this.#reopen = Effect.flatMap(Effect.flatten(Fiber.await(parking)), (parked) =>
      unthrottled(run(() => unparkAll(parked)))
    )
  }

  /** An interruption needs the directories too, to put their modes back. So this wait has none, and goes first. */
  #resume(): Effect.Effect<void> {
    const { work } = this.#budgets
    this.#resuming ??= makeSemaphore(1)
    return this.#resuming.withPermits(1)(
      Effect.suspend(() => {
        const [reopen, lanes] = [this.#reopen, this.#lanes]
        if (reopen === undefined) return Effect.void
        const reopened = Effect.flatMap(work.take(lanes * this.#perLane, identity, true), () => reopen)
        return Effect.map(reopened, () => {
          this.#reopen = undefined
          this.#isHeld = true
          work.give((lanes - this.#lanes) * this.#perLane)
        })
      })
    )
  }
}
