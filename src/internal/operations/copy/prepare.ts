import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import { call } from "../../driver/program.js"
import { failOn, orFail } from "../../errors/raise.js"
import { makeParents } from "../make/makePath.js"
import type { Parents } from "../../options/directories.js"
import { checkPath } from "../../options/paths.js"
import type { Known } from "../../entries/pins.js"
import { refuseOverlap } from "../../entries/overlap.js"

/**
 * What comes before any copy or move: checks both paths, lets `vet` judge the source, and only then makes the
 * destination's parents. Gives the source.
 */
export const prepare = (
  from: string,
  to: string,
  syscall: string,
  parents: Parents | undefined,
  vet: (source: Known) => Effect.Effect<void, PathError> = () => Effect.void
): Effect.Effect<Known, PathError, FileSystem> =>
  Effect.gen(function* () {
    yield* failOn(checkPath(from, syscall) ?? checkPath(to, syscall))
    const { style, run } = yield* currentDriver
    const source: Known = { path: from, address: from, status: yield* orFail(from, run(call("lstat", from))) }
    const requireApart = Effect.flatMap(
      Effect.suspend(() => run(refuseOverlap(style, source, to, syscall))),
      failOn
    )
    yield* vet(source)
    yield* requireApart
    // With `..` in it, the destination may only now lead somewhere.
    if ((yield* makeParents(to, parents)).length > 0) yield* requireApart
    return source
  })
