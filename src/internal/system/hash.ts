/** A quick hash of text, for telling things apart. It is no defence against someone who chooses the text. */

const scramble = (word: number, factor: number): number => {
  const product = Math.imul(word, factor)
  return product ^ (product >>> 15)
}

/** A whole number from 1 to 2^52. */
export const hashOf = (text: string): number => {
  let low = text.length
  let high = ~low
  for (let at = 0; at < text.length; at++) {
    low = scramble(low ^ text.charCodeAt(at), 0x9e3779b1)
    high = scramble(high + low, 0x85ebca6b)
  }
  return (scramble(high, 0x9e3779b1) >>> 12) * 2 ** 32 + (scramble(low + high, 0x85ebca6b) >>> 0) + 1
}
