/** Failures as plain data, which engines can make and threads can pass. They become `PathError`s at the edge. */
import type { Errno } from "./driver/program.js"
import { type Reason, reasonFor } from "./reason.js"

/** The fields of a `PathError`. */
export interface Fault {
  readonly path: string
  readonly syscall: string
  readonly reason: Reason
  readonly code?: string | undefined
  readonly description?: string | undefined
  readonly cause?: unknown
}

/** A failed call, charged to `path`. */
export const faultOf = (path: string, { syscall, code, cause }: Errno): Fault => ({
  path,
  syscall,
  reason: reasonFor(code),
  ...(code !== undefined && { code }),
  ...(cause !== undefined && { cause })
})

/** A call that we will not make. */
export const refusal = (path: string, syscall: string, why: string): Fault => ({
  path,
  syscall,
  reason: "Refused",
  description: `refused, since ${why}`
})

/** A call that we did not make, since `path` no longer leads to the file that we saw there. */
export const changed = (path: string, syscall: string): Fault => ({ path, syscall, reason: "Changed" })

/** An entry that the `FileSystem` in use lists under a name that it cannot open. */
export const unnameable = (path: string, syscall: string): Fault => ({
  path,
  syscall,
  reason: "InvalidPath",
  description: "its name is not UTF-8, and this FileSystem cannot spell it"
})

/** A new directory that could not be inspected. It is never transient: a retry would take it for an old one. */
export const lostTrack = (path: string, errno: Errno): Fault => ({ ...faultOf(path, errno), reason: "Unknown" })
