/** The options for new directories, which `makePath` takes and other calls take as `parents`. */
import { shown } from "../errors/message.js"
import { isOptionsObject, objectRule, type Rule, type Rules } from "./read.js"
import { flag, isWithin, mode, satisfying } from "./rules.js"

/** What new directories are like. A directory that is there already is never changed. */
export interface DirectoryOptions {
  /** The mode, less the umask. The default is 0o777. */
  readonly mode?: number | undefined
  /** The exact mode, whatever the umask. It overrides `mode`. */
  readonly chmod?: number | undefined
  /** A user's id or name. */
  readonly owner?: string | number | undefined
  /** A group's id or name. */
  readonly group?: string | number | undefined
}

/** Whether to make missing parents, and optionally what they are like. */
export type Parents = boolean | DirectoryOptions

/** Whether a value can be the id of a user or a group. */
export const isAccountId = (value: unknown): value is number => isWithin(value, 0, 2 ** 32 - 2)

const account = satisfying("a name or an id", (value) => typeof value === "string" || isAccountId(value))

/** The rules for {@link DirectoryOptions}. */
export const directoryRules: Rules<DirectoryOptions> = { mode, chmod: mode, owner: account, group: account }

const nested = objectRule({ name: "this call", kind: "make" }, directoryRules, "parents.")

/** The rule for {@link Parents}. */
export const parents: Rule<Parents> = (value, key, reject) =>
  isOptionsObject(value)
    ? nested(value, key, reject)
    : flag(value, key, () => reject(`${key} must be true, false or an object such as { mode }, not ${shown(value)}`))

/** The options for missing parents, if they are to be made. */
export const parentOptions = (given: Parents | undefined): DirectoryOptions | undefined =>
  given === true ? {} : given || undefined
