/** The order of units by age. Sorting many would stall the event loop, so a worker thread can be asked for it. */
import type { Task } from "../../drivers/driver.js"
import { given } from "../../system/program.js"

/** What units are ordered by, in a form that is quick to send. */
export interface Ages {
  readonly times: Float64Array
  /** Their paths from the root, with a NUL between two. */
  readonly paths: string
}

/** Text that sorts as the path does when digits compare as numbers: each number comes after its length. */
const sortKeyOf = (path: string): string =>
  path
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(0x100 + digits.length)}${digits}`)
    .replaceAll("/", "\0")

const compare = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0)

const newestFirst = ({ times, paths }: Ages): Uint32Array => {
  const names = paths.split("\0")
  const units = Array.from(times, (time, index) => ({ time, index, path: names[index] ?? "", key: "" }))
  // Times seldom tie, so a key is made only when it is needed.
  const keyOf = (unit: (typeof units)[number]): string => (unit.key ||= sortKeyOf(unit.path))
  units.sort((a, b) => b.time - a.time || compare(keyOf(b), keyOf(a)) || compare(b.path, a.path))
  return Uint32Array.from(units, ({ index }) => index)
}

/** Gives the indexes of units, newest first: by time, and then by path. */
export const orderTask: Task<Ages, Uint32Array> = {
  name: "order units",
  program: (ages) => given(newestFirst(ages)),
  staysBelowPins: true
}
