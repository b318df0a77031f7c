/** Giving a copy the owner, the mode and the times of its original. */
import { type Pinned, SET_ID_BITS, type Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { modeForCopy, type Owner, sameOwner, UNCHANGED, wasDeclined } from "../../system/modes.js"
import { revisit } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"

/** Whether to carry an attribute over, and whether it is a failure if the system declines. */
export type Need = "no" | "ifAllowed" | "required"

/** What a copy takes from its original. It always takes the mode, if that is allowed. */
export interface Preserve {
  readonly owners: Need
  readonly times: Need
}

/** A path to report, and the address to use for it. */
export interface Place {
  readonly path: string
  readonly address: string
}

/** Gives a pinned file the original's owner, or else its group. Gives the owner that it then has. */
function* copyOwner(address: string, copy: Status, original: Status, need: Need): Program<Owner | Errno> {
  const outcome = yield* call("chown", address, original.uid, original.gid)
  // Not every driver can reach a link's own owner.
  if (original.type === "SymbolicLink" && failedWith(outcome, "ELOOP")) return copy
  if (outcome instanceof Errno && need === "required") return outcome
  if (outcome instanceof Errno) yield* call("chown", address, UNCHANGED, original.gid)
  // Some shares accept a `chown` and ignore it, so a set-id bit waits for proof.
  return (original.mode & SET_ID_BITS) === 0 ? original : yield* call("stat", address)
}

const needsOwner = (copy: Status, original: Status, { owners }: Preserve): boolean =>
  owners !== "no" && !original.approximate && !sameOwner(copy, original)

const needsMode = (copy: Status, original: Status): boolean =>
  original.type !== "SymbolicLink" && copy.mode !== modeForCopy(original, copy)

/** Sets the owner, and then the mode, since `chown` clears the set-id bits. */
function* copyOwnerAndMode(address: string, copy: Status, original: Status, preserve: Preserve): Program<Errno | void> {
  const changesOwner = needsOwner(copy, original, preserve)
  const owner = changesOwner ? yield* copyOwner(address, copy, original, preserve.owners) : copy
  if (original.type === "SymbolicLink") return owner instanceof Errno ? owner : undefined
  const mode = modeForCopy(original, owner instanceof Errno ? copy : owner)
  const isRight = mode === copy.mode && !(changesOwner && (mode & SET_ID_BITS) !== 0)
  const outcome = isRight ? undefined : yield* call("chmod", address, mode)
  if (owner instanceof Errno) return owner
  return wasDeclined(outcome) ? undefined : outcome
}

const unlessDeclined = (outcome: void | Errno, need: Need): void | Errno =>
  need !== "required" && wasDeclined(outcome) ? undefined : outcome

/** Gives a pinned directory the attributes of its original. */
export function* finishDirectory(
  { address }: Pick<Pinned, "address">,
  copy: Status,
  original: Status,
  preserve: Preserve,
  hasItsTime: boolean
): Program<Errno | void> {
  const outcome = yield* copyOwnerAndMode(address, copy, original, preserve)
  if (preserve.times === "no" || hasItsTime) return outcome
  const timed = yield* call("utime", address, original.atimeMs, original.mtimeMs)
  return outcome ?? unlessDeclined(timed, preserve.times)
}

/** Whether a file or a link differs from its original in the owner or the mode. */
export const needsOwnerOrMode = (copy: Status, original: Status, preserve: Preserve): boolean =>
  needsOwner(copy, original, preserve) || needsMode(copy, original)

function* copyTimes(address: string, { type, atimeMs, mtimeMs }: Status): Program<Errno | void> {
  const outcome = yield* call("lutime", address, atimeMs, mtimeMs)
  if (!failedWith(outcome, "ENOSYS")) return outcome
  return type === "SymbolicLink" ? undefined : yield* call("utime", address, atimeMs, mtimeMs)
}

/** Gives a file or a link the attributes of its original, provided that it is still the one seen as `copy`. */
export function* finishLeaf(to: Place, copy: Status, original: Status, preserve: Preserve): Program<Failure | void> {
  if (needsOwnerOrMode(copy, original, preserve)) {
    const outcome = yield* revisit({ ...to, status: copy }, "entry", ({ address }) =>
      copyOwnerAndMode(address, copy, original, preserve)
    )
    if (outcome !== undefined) return outcome instanceof Errno ? failureOf(to.path, outcome) : outcome
  }
  if (preserve.times === "no") return undefined
  const timed = unlessDeclined(yield* copyTimes(to.address, original), preserve.times)
  return timed instanceof Errno ? failureOf(to.path, timed) : undefined
}
