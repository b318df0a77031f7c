/** Effect 3's errors of `FileSystem` methods. */
import { BadArgument, type PlatformError, SystemError, type SystemErrorReason } from "@effect/platform/Error"
import type { PlatformErrorFields } from "./contracts.js"

export { isPlatformError, type PlatformError } from "@effect/platform/Error"

/** The kinds of system error. Effect 3 has no `DirectoryNotEmpty`, and says `Unknown`. */
export type SystemErrorKind = SystemErrorReason | "DirectoryNotEmpty"

/** The errno names to which this line's Node layer gives a kind, beyond those that both lines do. */
export const FURTHER_KINDS: Readonly<Record<string, SystemErrorKind>> = {}

/** Makes an error. */
export const platformError = ({ kind, ...fields }: PlatformErrorFields<SystemErrorKind>): PlatformError =>
  kind === "BadArgument"
    ? new BadArgument({ module: "FileSystem", ...fields })
    : new SystemError({ module: "FileSystem", reason: kind === "DirectoryNotEmpty" ? "Unknown" : kind, ...fields })

/** Reads an error. */
export const fieldsOf = (error: PlatformError): PlatformErrorFields<SystemErrorKind> => {
  const { method, description, cause } = error
  if (error._tag === "BadArgument") return { kind: "BadArgument", method, description, cause }
  const { reason: kind, syscall, pathOrDescriptor } = error
  return { kind, method, description, cause, syscall, pathOrDescriptor }
}
