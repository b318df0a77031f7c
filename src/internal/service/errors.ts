/** How a call fails in memory, and in the methods that are built from several calls. */
import type { Arguments, CallName, Result } from "../system/calls.js"
import { Errno } from "../system/errno.js"
import { call, type Program } from "../system/program.js"

/** A failed call. It is no `Error`: most are expected and caught, and a stack trace would cost more than the call. */
export class ErrnoError {
  constructor(
    readonly code: string,
    readonly syscall?: string,
    readonly path?: string,
    readonly dest?: string,
    /** The cause in words, for codes that are no errno names. */
    readonly detail?: string
  ) {}
}

/** An argument that is refused before any call is made. */
export class InvalidArgument extends TypeError {
  constructor(
    message: string,
    readonly code: string = "ERR_INVALID_ARG_VALUE"
  ) {
    super(message)
  }
}

/** What `body` gives, or the `ErrnoError` that it throws. */
export const outcomeOf = <A>(body: () => A): A | ErrnoError => {
  try {
    return body()
  } catch (thrown) {
    if (thrown instanceof ErrnoError) return thrown
    throw thrown
  }
}

/** Runs `body`, and reports a failure in it as a failure of this call. */
export const blaming = <A>(syscall: string, path: string | undefined, dest: string | undefined, body: () => A): A => {
  try {
    return body()
  } catch (thrown) {
    throw thrown instanceof ErrnoError ? new ErrnoError(thrown.code, syscall, path, dest) : thrown
  }
}

/** A failed call as Node reports it, with its paths. */
export const thrownAs = ({ code = "UNKNOWN", syscall }: Errno, path: unknown, dest?: unknown): ErrnoError =>
  new ErrnoError(code, syscall, String(path), typeof dest === "string" ? dest : undefined)

/** Makes a call, and throws its failure as an `ErrnoError`. */
export function* must<Name extends CallName>(name: Name, ...args: Arguments<Name>): Program<Result<Name>> {
  const outcome = yield* call(name, ...args)
  if (outcome instanceof Errno) throw thrownAs(outcome, args[0], name === "rmdir" ? undefined : args[1])
  return outcome
}

/** What a program gives, or nothing if it throws a failure with `code`. */
export function* unless<A>(code: string, program: Program<A>): Program<A | undefined> {
  try {
    return yield* program
  } catch (thrown) {
    if (thrown instanceof ErrnoError && thrown.code === code) return undefined
    throw thrown
  }
}
