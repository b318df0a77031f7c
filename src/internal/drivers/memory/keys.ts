/** Refuses a misspelled key of a seed or a fault. Keys that resemble none of ours are ignored: tests keep notes there. */
import { shown } from "../../service/arguments.js"
import { InvalidArgument } from "../../service/errors.js"
import { intendedName, isOneLetterOff, normalize } from "../../system/misspellings.js"

/** Each key of an object, with the other words that people write for it. */
export type Keys = Readonly<Record<string, ReadonlyArray<string>>>

const SHORTEST_RECOGNISED = 4

/** A short key is one letter away from many words, so a near miss counts only while the key itself is missing. */
const missingKeyLike = (key: string, keys: Keys, given: object): string | undefined =>
  Object.keys(keys).find(
    (name) =>
      !(name in given) &&
      (keys[name]?.includes(normalize(key)) ||
        (name.length >= SHORTEST_RECOGNISED && isOneLetterOff(normalize(key), name)))
  )

/** Throws `InvalidArgument` if `given` has a key that was meant to be one of `keys`. */
export const refuseMisspelled = (given: object, keys: Keys): void => {
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || Object.hasOwn(keys, key)) continue
    const meant = intendedName(key, Object.keys(keys)) ?? missingKeyLike(key, keys, given)
    if (meant !== undefined) throw new InvalidArgument(`${shown(key)} is not a key: write ${shown(meant)}`)
  }
}
