/** Effect 3's schemas. */
import * as Schema from "effect/Schema"

export { Defect, type Schema as Codec, type Union } from "effect/Schema"

/** The schema of one of some strings. */
export const literals = <Value extends string>(values: ReadonlyArray<Value>): Schema.Schema<Value> =>
  Schema.Literal(...values)

/** The schema of one of two or more schemas. */
export const union = <Members extends readonly [Schema.Schema.All, Schema.Schema.All, ...Array<Schema.Schema.All>]>(
  ...members: Members
): Schema.Union<Members> => Schema.Union(...members)

/** What identifies an error's class. */
export const errorIdentifier = (tag: string): string => `effect-filetree/${tag}`
