import type { PlatformError, SystemErrorReason } from "@effect/platform/Error"
import { codeOf, Errno } from "../errors/errno.js"

// For a `FileSystem` that gives a reason and no errno.
const CODE_BY_REASON: { readonly [Reason in SystemErrorReason]?: string } = {
  NotFound: "ENOENT",
  PermissionDenied: "EACCES",
  AlreadyExists: "EEXIST",
  Busy: "EBUSY",
  WouldBlock: "EAGAIN"
}

/** A failure of the `FileSystem` service, as a failure of the system call that it stood for. */
export const errnoOfPlatform = (syscall: string, error: PlatformError): Errno => {
  if (error._tag === "BadArgument") return new Errno(syscall, "EINVAL", error)
  // Node's own checks spell theirs `ERR_FS_EISDIR`.
  const code = codeOf(error.cause)?.replace(/^ERR_FS_/, "") ?? CODE_BY_REASON[error.reason]
  return new Errno(syscall, code, error)
}
