/** Times as Node takes and gives them. It passes a time to libuv as a float of seconds, which is exact to about 120 ns. */
import { PLATFORM } from "../effect/traits.js"

const LIBUV = globalThis.process?.versions?.uv?.split(".").map(Number) ?? []

/** Before version 1.52, libuv cuts a time to microseconds. On Windows it still cuts. */
const KEEPS_NANOSECONDS = (LIBUV[0] ?? 0) * 1000 + (LIBUV[1] ?? 0) >= 1052 && globalThis.process.platform !== "win32"

/** The milliseconds of a time that `stat` gave, as fine as it can be set again. */
export const millisOf = (seconds: number, nanoseconds: number): number =>
  seconds * 1000 + (KEEPS_NANOSECONDS ? nanoseconds / 1e6 : Math.floor(nanoseconds / 1000) / 1000)

/** A time as `utimes` needs it. Node reads a negative number as "now", so a time before 1970 goes as a `Date`. */
export const timeToSet = (millis: number): number | Date => {
  if (millis < 0) return new Date(millis)
  // Half a microsecond keeps the cut from turning .123 into .122999.
  if (!KEEPS_NANOSECONDS) return (millis + 0.0005) / 1000
  const nearest = millis / 1000
  // The nearest float may lie just below, and a `stat` that cuts to milliseconds would then lose a whole one.
  const readsLow = PLATFORM.truncatesTimes && (nearest % 1) * 1e9 < Math.floor(millis % 1000) * 1e6
  return readsLow ? nearest + 2 ** (Math.floor(Math.log2(nearest)) - 52) : nearest
}
