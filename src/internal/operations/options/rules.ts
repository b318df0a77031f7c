/** The rules for single options. */
import * as Schedule from "effect/Schedule"
import { shown } from "../../system/message.js"
import type { Rule } from "./read.js"

/** Accepts what passes a test. `expected` completes "… must be". */
export const satisfying =
  <Value>(expected: string, isValid: (value: unknown) => value is Value): Rule<Value> =>
  (value, key, reject) =>
    isValid(value) ? value : reject(`${key} must be ${expected}, not ${shown(value)}`)

/** `true` or `false`, also written 1 or 0. */
export const flag: Rule<boolean> = (value, key, reject) =>
  typeof value === "boolean" || value === 1 || value === 0
    ? Boolean(value)
    : reject(`${key} must be true or false, not ${shown(value)}`)

/** Whether a value is a whole number from `least` to `most`. `Infinity` counts as whole. */
export const isWithin = (value: unknown, least: number, most: number): value is number =>
  typeof value === "number" && Math.floor(value) === value && value >= least && value <= most

/** A whole number from `least`, or `Infinity`. */
export const wholeNumber = (least: number): Rule<number> =>
  satisfying(`a whole number from ${least}`, (value) => isWithin(value, least, Infinity))

/** One of some strings. */
export const oneOf = <const Choice extends string>(...choices: ReadonlyArray<Choice>): Rule<Choice> =>
  satisfying(choices.map(shown).join(" or "), (value): value is Choice => choices.some((choice) => choice === value))

/** Any string. */
export const text: Rule<string> = satisfying("a string", (value) => typeof value === "string")

/** A `Date` that holds a time. */
export const date: Rule<Date> = satisfying(
  "a valid Date",
  (value): value is Date => value instanceof Date && !Number.isNaN(value.getTime())
)

/** A function. Its signature is taken on trust. */
export const callback = <Callback extends (...args: never) => unknown>(): Rule<Callback> =>
  satisfying("a function", (value): value is Callback => typeof value === "function")

/** A `Schedule`. Its input is taken on trust. */
export const schedule = <Input>(): Rule<Schedule.Schedule<unknown, Input>> =>
  satisfying("a Schedule", (value): value is Schedule.Schedule<unknown, Input> => Schedule.isSchedule(value))

// Digits that are a usual mode in octal, and as a decimal number give one that nobody wants: its owner cannot read, or
// its group may write or do more than the owner. 500 and 511 are not here, since they are 0o764 and 0o777.
const OCTAL_AS_DECIMAL = /^(?:[1-7]?[67][0-7]{2}|400|44[04]|5[45][0145])$/

/** Permission bits. */
export const mode: Rule<number> = (value, key, reject) => {
  if (typeof value === "number" && OCTAL_AS_DECIMAL.test(String(value))) {
    return reject(`${key} is the decimal number ${value}, which is 0o${value.toString(8)}: write 0o${value}`)
  }
  return isWithin(value, 0, 0o7777)
    ? value
    : reject(`${key} must be a whole number from 0 to 0o7777, not ${shown(value)}`)
}
