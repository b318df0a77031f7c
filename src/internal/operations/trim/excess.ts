/** Which units have to go. */
import * as Effect from "effect/Effect"
import { Errno } from "../../system/errno.js"
import { orderTask } from "./order.js"
import type { Unit } from "./survey.js"
import type { Trimming } from "./trimming.js"

/** Fewer units are sorted in less time than a trip to a thread takes. */
const WORTH_A_THREAD = 2048

/** What is over the limits. */
export interface Excess {
  /** The next oldest units, until the rest are within the limits. They count as gone from now on. */
  readonly take: (most?: number) => Array<Unit>
  /** Counts a unit again that stays after all. */
  readonly putBack: (unit: Unit) => void
}

/** The excess among some units. Leftovers count as the oldest, so that none pushes out anything of worth. */
export const excessOf = (
  { call: { driver, options } }: Trimming,
  units: ReadonlyArray<Unit>,
  bytesOf: (unit: Unit) => number
): Effect.Effect<Excess> =>
  Effect.gen(function* () {
    const { maxCount = Infinity, maxBytes = Infinity, by } = options
    const timeOf = ({ scratch, mtimeMs }: Unit): number => (scratch ? -Number.MAX_VALUE : by === "name" ? 0 : mtimeMs)
    const ages = { times: new Float64Array(units.map(timeOf)), paths: units.map(({ relative }) => relative).join("\0") }
    const sent = units.length >= WORTH_A_THREAD && driver.offload && (yield* driver.offload(orderTask, ages, false))
    const order = sent && !(sent instanceof Errno) ? sent : yield* driver.run(() => orderTask.program(ages))
    let [next, count, bytes] = [units.length, units.length, units.reduce((sum, unit) => sum + bytesOf(unit), 0)]
    const add = (unit: Unit, sign: number): void => void ([count, bytes] = [count + sign, bytes + sign * bytesOf(unit)])
    const take = (most: number = Infinity): Array<Unit> => {
      const due: Array<Unit> = []
      while (due.length < most && (count > maxCount || bytes > maxBytes)) {
        const unit = units[order[--next] ?? -1]
        if (unit === undefined) break
        add(unit, -1)
        due.push(unit)
      }
      return due
    }
    return { take, putBack: (unit) => add(unit, 1) }
  })
