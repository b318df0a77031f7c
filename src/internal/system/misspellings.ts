/** Telling which key of an options object was meant. */

const SHORTEST_FUZZY = 6

/** A key without its case, `_` and `-`. */
export const normalize = (key: string): string => key.toLowerCase().replace(/[_-]/g, "")

/** Whether one letter is added, dropped, changed, or swapped with the next. */
export const isOneLetterOff = (a: string, b: string): boolean => {
  if (Math.abs(a.length - b.length) > 1) return false
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  const restsMatch = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB)
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2)
  return restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1) || isSwap
}

/** Whether two normalized keys are the same, or `name` is long enough to be recognised one letter off. */
export const resembles = (given: string, name: string): boolean =>
  given === name || (name.length >= SHORTEST_FUZZY && isOneLetterOff(given, name))

/** The name that `key` was probably meant to be. */
export const intendedName = (key: string, names: ReadonlyArray<string>): string | undefined => {
  const given = normalize(key)
  return names.find((name) => resembles(given, normalize(name)))
}
