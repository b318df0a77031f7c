import * as Duration from "effect/Duration"
import { decodeDuration, DURATION_UNITS } from "./core.js"

const isAmount = (value: unknown): boolean => (typeof value === "number" || typeof value === "bigint") && value >= 0

/** Effect reads NaN, a negative amount or an object with unknown keys as zero, which would hide a mistake. */
const isMeant = (input: unknown): boolean => {
  if (typeof input === "string") return !input.startsWith("-")
  if (typeof input !== "object" || input === null) return isAmount(input)
  if (Duration.isDuration(input)) return true
  if (Array.isArray(input)) return input.every(isAmount)
  const parts = Object.entries(input).filter(([, amount]) => amount !== undefined)
  return parts.length > 0 && parts.every(([unit, amount]) => DURATION_UNITS.includes(unit) && isAmount(amount))
}

/** The milliseconds of a duration in any form that Effect takes; undefined for a negative one or anything else. */
export const durationMillis = (input: unknown): number | undefined => {
  const duration = isMeant(input) ? decodeDuration(input) : undefined
  const millis = duration === undefined ? NaN : Duration.toMillis(duration)
  return millis >= 0 ? millis : undefined
}
