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

/** Each reason in plain words, and the errno names that stand for it. */
const MEANINGS = {
  NotFound: ["no such file or directory", "ENOENT"],
  PermissionDenied: ["permission denied", "EACCES", "EPERM", ACCESS_DENIED],
  AlreadyExists: ["it already exists", "EEXIST"],
  NotADirectory: ["not a directory", "ENOTDIR"],
  IsADirectory: ["it is a directory", "EISDIR"],
  NotEmpty: ["the directory is not empty", "ENOTEMPTY"],
  Busy: ["it is busy", "EBUSY", "ETXTBSY", "EAGAIN"],
  NoSpace: ["no space left", "ENOSPC", "EDQUOT"],
  ReadOnly: ["the filesystem is read-only", "EROFS"],
  NameTooLong: ["the name is too long", "ENAMETOOLONG"],
  SymlinkLoop: ["symbolic links form a loop", "ELOOP"],
  TooManyOpenFiles: ["too many open files", "EMFILE", "ENFILE"],
  CrossDevice: ["it is on another device", "EXDEV"],
  InvalidPath: ["the path is not valid", "EILSEQ"],
  InvalidArgument: ["an argument is not valid", "EINVAL"],
  UnknownOwner: ["no such user or group"],
  Refused: ["refused for safety", OUTSIDE_ROOT],
  Changed: ["it was moved or replaced meanwhile"],
  Unknown: ["unexpected failure"]
} as const

/** Why a path failed. */
export type Reason = keyof typeof MEANINGS

const isReason = (text: string): text is Reason => Object.hasOwn(MEANINGS, text)

/** Every reason. */
export const REASONS: ReadonlyArray<Reason> = Object.keys(MEANINGS).filter(isReason)

/** A reason in plain words. */
export const wordsFor = (reason: Reason): string => MEANINGS[reason][0]

const BY_CODE: ReadonlyMap<string | undefined, Reason> = new Map(
  REASONS.flatMap((reason) => MEANINGS[reason].slice(1).map((code) => [code, reason] as const))
)

/** The reason for an errno name. */
export const reasonFor = (code: string | undefined): Reason => BY_CODE.get(code) ?? "Unknown"

/** Whether a failure may pass by itself: a busy file, no descriptor to spare, or a directory that was refilled. */
export const isTransientReason = (reason: Reason): boolean =>
  reason === "Busy" || reason === "TooManyOpenFiles" || reason === "NotEmpty"
