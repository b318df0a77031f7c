/** Setting the owner and mode of something that we made, and never of what may have taken its place. */
import type { Status } from "../driver/calls.js"
import { call, type Program } from "../driver/program.js"
import type { Failure } from "../errors/failure.js"
import { failureIn, type Known, revisit } from "./pins.js"

/** What to set. */
export interface Amendment {
  readonly owner?: Pick<Status, "uid" | "gid"> | undefined
  readonly mode?: number | undefined
}

/** Amends a known directory. The mode comes after the owner, since `chown` may clear the set-id bits. */
export const amendDirectory = (known: Known, { owner, mode }: Amendment): Program<Failure | undefined> =>
  revisit(known, "directory", function* ({ address }) {
    const { path } = known
    const failures = [
      owner && (yield* failureIn(path, call("chown", address, owner.uid, owner.gid))),
      mode === undefined ? undefined : yield* failureIn(path, call("chmod", address, mode))
    ]
    return failures.find((failure) => failure !== undefined)
  })
