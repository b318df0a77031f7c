/** The part of the options rule that the compiler can apply. */

type SelectionKey = "filter" | "include" | "exclude" | "olderThan"

/** The keys that `Given` is sure to have, with a type that may hold the call back. */
type AskedIn<Given> = {
  [Key in keyof Given]-?: Given extends Record<Key, unknown>
    ? Key extends "dryRun"
      ? true extends Given[Key]
        ? Key
        : never
      : Key extends SelectionKey
        ? undefined extends Given[Key]
          ? never
          : Key
        : never
    : never
}[keyof Given]

/**
 * The type of an `options` parameter: `Options`, unless the argument (inferred as `Given`) asks for a restraint that
 * the call lacks. TypeScript finds a stray key in a literal by itself; this finds it in a shared variable too.
 */
export type Checked<Given, Options> = 0 extends 1 & Given
  ? // `Given` is inferred here. That is done key by key, so that a caller's own type parameter gives its constraint.
    Options & { [Key in keyof Given]: Given[Key] }
  : [Exclude<AskedIn<Given>, keyof Options | undefined>] extends [never]
    ? Options
    : Options & { readonly "this call cannot honour": Exclude<AskedIn<Given>, keyof Options> }
