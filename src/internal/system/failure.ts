/** Failures as plain data, which engines can make and threads can pass. They become `PathError`s at the edge. */
import { Errno, OUTSIDE_ROOT, type Reason, reasonFor } from "./errno.js"

/** The fields of a `PathError`. */
export interface Failure {
  readonly path: string
  readonly syscall: string
  readonly reason: Reason
  readonly code?: string | undefined
  readonly description?: string | undefined
  readonly cause?: unknown
}

/** A failed call, reported for `path`. */
export const failureOf = (path: string, { syscall, code, cause, diagnosis }: Errno): Failure => ({
  path,
  syscall,
  reason: reasonFor(code),
  ...(code !== undefined && { code }),
  ...(cause !== undefined && { cause }),
  ...(code === OUTSIDE_ROOT && { description: "refused, since it leads outside the root" }),
  ...(diagnosis && { path: diagnosis.path ?? path, reason: diagnosis.reason, description: diagnosis.description })
})

/** A call that we will not make. */
export const refusal = (path: string, syscall: string, why: string): Failure => ({
  path,
  syscall,
  reason: "Refused",
  description: `refused, since ${why}`
})

/** A call that we did not make, since `path` no longer leads to the file that we saw there. */
export const changed = (path: string, syscall: string): Failure => ({ path, syscall, reason: "Changed" })

/** An entry that the `FileSystem` in use lists under a name that it cannot open. */
export const unnameable = (path: string, syscall: string): Failure => ({
  path,
  syscall,
  reason: "InvalidPath",
  description: "its name is not UTF-8, and this FileSystem cannot spell it"
})

/** A new directory that could not be inspected. It is never transient: a retry would take it for an old one. */
export const lostTrack = (path: string, errno: Errno): Failure => ({ ...failureOf(path, errno), reason: "Unknown" })

/** Tells a failure from any result that has no `reason`. */
export const isFailure = (outcome: unknown): outcome is Failure =>
  typeof outcome === "object" && outcome !== null && "reason" in outcome

const FILE_URL = /^file:\/\//i

// Windows' limit, which is the highest of any system.
const LONGEST_PATH = 32_767

const problemWith = (path: unknown): string | undefined => {
  if (typeof path !== "string") return "the path is not a string"
  if (path === "") return "the path is empty"
  if (FILE_URL.test(path)) return "it is a URL: convert it to a path first, with fileURLToPath or Path.fromFileUrl"
  return path.includes("\0") ? "the path holds a NUL byte" : undefined
}

/** The failure of a path that no system accepts, or that is a `file://` URL. */
export const checkPath = (path: string, syscall: string): Failure | undefined => {
  const description = problemWith(path)
  if (description !== undefined) return { path: String(path), syscall, reason: "InvalidPath", description }
  return path.length > LONGEST_PATH ? failureOf(path, new Errno(syscall, "ENAMETOOLONG")) : undefined
}
