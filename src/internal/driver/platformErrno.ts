import type { PlatformError, SystemErrorReason } from "@effect/platform/Error"
import { ACCESS_DENIED, codeOf, Errno } from "../errors/errno.js"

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
  if (error._tag === "BadArgument") {
    // Node throws some denials at once, and the service takes all that is thrown for a bad argument.
    return new Errno(syscall, codeOf(error.cause) === ACCESS_DENIED ? ACCESS_DENIED : "EINVAL", error)
  }
  // Node's own checks spell theirs `ERR_FS_EISDIR`.
  const code = codeOf(error.cause)?.replace(/^ERR_FS_/, "") ?? CODE_BY_REASON[error.reason]
  return new Errno(syscall, code, error)
}
