/** Effect 3's errors of `FileSystem` methods. */
import { BadArgument, type PlatformError, SystemError } from "@effect/platform/Error"
import type { PlatformErrorFields, SystemErrorKind } from "./contracts.js"

export { isPlatformError, type PlatformError } from "@effect/platform/Error"

/** The errno names to which this line's Node layer gives a kind, beyond those that both lines do. */
export const FURTHER_KINDS: Readonly<Record<string, SystemErrorKind>> = {}

/** Makes an error. */
export const platformError = ({ kind, ...fields }: PlatformErrorFields): PlatformError =>
  kind === "BadArgument"
    ? new BadArgument({ module: "FileSystem", ...fields })
    : new SystemError({ module: "FileSystem", reason: kind === "DirectoryNotEmpty" ? "Unknown" : kind, ...fields })

/** Reads an error. */
export const fieldsOf = (error: PlatformError): PlatformErrorFields => {
  const { method, description, cause } = error
  return error._tag === "BadArgument"
    ? { kind: "BadArgument", method, description, cause }
    : {
        kind: error.reason,
        method,
        description,
        cause,
        syscall: error.syscall,
        pathOrDescriptor: error.pathOrDescriptor
      }
}
