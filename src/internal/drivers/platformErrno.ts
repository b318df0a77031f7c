import { fieldsOf, type PlatformError, type SystemErrorKind } from "../effect/index.js"
import { ACCESS_DENIED, codeOf, Errno } from "../system/errno.js"

// For a `FileSystem` that gives a kind and no errno.
const CODE_BY_KIND: { readonly [Kind in SystemErrorKind]?: string } = {
  NotFound: "ENOENT",
  PermissionDenied: "EACCES",
  AlreadyExists: "EEXIST",
  DirectoryNotEmpty: "ENOTEMPTY",
  Busy: "EBUSY",
  WouldBlock: "EAGAIN"
}

// Effect 4 keeps only the message of what Node throws.
const DENIAL_MESSAGE = /^Access to this API has been restricted|API is disabled when Permission Model is enabled/

/** A failure of the `FileSystem` service, as a failure of the system call that it stood for. */
export const errnoOfPlatform = (syscall: string, error: PlatformError): Errno => {
  const { kind, cause, description = "" } = fieldsOf(error)
  if (kind === "BadArgument") {
    // Node throws some denials at once, and the service takes all that is thrown for a bad argument.
    const isDenied = codeOf(cause) === ACCESS_DENIED || DENIAL_MESSAGE.test(description)
    return new Errno(syscall, isDenied ? ACCESS_DENIED : "EINVAL", error)
  }
  // Node's own checks spell theirs `ERR_FS_EISDIR`.
  return new Errno(syscall, codeOf(cause)?.replace(/^ERR_FS_/, "") ?? CODE_BY_KIND[kind], error)
}
