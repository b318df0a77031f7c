/** Effect 4's errors of `FileSystem` methods. */
import { badArgument, type PlatformError, systemError, type SystemErrorTag } from "effect/PlatformError"
import type { PlatformErrorFields } from "./contracts.js"

export { isPlatformError, type PlatformError, type SystemErrorTag as SystemErrorKind } from "effect/PlatformError"

/** The errno names to which this line's Node layer gives a kind, beyond those that both lines do. */
export const FURTHER_KINDS: Readonly<Record<string, SystemErrorTag>> = {
  EPERM: "PermissionDenied",
  ENOTEMPTY: "DirectoryNotEmpty"
}

/** Makes an error. */
export const platformError = ({ kind, ...fields }: PlatformErrorFields<SystemErrorTag>): PlatformError =>
  kind === "BadArgument"
    ? badArgument({ module: "FileSystem", ...fields })
    : systemError({ module: "FileSystem", _tag: kind, ...fields })

/** Reads an error. */
export const fieldsOf = ({ reason }: PlatformError): PlatformErrorFields<SystemErrorTag> => {
  const { _tag: kind, method, description, cause } = reason
  return reason._tag === "BadArgument"
    ? { kind, method, description, cause }
    : { kind, method, description, cause, syscall: reason.syscall, pathOrDescriptor: reason.pathOrDescriptor }
}
