/** The owner and mode of a file that replaces another. */
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { changed, type Failure, failureOf } from "../../system/failure.js"
import { modeForCopy, type Owner, sameOwner, wasDeclined } from "../../system/modes.js"
import { type Known, revisit } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { UNCHANGED } from "../make/maker.js"

const GROUP_AND_OTHERS = 0o077

/** Gives a file another's owner, or at least its group, as far as that is allowed. Gives the owner that it then has. */
function* takeOwner(address: string, present: Owner, wanted: Owner): Program<Owner> {
  if (sameOwner(present, wanted)) return present
  if (!((yield* call("chown", address, wanted.uid, wanted.gid)) instanceof Errno)) return wanted
  const outcome = yield* call("chown", address, UNCHANGED, wanted.gid)
  return outcome instanceof Errno ? present : { uid: present.uid, gid: wanted.gid }
}

/**
 * The temporary file as it is now that `size` bytes are in it. FAT numbers a file by its first block, so an empty
 * one's id changes when it is written. A new id is believed only of a file that is just like ours.
 */
function* afterWriting(empty: Known, size: number): Program<Known | Failure> {
  const status = yield* call("lstat", empty.address)
  if (status instanceof Errno) return failureOf(empty.path, status)
  const isAlike = status.links <= 1 && status.size === size && size > 0 && sameOwner(status, empty.status)
  const isOurs = status.type === "File" && (status.id === empty.status.id || isAlike)
  return isOurs ? { ...empty, status } : changed(empty.path, "write")
}

/**
 * Gives the temporary file the owner of the `old` one, and the mode that was `asked` for or else the old one's.
 * `empty` is the temporary file as it was before `size` bytes were written to it.
 */
export function* setOwnerAndMode(
  empty: Known,
  size: number,
  old: Status | undefined,
  asked: number | undefined
): Program<Failure | undefined> {
  const wanted = asked ?? old?.mode
  if (wanted === undefined) return undefined
  const written = yield* afterWriting(empty, size)
  if ("reason" in written) return written
  return yield* revisit(written, "entry", function* ({ address, status }) {
    const mode = old ? modeForCopy({ ...old, mode: wanted }, yield* takeOwner(address, status, old)) : wanted
    const outcome = mode === status.mode ? undefined : yield* call("chmod", address, mode)
    if (!(outcome instanceof Errno)) return undefined
    const opensItUp = (status.mode & ~mode & GROUP_AND_OTHERS) !== 0
    return asked === undefined && wasDeclined(outcome) && !opensItUp ? undefined : failureOf(empty.path, outcome)
  })
}
