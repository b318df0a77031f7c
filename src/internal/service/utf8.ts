/** Text and names as Linux sees them: UTF-8 bytes. */

const encoder = new TextEncoder()
const decoder = new TextDecoder()
const scratch = new Uint8Array(2 ** 14)

/** The most bytes that one UTF-16 unit takes. */
const WIDEST_UNIT = 3

/** Text as UTF-8, good until the next call. A buffer for each small text would cost more than encoding it. */
export const encodeOnLoan = (text: string): Uint8Array =>
  text.length * WIDEST_UNIT <= scratch.length
    ? scratch.subarray(0, encoder.encodeInto(text, scratch).written)
    : encoder.encode(text)

/** UTF-8 as text, without a leading byte order mark. */
export const decode = (bytes: Uint8Array): string => decoder.decode(bytes)

/** How many bytes text takes. */
export const byteLength = (text: string): number => encoder.encode(text).length

/** Whether text takes more than `limit` bytes. */
export const exceeds = (text: string, limit: number): boolean =>
  text.length * WIDEST_UNIT > limit && byteLength(text) > limit

/** The most bytes in a name. */
export const NAME_MAX = 255
/** The most bytes in a path or a link's target. */
export const LONGEST_PATH = 4095

const SURROGATE = /[\ud800-\udfff]/

const byCodePoint = (a: string, b: string): number => {
  let index = 0
  while (index < a.length && a[index] === b[index]) index++
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1)
}

/** Sorts names in place by their bytes, as Node lists them. The native order differs only on surrogates. */
export const sortNames = (names: Array<string>): Array<string> =>
  names.some((name) => SURROGATE.test(name)) ? names.sort(byCodePoint) : names.sort()
