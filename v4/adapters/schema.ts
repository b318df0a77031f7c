/** Effect 4's schemas. */
import * as Schema from "effect/Schema"

export type { Codec, Union } from "effect/Schema"

/** The schema of anything thrown. */
export const Defect: Schema.Defect = /* @__PURE__ */ Schema.Defect()

/** The schema of one of some strings. */
export const literals = <Value extends string>(values: ReadonlyArray<Value>): Schema.Codec<Value> =>
  Schema.Literals(values)

/** The schema of one of two or more schemas. */
export const union = <Members extends ReadonlyArray<Schema.Top>>(...members: Members): Schema.Union<Members> =>
  Schema.Union(members)

/** What identifies an error's class. Effect 4 also makes it the error's `name`, which must be the tag on both lines. */
export const errorIdentifier = (tag: string): string => tag
