/** Reads a call's options before the disk is touched, so that no request to hold back is ever ignored. */
import * as Effect from "effect/Effect"
import type { Failure } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { intendedName } from "../../system/misspellings.js"
import { type CallKind, restraintsOn } from "./restraints.js"

/** Takes the description of what is wrong with an option. */
export type Reject = (description: string) => undefined

/** Gives the clean form of a value that is neither `undefined` nor `null`, or else rejects it. */
export interface Rule<Value> {
  (value: unknown, key: string, reject: Reject): Value | undefined
  readonly wasIgnored?: true
}

/**
 * The rule of an option that a released call ignored, and whose name an app may use for a setting of its own. A similar
 * key, and a value that the rule rejects, are then judged as any unknown key is.
 */
export const onceIgnored = <Value>(rule: Rule<Value>): Rule<Value> =>
  Object.assign((value: unknown, key: string) => rule(value, key, () => undefined), { wasIgnored: true as const })

/** A rule for each of a call's options. */
export type Rules<Options> = { readonly [Key in keyof Options]-?: Rule<NonNullable<Options[Key]>> }

/** Gives a call's clean options, or a failure (it has a `reason`) that is reported for `path`. */
export type OptionsReader<Options> = (given: unknown, path: string | undefined) => Options | Failure

/** The call that options are for. */
export interface CallInfo {
  /** Its public name. */
  readonly name: string
  readonly kind: CallKind
  /** The `syscall` of its failures. */
  readonly syscall: string
  /** Whether it refuses every key that it does not have, whatever the value. */
  readonly isStrict?: boolean
}

/** Whether a value keeps options in its properties. A list, a Map, a Date, a Promise or an effect does not. */
export const isOptionsObject = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === "object" &&
  value !== null &&
  !(Symbol.iterator in value || "then" in value || value instanceof Date || Effect.isEffect(value))

/** An object's keys, with those that it inherits and a class's getters. */
export const keysOf = (object: object): Array<string> => {
  const parent: object | null = Object.getPrototypeOf(object)
  const own = Object.getOwnPropertyNames(object)
  // The top of a chain is `Object.prototype`, perhaps of another realm, unless it was made without one.
  if (parent === null || Object.hasOwn(parent, "isPrototypeOf")) return own
  return [...own, ...keysOf(parent).filter((key) => key !== "constructor")]
}

/** The rule for an object of options. The `prefix` goes before each key in a description. */
export const objectRule = <Options>(
  { name, kind, isStrict }: Omit<CallInfo, "syscall">,
  rules: Rules<Options>,
  prefix: string = ""
): Rule<Options> => {
  const ownRules = Object.entries<Rule<unknown>>(rules)
  const ownKeys = ownRules.filter(([, rule]) => !rule.wasIgnored).map(([key]) => key)
  const restraintFor = restraintsOn(kind)

  const problemWithUnknown = (given: Readonly<Record<string, unknown>>, key: string): string | undefined => {
    const intended = intendedName(key, ownKeys)
    if (isStrict && intended === undefined) return `${name} has no option ${key}: its options are ${ownKeys.join(", ")}`
    const restraint = restraintFor(key)
    // Any other key is left unread, since its getter may throw.
    const value = intended === undefined && restraint === undefined ? undefined : given[key]
    if ((value === undefined || value === null) && !isStrict) return undefined
    if (intended !== undefined) return `${name} has no option ${prefix}${key}: write ${prefix}${intended}`
    if (!restraint?.isAsked(value)) return undefined
    const { ours = "", advice } = restraint
    const instead = ownKeys.includes(ours.replace(/:.*/, "")) ? `write ${ours}` : advice
    return `${name} has no option ${prefix}${key}, and will not ignore it: ${instead}`
  }

  return (given, label, reject) => {
    if (!isOptionsObject(given)) {
      return reject(
        `${label} must be an object with keys such as ${ownKeys.slice(0, 3).join(", ")}, not ${shown(given)}`
      )
    }
    const clean: Record<string, unknown> = {}
    for (const [key, rule] of ownRules) {
      const value = given[key]
      if (value !== undefined && value !== null) clean[key] = rule(value, prefix + key, reject)
    }
    for (const key of keysOf(given)) {
      const problem =
        ownKeys.includes(key) || (Object.hasOwn(clean, key) && clean[key] !== undefined)
          ? undefined
          : problemWithUnknown(given, key)
      if (problem !== undefined) reject(problem)
    }
    // Every option is optional, and each value has come from the rule for its key.
    return clean as Options
  }
}

/** The failure of a call whose argument is wrong. */
export const invalidArgument = (path: string | undefined, syscall: string, description: string): Failure => ({
  path: String(path ?? ""),
  syscall,
  reason: "InvalidArgument",
  description
})

/** `Effect.forEach(paths, call)` passes an index for the options. Where directories are made, it would be a mode. */
const isIndex = (given: unknown, { kind }: CallInfo): boolean => kind !== "make" && Number.isInteger(given)

/** The reader of one call's options. Make it once, beside the options' type. */
export const optionsReader = <Options>(call: CallInfo, rules: Rules<Options>): OptionsReader<Options> => {
  const rule = objectRule(call, rules)
  return (given, path) => {
    const problems: Array<string> = []
    const options = rule(
      isIndex(given, call) ? {} : (given ?? {}),
      "the options",
      (problem) => void problems.push(problem)
    )
    return options !== undefined && problems.length === 0
      ? options
      : invalidArgument(path, call.syscall, problems.join("; "))
  }
}

type SelectionKey = "filter" | "include" | "exclude" | "olderThan"

/** The keys that `Given` is sure to have, with a type that holds the call back. `{ dryRun: false }` widens to `boolean`. */
type AskedIn<Given> = {
  [Key in keyof Given]-?: Given extends Record<Key, unknown>
    ? Key extends "dryRun"
      ? Given[Key] extends true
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

/** The type of a strict call's `options` parameter. `Keys` is inferred as all that the argument has, also a variable. */
export type Strict<Keys extends PropertyKey, Options> = Options & {
  readonly [Key in Keys]?: Key extends keyof Options ? unknown : `unknown option: ${Key & string}`
}
