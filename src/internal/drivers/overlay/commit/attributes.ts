/** The steps that set modes, owners and times. */
import type { Status } from "../../../system/calls.js"
import { Errno, failedWith } from "../../../system/errno.js"
import { sameOwner } from "../../../system/modes.js"
import { closeWritten, withRegularFile } from "../../../system/openFiles.js"
import { withPin } from "../../../system/pins.js"
import { call, type Program } from "../../../system/program.js"
import type { Inode } from "../../memory/inode.js"
import { sameAttributes } from "../source.js"
import { CHANGED, isIntact, isSameNode } from "./checks.js"
import { type Arrival, baseOf, type Original } from "./plan.js"
import { persistently, type Transaction } from "./transaction.js"
import { flush, ifSupported } from "./writing.js"

/** What to make of a node. An id of -1 is left as it is. */
interface Amendment extends Pick<Status, "mode" | "uid" | "gid"> {
  readonly times?: Pick<Status, "atimeMs" | "mtimeMs"> | undefined
  /** Sets the mode even if it is right, which shows that it may be set. */
  readonly insists?: boolean
}

/** Sets what differs, if the node `isExpected`. A service that cannot reach a link itself leaves it. */
export const amend = (path: string, wanted: Amendment, isExpected: (now: Status) => boolean): Program<void | Errno> =>
  withPin(path, "entry", function* ({ address, status }) {
    if (!isExpected(status)) return CHANGED
    const isLink = status.type === "SymbolicLink"
    const [uid, gid] = [wanted.uid === status.uid ? -1 : wanted.uid, wanted.gid === status.gid ? -1 : wanted.gid]
    const isTransferred = (uid !== -1 || gid !== -1) && !status.approximate
    const transfer = isTransferred ? yield* call("chown", address, uid, gid) : undefined
    if (transfer instanceof Errno && !(isLink && transfer.code === "ELOOP")) return transfer
    if (!isLink && (wanted.insists || isTransferred || wanted.mode !== status.mode)) {
      const outcome = yield* call("chmod", address, wanted.mode)
      if (outcome instanceof Errno) return outcome
    }
    const { times } = wanted
    if (times === undefined || (times.atimeMs === status.atimeMs && times.mtimeMs === status.mtimeMs)) return undefined
    const outcome = yield* call(isLink ? "lutime" : "utime", isLink ? path : address, times.atimeMs, times.mtimeMs)
    return isLink && failedWith(outcome, "ENOSYS") ? undefined : outcome
  })

/** Whether the program must have changed a node's mode to do what it did. */
export const isLocked = ({ volume: { user } }: Transaction, { node, source: { status } }: Original): boolean => {
  const needed = node.type === "Directory" ? 0o300 : 0o600
  return user.uid !== 0 && user.uid === status.uid && (status.mode & needed) !== needed
}

/** Lets the owner work in a directory, or on a file. */
export function* unlock(
  transaction: Transaction,
  { path, spot, node, source: { status } }: Original
): Program<unknown> {
  const mode = status.mode | (node.type === "Directory" ? 0o700 : 0o600)
  const isOurs = (now: Status): boolean => isSameNode(status, now) && [mode, status.mode].includes(now.mode)
  transaction.lastUndos.push({ path, program: () => amend(transaction.pathOf(spot), status, isOurs) })
  return yield* amend(path, { ...status, mode }, isOurs)
}

/** Whether a node is right as soon as it is made with its mode. */
export const isPlain = ({ volume: { user, umask } }: Transaction, { node, mayInheritGroup }: Arrival): boolean => {
  const hasPlainMode =
    node.type === "SymbolicLink" ||
    ((node.mode & (umask | 0o7000)) === 0 && (node.type !== "Directory" || (node.mode & 0o700) === 0o700))
  return hasPlainMode && sameOwner(node, user) && !mayInheritGroup && !node.hasGivenTimes && !baseOf(node)
}

/** A directory stays open to its owner until the commit has nothing more to do in it. */
const workingMode = ({ type, mode }: Inode): number => (type === "Directory" ? mode | 0o700 : mode)

/** Whether a directory's mode or times can be set only at the very end. */
export const needsFinishing = ({ node }: Original | Arrival): boolean =>
  node.type === "Directory" && node.names > 0 && (workingMode(node) !== node.mode || node.hasGivenTimes)

/** Gives a node its attributes. A new one keeps the system's ids, unless the program or its directory may choose others. */
export function* setAttributes(
  transaction: Transaction,
  subject: Original | Arrival,
  mode: number = workingMode(subject.node),
  isExpected: (now: Status) => boolean = ({ type }) => type === subject.node.type
): Program<void | Errno> {
  const { node, spot } = subject
  const { user } = transaction.volume
  const isChosen = !("from" in subject) || node.source !== undefined
  const uid = isChosen || node.uid !== user.uid ? node.uid : -1
  const gid = isChosen || node.gid !== user.gid || subject.mayInheritGroup ? node.gid : -1
  const times = node.hasGivenTimes ? node : undefined
  const address = transaction.pathOf(spot)
  const amending = amend(address, { mode, uid, gid, times, insists: mode !== node.mode }, isExpected)
  if (node.type === "File") {
    // It is opened for the sync under whichever mode allows that. Windows syncs only what is open for writing.
    const file = yield* call("open", address, "from" in subject ? "write" : "read")
    if (!(file instanceof Errno)) return yield* closeWritten(file, (yield* amending) ?? (yield* flush(file)))
    return (yield* amending) ?? (yield* ifSupported(withRegularFile(address, "read", flush)))
  }
  transaction.unsynced.add(node.type === "Directory" ? spot : spot.parent)
  return yield* amending
}

/** Gives an original its attributes, unless it has them already. */
export function* amendOriginal(transaction: Transaction, original: Original): Program<unknown> {
  const { node, spot, source, path } = original
  const address = transaction.pathOf(spot)
  const found = yield* call("lstat", address)
  if (found instanceof Errno) return found
  if (!isSameNode(source.status, found)) return CHANGED
  if (node.type === "File" && !node.hasGivenTimes && sameAttributes(node, found)) return undefined
  const outcome = yield* setAttributes(transaction, original, undefined, (now) => isSameNode(found, now))
  const left = yield* persistently(() => call("lstat", address))
  const times = node.hasGivenTimes ? found : undefined
  const isOurs = (now: Status): boolean =>
    !(left instanceof Errno) && isSameNode(found, now) && sameAttributes(left, now) && (!times || isIntact(left, now))
  transaction.undos.push({ path, program: () => amend(transaction.pathOf(spot), { ...found, times }, isOurs) })
  return outcome
}
