/** Drives the steps of one root's removal, on several lanes once it proves large. It can stop between any two. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../driver/driver.js"
import { Errno } from "../../driver/program.js"
import { faultOf } from "../../fault.js"
import { separatorOf } from "../../path/spelling.js"
import type { Progress } from "../progress.js"
import type { Frame, Job, Policy, Tally } from "./frame.js"
import { Stack } from "./stack.js"
import { sweepTask } from "./sweep.js"

/** A tree is large after this many entries. A smaller one pays for no thread. */
const LARGE = 512
const MOST_PER_STEP = 4096

/** Removes what is pending in `base`, and hands each step's tally to `account`. */
export const drainFrame = (
  driver: Driver,
  rules: Policy,
  base: Frame,
  progress: Progress,
  account: (tally: Tally) => void
): Effect.Effect<void> => {
  const lanes = Math.min(driver.lanes, rules.width)
  const separator = separatorOf(rules.style, rules.root)
  // Threads cannot share a set.
  const canTravel = rules.only === undefined && rules.counted === undefined
  let busyLanes = 1
  let seen = 0

  const step = (stack: Stack, budget: number): Effect.Effect<Tally> =>
    Effect.suspend(() => {
      const { frames, trail } = stack.window()
      const policy = seen < LARGE ? rules : { ...rules, width: Math.floor(rules.width / lanes) }
      const job: Job = { policy, frames, trail: trail.map((name) => name + separator).join(""), budget }
      const offload = seen >= LARGE && canTravel ? driver.offload : undefined
      return Effect.map(offload?.(sweepTask, job) ?? driver.run(sweepTask.program(job)), (swept) => {
        const died = swept instanceof Errno
        if (died) stack.writeOff()
        else stack.update(swept.frames)
        const tally = died ? { removed: 0, events: [], skipped: [], faults: [faultOf(rules.root, swept)] } : swept.tally
        seen += tally.removed + tally.skipped.length + tally.faults.length
        account(tally)
        return tally
      })
    }).pipe(Effect.uninterruptible)

  const unwind = (stack: Stack): Effect.Effect<void> =>
    Effect.gen(function* () {
      stack.abandon()
      while (!stack.isDone) yield* step(stack, MOST_PER_STEP)
    })

  const share = (stack: Stack, parts: ReadonlyArray<Stack>): Effect.Effect<void> => {
    const lane = (part: Stack): Effect.Effect<void> => Effect.tap(drain(part), () => busyLanes--)
    busyLanes++
    return Effect.tap(Effect.forEach(parts, lane, { concurrency: 2, discard: true }), () => {
      busyLanes++
      for (const part of parts) stack.join(part)
      shared.delete(stack)
    })
  }

  // The parts that each waiting stack has handed out. They are unwound from here, as a lane may never get to start.
  const shared = new Map<Stack, ReadonlyArray<Stack>>()

  const drain = (stack: Stack): Effect.Effect<void> =>
    Effect.gen(function* () {
      while (!stack.isDone) {
        const parts = seen >= LARGE && busyLanes < lanes ? stack.split() : undefined
        if (parts !== undefined) {
          shared.set(stack, parts)
          yield* share(stack, parts)
        } else {
          const { events } = yield* step(stack, progress.stride(seen < LARGE ? LARGE : MOST_PER_STEP))
          yield* progress.announce(events)
        }
      }
    })

  const unwindAll = (stack: Stack): Effect.Effect<void> =>
    Effect.gen(function* () {
      for (const part of shared.get(stack) ?? []) {
        yield* unwindAll(part)
        stack.join(part)
      }
      yield* unwind(stack)
    })

  const whole = new Stack([{ frame: base, reserve: "" }], [])
  return Effect.onError(drain(whole), () => unwindAll(whole))
}
