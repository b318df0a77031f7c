/** Names as Linux sees them: UTF-8 bytes. */

/** The most bytes in a name. */
export const NAME_MAX = 255
/** The most bytes in a path or a link's target. */
export const LONGEST_PATH = 4095

const SURROGATE = /[\ud800-\udfff]/

/** Text as it comes back from UTF-8, where a lone surrogate has become U+FFFD. */
export const wellFormed = (text: string): string => (SURROGATE.test(text) ? text.replace(/\p{Cs}/gu, "\ufffd") : text)

const byCodePoint = (a: string, b: string): number => {
  let index = 0
  while (index < a.length && a[index] === b[index]) index++
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1)
}

/** Sorts names in place by their bytes, as Node lists them. The native order differs only on surrogates. */
export const sortNames = (names: Array<string>): Array<string> =>
  names.some((name) => SURROGATE.test(name)) ? names.sort(byCodePoint) : names.sort()
