/** Setting the owner, mode and times of something that we made, and never of what may have taken its place. */
import type { Status } from "../driver/calls.js"
import { call, failedWith, type Program } from "../driver/program.js"
import type { Fault } from "../fault.js"
import { faultIn, type Known, revisit } from "./pins.js"

/** What to set. */
export interface Amendment {
  readonly owner?: Pick<Status, "uid" | "gid"> | undefined
  readonly mode?: number | undefined
  readonly times?: Pick<Status, "atimeMs" | "mtimeMs"> | undefined
}

/** Amends a known directory. The mode comes after the owner, since `chown` may clear the set-id bits. */
export const amendDirectory = (known: Known, { owner, mode, times }: Amendment): Program<Fault | undefined> =>
  revisit(known, "directory", function* ({ address }) {
    const { path } = known
    const faults = [
      owner && (yield* faultIn(path, call("chown", address, owner.uid, owner.gid))),
      mode === undefined ? undefined : yield* faultIn(path, call("chmod", address, mode)),
      times && (yield* faultIn(path, call("utime", address, times.atimeMs, times.mtimeMs)))
    ]
    return faults.find((fault) => fault !== undefined)
  })

/** Gives a fresh copy of a file or link the times of its source. */
export function* copyTimes(address: string, { type, atimeMs, mtimeMs }: Status): Program<unknown> {
  const outcome = yield* call("lutime", address, atimeMs, mtimeMs)
  if (!failedWith(outcome, "ENOSYS")) return outcome
  return type === "SymbolicLink" ? undefined : yield* call("utime", address, atimeMs, mtimeMs)
}
