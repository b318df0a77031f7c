/** The failure of one system call. */
import type { Reason } from "./reason.js"

/** A failed call. Programs get it as a value, since most failures are expected and decide the next step. */
export class Errno {
  constructor(
    readonly syscall: string,
    readonly code: string | undefined,
    readonly cause?: unknown,
    /** What the failure means, where the driver knows better than the code tells. */
    readonly diagnosis?: { readonly reason: Reason; readonly description: string }
  ) {}
}

/** Whether an outcome is a failure with one of these codes. */
export const failedWith = (outcome: unknown, ...codes: ReadonlyArray<string>): boolean =>
  outcome instanceof Errno && outcome.code !== undefined && codes.includes(outcome.code)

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
