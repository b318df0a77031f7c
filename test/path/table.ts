import * as Either from "effect/Either"
import { expect, it } from "vitest"

/** A `Left` shows as its reason in angle brackets. */
export const shown = (value: unknown): unknown =>
  Either.isEither(value)
    ? Either.match(value, { onRight: (right) => right, onLeft: (left) => `<${(left as { reason: string }).reason}>` })
    : value

/** One test for each row: the arguments, then the answer. */
export const table = <Args extends ReadonlyArray<unknown>>(
  name: string,
  call: (...args: Args) => unknown,
  rows: ReadonlyArray<ReadonlyArray<unknown>>
) => {
  for (const row of rows) {
    const args = row.slice(0, -1) as unknown as Args
    it(`${name}(${JSON.stringify(args).slice(1, -1)})`, () => expect(shown(call(...args))).toEqual(row.at(-1)))
  }
}
