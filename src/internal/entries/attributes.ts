/** Setting the owner, mode and times of something that we made, and never of what may have taken its place. */
import type { Status } from "../driver/calls.js"
import { call, type Program } from "../driver/program.js"
import { failedWith } from "../errors/errno.js"
import type { Failure } from "../errors/failure.js"
import { failureIn, type Known, revisit } from "./pins.js"

/** What to set. */
export interface Amendment {
  readonly owner?: Pick<Status, "uid" | "gid"> | undefined
  readonly mode?: number | undefined
  readonly times?: Pick<Status, "atimeMs" | "mtimeMs"> | undefined
}

/** Amends a known directory. The mode comes after the owner, since `chown` may clear the set-id bits. */
export const amendDirectory = (known: Known, { owner, mode, times }: Amendment): Program<Failure | undefined> =>
  revisit(known, "directory", function* ({ address }) {
    const { path } = known
    const failures = [
      owner && (yield* failureIn(path, call("chown", address, owner.uid, owner.gid))),
      mode === undefined ? undefined : yield* failureIn(path, call("chmod", address, mode)),
      times && (yield* failureIn(path, call("utime", address, times.atimeMs, times.mtimeMs)))
    ]
    return failures.find((failure) => failure !== undefined)
  })

/** Gives a fresh copy of a file or link the times of its source. */
export function* copyTimes(address: string, { type, atimeMs, mtimeMs }: Status): Program<unknown> {
  const outcome = yield* call("lutime", address, atimeMs, mtimeMs)
  if (!failedWith(outcome, "ENOSYS")) return outcome
  return type === "SymbolicLink" ? undefined : yield* call("utime", address, atimeMs, mtimeMs)
}
