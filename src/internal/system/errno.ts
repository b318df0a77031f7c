/** The failure of one system call: its errno, the reason that this stands for, and that reason in plain words. */

/** What a failure means, where the driver knows better than the code tells. */
export interface Diagnosis {
  readonly reason: Reason
  readonly description: string
  /** The true culprit. */
  readonly path?: string
  /** The cause without its subject, to follow "is", if the culprit may be either path of a call that has two. */
  readonly condition?: string
}

/** A failed call. Programs get it as a value, since most failures are expected and decide the next step. */
export class Errno {
  constructor(
    readonly syscall: string,
    readonly code: string | undefined,
    readonly cause?: unknown,
    readonly diagnosis?: Diagnosis
  ) {}
}

/** Whether an outcome is a failure with one of these codes. */
export const failedWith = (outcome: unknown, ...codes: ReadonlyArray<string>): boolean =>
  outcome instanceof Errno && outcome.code !== undefined && codes.includes(outcome.code)

/** Throws a failure, as a synchronous call does. */
export const throwIfFailed = <A>(outcome: A | Errno): A => {
  if (outcome instanceof Errno) throw outcome
  return outcome
}

/** Windows' `rmdir` of a directory that is about to be empty. Not ENOTEMPTY, which tells pruning that it is to stay. */
export const AWAITS_DELETIONS: Errno = new Errno("rmdir", "EBUSY", undefined, {
  reason: "Busy",
  description: "another program still has a deleted file in it open"
})

/** The code with which Node's permission model denies a call. */
export const ACCESS_DENIED = "ERR_ACCESS_DENIED"

/** The code for a path that would leave a confined root, as on FreeBSD and in WASI. */
export const OUTSIDE_ROOT = "ENOTCAPABLE"

const LINUX_NAMES = { 116: "ESTALE", 122: "EDQUOT" }
const BSD_NAMES = { 69: "EDQUOT", 70: "ESTALE" }

/** The errors that libuv has no name for, by each system's number. */
const UNNAMED: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  linux: LINUX_NAMES,
  android: LINUX_NAMES,
  darwin: BSD_NAMES,
  freebsd: BSD_NAMES,
  netbsd: BSD_NAMES,
  openbsd: BSD_NAMES,
  sunos: { 49: "EDQUOT", 151: "ESTALE" },
  aix: { 52: "ESTALE", 88: "EDQUOT" }
}

/** The `code` of something thrown, if it has one. Where Node says "unknown", the error's number may name it. */
export const codeOf = (thrown: unknown): string | undefined => {
  if (typeof thrown !== "object" || thrown === null || !("code" in thrown) || typeof thrown.code !== "string") {
    return undefined
  }
  const isUnnamed = thrown.code === "UNKNOWN" || thrown.code.startsWith("Unknown system error")
  if (!isUnnamed || !("errno" in thrown) || typeof thrown.errno !== "number") return thrown.code
  return UNNAMED[globalThis.process?.platform]?.[Math.abs(thrown.errno)] ?? thrown.code
}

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
