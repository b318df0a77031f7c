/** The text of error messages and log lines. */
import { wordsFor } from "./errno.js"
import type { Failure } from "./failure.js"

// Controls, lone surrogates, line separators and the marks that reorder text: all could forge or hide part of a log.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu
const SHORT_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" }

/** Text that is safe to print on one line. */
export const printable = (text: string): string =>
  text.replace(
    UNPRINTABLE,
    (found) => SHORT_ESCAPES[found] ?? `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`
  )

const ACTIONS: ReadonlyMap<string, string> = new Map([
  ["mkdir", "create directory"],
  ["rmdir", "remove directory"],
  ["unlink", "remove"],
  ["scandir", "list"],
  ["stat", "inspect"],
  ["lstat", "inspect"],
  ["readlink", "read link"],
  ["realpath", "resolve"],
  ["chmod", "set the mode of"],
  ["chown", "set the owner of"],
  ["utime", "set the times of"],
  ["lutime", "set the times of"],
  ["copyfile", "copy"],
  ["symlink", "create link"],
  ["rename", "move"],
  ["fsync", "sync"],
  ["abs2rel", "find a relative path to"],
  ["rel2abs", "find the absolute path of"],
  ["resolveWithin", "resolve"]
])

/** One failure as a sentence: the action, the path and the cause. */
export const sentence = ({ path, syscall, reason, code, description }: Failure): string =>
  printable(
    `Cannot ${ACTIONS.get(syscall) ?? syscall} "${path}": ${description ?? wordsFor(reason)}${code ? ` (${code})` : ""}`
  )

/** A number with its noun. */
export const counted = (count: number, one: string, many: string): string => `${count} ${count === 1 ? one : many}`

const LISTED = 5

/** A headline, the first few failures, and a count of the rest. */
export const summary = (operation: string, achieved: string, failures: ReadonlyArray<Failure>): string =>
  [
    `${operation} had ${counted(failures.length, "failure", "failures")} (${achieved}):`,
    ...failures.slice(0, LISTED).map(sentence),
    ...(failures.length > LISTED ? [`and ${failures.length - LISTED} more`] : [])
  ].join("\n  ")

const LONGEST_SHOWN = 40

/** A wrong value, for a description. Only a short, simple one is shown in full. */
export const shown = (value: unknown): string => {
  if (typeof value === "function") return "a function"
  if (typeof value === "bigint") return `${value}n`
  if (typeof value === "string") return value.length > LONGEST_SHOWN ? "a long string" : `"${value}"`
  if (typeof value !== "object" || value === null) return String(value)
  const type = Object.prototype.toString.call(value).slice("[object ".length, -1)
  return type === "Object" ? "this object" : `this ${type}`
}
