/** Effect 4's errors of `FileSystem` methods. */
import { badArgument, type PlatformError, systemError } from "effect/PlatformError"
import type { PlatformErrorFields, SystemErrorKind } from "./contracts.js"

export { isPlatformError, type PlatformError } from "effect/PlatformError"

/** The errno names to which this line's Node layer gives a kind, beyond those that both lines do. */
export const FURTHER_KINDS: Readonly<Record<string, SystemErrorKind>> = {
  EPERM: "PermissionDenied",
  ENOTEMPTY: "DirectoryNotEmpty"
}

/** Makes an error. */
export const platformError = ({ kind, ...fields }: PlatformErrorFields): PlatformError =>
  kind === "BadArgument"
    ? badArgument({ module: "FileSystem", ...fields })
    : systemError({ module: "FileSystem", _tag: kind, ...fields })

/** Reads an error. */
export const fieldsOf = ({ reason }: PlatformError): PlatformErrorFields => {
  const { _tag: kind, method, description, cause } = reason
  return reason._tag === "BadArgument"
    ? { kind, method, description, cause }
    : { kind, method, description, cause, syscall: reason.syscall, pathOrDescriptor: reason.pathOrDescriptor }
}
