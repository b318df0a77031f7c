/**
 * Files that another program holds open. Windows refuses many changes to one with EPERM. Where a deleted file keeps its
 * name until the last holder closes it (before libuv 1.49, and on FAT and shares), every call on that name gives EPERM.
 */
import { Errno, failedWith } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"

/** Whether a call gave the error that stands for a holder, a read-only attribute, a wrong type or a missing right. */
export const isEperm = (outcome: unknown): outcome is Errno => failedWith(outcome, "EPERM")

/** The same failure, as one that may pass. Node cannot tell a holder's EPERM from that of a missing right. */
export const asHeld = ({ syscall, code, cause }: Errno): Errno => {
  const condition = `open in another program${code === "EPERM" ? ", or access is denied" : ""}`
  return new Errno(syscall, code, cause, { reason: "Busy", description: `it is ${condition}`, condition })
}

/** The same failure, with the code that Linux gives for it. */
export const asCode = ({ syscall }: Errno, code: string): Errno => new Errno(syscall, code)

/** Runs a call on an entry that exists. Its EPERM stands, unless the entry is being deleted or has just gone. */
export function* onExisting<A>(path: string, attempt: Program<A | Errno>): Program<A | Errno> {
  const outcome = yield* attempt
  if (!isEperm(outcome)) return outcome
  const status = yield* call("lstat", path)
  if (isEperm(status)) return asHeld(outcome)
  return failedWith(status, "ENOENT") ? asCode(outcome, "ENOENT") : outcome
}

/** Runs a call that makes `path`. Its EPERM stands, unless a directory, a link or a deleted entry has the name. */
export function* onNew<A>(path: string, attempt: () => Program<A | Errno>): Program<A | Errno> {
  const outcome = yield* attempt()
  if (!isEperm(outcome)) return outcome
  const status = yield* call("lstat", path)
  if (isEperm(status)) return asHeld(outcome)
  // With nothing there, the deletion may have ended between the two calls.
  if (status instanceof Errno) return yield* attempt()
  return status.type === "File" ? outcome : asCode(outcome, "EEXIST")
}
