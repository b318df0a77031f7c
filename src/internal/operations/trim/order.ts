/** Which units are the oldest, and how many of them must go. */
import type { Unit } from "./survey.js"

/** How much may stay, and what makes a unit older than another. */
export interface Quota {
  readonly maxCount?: number | undefined
  readonly maxBytes?: number | undefined
  readonly by?: "mtime" | "name" | undefined
}

/** Text that sorts as the path does when digits compare as numbers: each number comes after its length. */
const sortKeyOf = (relative: string): string =>
  relative
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(0x100 + digits.length)}${digits}`)
    .replaceAll("/", "\0")

const compare = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0)

const newestFirst = (units: ReadonlyArray<Unit>, by: Quota["by"]): Array<Unit> => {
  const ranked = units.map((unit) => ({ unit, time: by === "name" ? 0 : unit.mtimeMs, key: "" }))
  // Times seldom tie, so a key is made only when it is needed.
  const keyOf = (one: (typeof ranked)[number]): string => (one.key ||= sortKeyOf(one.unit.relative))
  ranked.sort((a, b) => b.time - a.time || compare(keyOf(b), keyOf(a)) || compare(b.unit.relative, a.unit.relative))
  return ranked.map(({ unit }) => unit)
}

/** The units that must go for the rest to be within a quota, oldest first. */
export const overQuota = (
  units: ReadonlyArray<Unit>,
  { maxCount = Infinity, maxBytes = Infinity, by }: Quota,
  bytesOf: (unit: Unit) => number
): Array<Unit> => {
  const sorted = newestFirst(units, by)
  let bytes = 0
  const firstOver = sorted.findIndex((unit, index) => index >= maxCount || (bytes += bytesOf(unit)) > maxBytes)
  return firstOver === -1 ? [] : sorted.slice(firstOver).reverse()
}
