/** The failure of one system call. */

/** A failed call. Programs get it as a value, since most failures are expected and decide the next step. */
export class Errno {
  constructor(
    readonly syscall: string,
    readonly code: string | undefined,
    readonly cause?: unknown
  ) {}
}

/** Whether an outcome is a failure with one of these codes. */
export const failedWith = (outcome: unknown, ...codes: ReadonlyArray<string>): boolean =>
  outcome instanceof Errno && outcome.code !== undefined && codes.includes(outcome.code)

/** The `code` of something thrown, if it has one. */
export const codeOf = (thrown: unknown): string | undefined =>
  typeof thrown === "object" && thrown !== null && "code" in thrown && typeof thrown.code === "string"
    ? thrown.code
    : undefined
