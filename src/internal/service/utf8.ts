/** Text to bytes and back. */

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
