/** The limits that the system has set on this process. Linux tells them, from memory. */
import { codeOf } from "../system/errno.js"

/** A limit, which may be `Infinity`. `askAgain` means that the process is short of something just now. */
export type Limit = number | "unknown" | "askAgain"

/** Whether a call failed only for the moment, for want of descriptors or memory. */
export const isShortage = (error: unknown): boolean => ["EMFILE", "ENFILE", "ENOMEM"].includes(codeOf(error) ?? "")

/** The first value on the line of a file in `/proc/self` that starts with `label`. */
export const readOwn = (file: "limits" | "status", label: string): Limit => {
  try {
    if (process.platform !== "linux") return "unknown"
    // No import: the portable driver must also load where there is no such module, as in a browser.
    const text = process.getBuiltinModule("fs").readFileSync(`/proc/self/${file}`, "latin1")
    const value = new RegExp(`^${label}\\s+(\\d+|unlimited)`, "m").exec(text)?.[1]
    return value === undefined ? "unknown" : value === "unlimited" ? Infinity : Number(value)
  } catch (error) {
    return isShortage(error) ? "askAgain" : "unknown"
  }
}

/** How many descriptors the process may have open. */
export const descriptorLimit = (): Limit => readOwn("limits", "Max open files")
