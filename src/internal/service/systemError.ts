/** Failures as the platform's Node layer reports them on Linux. */
import * as Effect from "effect/Effect"
import { FURTHER_KINDS, PLATFORM, type PlatformError, platformError, type SystemErrorKind } from "../effect/index.js"
import { OUTSIDE_ROOT } from "../system/errno.js"
import { ErrnoError, InvalidArgument } from "./errors.js"

/** What a method of `FileSystem` gives. */
export type MethodEffect<A, R = never> = Effect.Effect<A, PlatformError, R>

type ErrnoFacts = readonly [errno: number | undefined, words: string, kind?: SystemErrorKind]

const BY_CODE: ReadonlyMap<string, ErrnoFacts> = new Map<string, ErrnoFacts>([
  ["EPERM", [1, "operation not permitted"]],
  ["ENOENT", [2, "no such file or directory", "NotFound"]],
  ["EIO", [5, "i/o error"]],
  ["EBADF", [9, "bad file descriptor"]],
  ["EAGAIN", [11, "resource temporarily unavailable"]],
  ["EACCES", [13, "permission denied", "PermissionDenied"]],
  ["EBUSY", [16, "resource busy or locked", "Busy"]],
  ["EEXIST", [17, "file already exists", "AlreadyExists"]],
  ["EXDEV", [18, "cross-device link not permitted"]],
  ["ENOTDIR", [20, "not a directory", "BadResource"]],
  ["EISDIR", [21, "illegal operation on a directory", "BadResource"]],
  ["EINVAL", [22, "invalid argument"]],
  ["ENFILE", [23, "file table overflow"]],
  ["EMFILE", [24, "too many open files"]],
  ["ETXTBSY", [26, "text file is busy"]],
  ["EFBIG", [27, "file too large"]],
  ["ENOSPC", [28, "no space left on device"]],
  ["EROFS", [30, "read-only file system"]],
  ["ENAMETOOLONG", [36, "name too long"]],
  ["ENOTEMPTY", [39, "directory not empty"]],
  ["ELOOP", [40, "too many symbolic links encountered", "BadResource"]],
  [OUTSIDE_ROOT, [undefined, "the path leads outside the root", "PermissionDenied"]]
])

/** The error of a method whose call on a path or a descriptor failed. */
export const systemError = (method: string, pathOrDescriptor: string | number, failure: ErrnoError): PlatformError => {
  const { code, syscall, path, dest, detail = "system error" } = failure
  const [errno, words = detail, kind = FURTHER_KINDS[code] ?? "Unknown"] = BY_CODE.get(code) ?? []
  const paths = [path, dest].flatMap((given) => (given === undefined ? [] : ` '${given}'`)).join(" ->")
  const description = `${code}: ${words}${syscall === undefined ? "" : `, ${syscall}${paths}`}`
  const cause = Object.assign(
    new Error(description),
    { code },
    errno !== undefined && { errno: -errno },
    syscall !== undefined && { syscall },
    path !== undefined && { path },
    dest !== undefined && { dest }
  )
  const isDescribed = PLATFORM.describesErrors || errno === undefined
  return platformError({ kind, method, pathOrDescriptor, syscall, ...(isDescribed && { description }), cause })
}

/** The error of a method that was given a bad argument. */
export const badArgument = (method: string, cause: InvalidArgument): PlatformError =>
  platformError({ kind: "BadArgument", method, description: cause.message, cause })

/** Fails a method with what its steps threw. All but a failed call and a bad argument is a defect. */
export const reported = (method: string, subject: string | number, thrown: unknown): MethodEffect<never> => {
  if (thrown instanceof ErrnoError) return Effect.fail(systemError(method, subject, thrown))
  return thrown instanceof InvalidArgument ? Effect.fail(badArgument(method, thrown)) : Effect.die(thrown)
}
