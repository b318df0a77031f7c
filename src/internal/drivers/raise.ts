/** Where failures become typed errors. */
import * as Effect from "effect/Effect"
import { PathError } from "../../FileTreeError.js"
import { Errno } from "../system/errno.js"
import { type Failure, failureOf, isFailure } from "../system/failure.js"
import type { Program } from "../system/program.js"
import type { Driver } from "./driver.js"

/** A failed call, reported for `path`. */
export const pathError = (path: string, errno: Errno): PathError => new PathError(failureOf(path, errno))

/** Fails with a failure, if there is one. */
export const failOn = (failure: Failure | undefined): Effect.Effect<void, PathError> =>
  failure === undefined ? Effect.void : Effect.fail(new PathError(failure))

/** Moves a failed call to the error channel, reported for `path`. */
export const orFail = <A>(path: string, outcome: Effect.Effect<A | Errno>): Effect.Effect<A, PathError> =>
  Effect.flatMap(outcome, (value) =>
    value instanceof Errno ? Effect.fail(pathError(path, value)) : Effect.succeed(value)
  )

/** Runs a program, and moves its failed call to the error channel, reported for `path`. */
export const runOrFail = <A>(
  driver: Driver,
  path: string,
  program: () => Program<A | Errno>
): Effect.Effect<A, PathError> => orFail(path, driver.run(program))

/** Moves a failure to the error channel. */
export const raised = <A, E = never>(outcome: Effect.Effect<A | Failure, E>): Effect.Effect<A, E | PathError> =>
  Effect.flatMap(outcome, (value) => (isFailure(value) ? Effect.fail(new PathError(value)) : Effect.succeed(value)))
