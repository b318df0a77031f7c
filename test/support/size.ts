/**
 * Tests that generate their cases or run a race come in two sizes. `npm test` runs the quick one, and `npm run test:large`
 * runs each test file that imports this one at its full size.
 */
import { it } from "vitest"

const isFull = process.env.TEST_SIZE === "full"

/** One of two values, by the size of this run. */
export const sized = <A>(quick: A, full: A) => (isFull ? full : quick)

/** All of the cases at full size. Otherwise one in `every`, so that set-ups with successive turns share them out. */
export const shareOf = <A>(cases: ReadonlyArray<A>, turn: number, every: number) =>
  cases.filter((_, index) => isFull || (index + turn) % every === 0)

/** A test that the quick run leaves out. It is not listed as skipped, which means that the machine cannot run it. */
export const itAtFullSize = (name: string, body: () => unknown) => {
  if (isFull) it(name, body)
}
