/** Why a path failed: the reasons, their errno names and their plain words. */
import { ACCESS_DENIED, OUTSIDE_ROOT } from "./errno.js"

const WORDS = {
  NotFound: "no such file or directory",
  PermissionDenied: "permission denied",
  AlreadyExists: "it already exists",
  NotADirectory: "not a directory",
  IsADirectory: "it is a directory",
  NotEmpty: "the directory is not empty",
  Busy: "it is busy",
  NoSpace: "no space left",
  ReadOnly: "the filesystem is read-only",
  NameTooLong: "the name is too long",
  SymlinkLoop: "symbolic links form a loop",
  TooManyOpenFiles: "too many open files",
  CrossDevice: "it is on another device",
  InvalidPath: "the path is not valid",
  InvalidArgument: "an argument is not valid",
  UnknownOwner: "no such user or group",
  Refused: "refused for safety",
  Changed: "it was moved or replaced meanwhile",
  Unknown: "unexpected failure"
} as const

/** Why a path failed. */
export type Reason = keyof typeof WORDS

const isReason = (text: string): text is Reason => Object.hasOwn(WORDS, text)

/** Every reason. */
export const REASONS: ReadonlyArray<Reason> = Object.keys(WORDS).filter(isReason)

/** A reason in plain words. */
export const wordsFor = (reason: Reason): string => WORDS[reason]

const BY_CODE: ReadonlyMap<string | undefined, Reason> = new Map([
  ["ENOENT", "NotFound"],
  ["EACCES", "PermissionDenied"],
  ["EPERM", "PermissionDenied"],
  [ACCESS_DENIED, "PermissionDenied"],
  ["EEXIST", "AlreadyExists"],
  ["ENOTDIR", "NotADirectory"],
  ["EISDIR", "IsADirectory"],
  ["ENOTEMPTY", "NotEmpty"],
  ["EBUSY", "Busy"],
  ["ETXTBSY", "Busy"],
  ["EAGAIN", "Busy"],
  ["ENOSPC", "NoSpace"],
  ["EDQUOT", "NoSpace"],
  ["EROFS", "ReadOnly"],
  ["ENAMETOOLONG", "NameTooLong"],
  ["ELOOP", "SymlinkLoop"],
  ["EMFILE", "TooManyOpenFiles"],
  ["ENFILE", "TooManyOpenFiles"],
  ["EXDEV", "CrossDevice"],
  [OUTSIDE_ROOT, "Refused"],
  ["EILSEQ", "InvalidPath"],
  ["EINVAL", "InvalidArgument"]
])

/** The reason for an errno name. */
export const reasonFor = (code: string | undefined): Reason => BY_CODE.get(code) ?? "Unknown"

/** Whether a failure may pass by itself: a busy file, no descriptor to spare, or a directory that was refilled. */
export const isTransientReason = (reason: Reason): boolean =>
  reason === "Busy" || reason === "TooManyOpenFiles" || reason === "NotEmpty"
