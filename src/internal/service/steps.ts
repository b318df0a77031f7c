/** The steps of the methods that Node builds from several calls. They stop at the first failure, so they throw it. */
import type { Arguments, CallName, Result } from "../system/calls.js"
import { Errno } from "../system/errno.js"
import { call, type Program } from "../system/program.js"
import { ErrnoError } from "./errors.js"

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
