/** Where faults become typed errors. */
import * as Effect from "effect/Effect"
import { PathError } from "../FileTreeError.js"
import { Errno } from "./driver/program.js"
import { type Fault, faultOf } from "./fault.js"

/** A failed call, charged to `path`. */
export const pathError = (path: string, errno: Errno): PathError => new PathError(faultOf(path, errno))

/** Fails with a fault, if there is one. */
export const failOn = (fault: Fault | undefined): Effect.Effect<void, PathError> =>
  fault === undefined ? Effect.void : Effect.fail(new PathError(fault))

/** Moves a failed call to the error channel, charged to `path`. */
export const orFail = <A>(path: string, outcome: Effect.Effect<A | Errno>): Effect.Effect<A, PathError> =>
  Effect.flatMap(outcome, (value) =>
    value instanceof Errno ? Effect.fail(pathError(path, value)) : Effect.succeed(value)
  )
