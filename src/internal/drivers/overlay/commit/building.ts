/** The steps that make new entries, where nobody looks for them yet, and that remove them again. */
import { Errno, failedWith } from "../../../system/errno.js"
import { withRegularFile } from "../../../system/openFiles.js"
import { call, type Program } from "../../../system/program.js"
import type { Inode } from "../../memory/inode.js"
import { amend, isPlain, setAttributes } from "./attributes.js"
import { CHANGED, isIntact, isSameNode } from "./checks.js"
import { type Arrival, baseOf } from "./plan.js"
import type { Transaction } from "./transaction.js"
import { isOverwritten, writeNew, writePieces } from "./writing.js"

/** Removes one entry, if it is there. */
export function* removeAt(path: string, type: Inode["type"]): Program<void | Errno> {
  const outcome = yield* type === "Directory" ? call("rmdir", path, "nothing") : call("unlink", path, type)
  return failedWith(outcome, "ENOENT") ? undefined : outcome
}

/** Until a file has its owner, only we may read it. A copy is synced with its attributes. */
function* buildFile(address: string, node: Inode, mode: number): Program<void | Errno> {
  const base = baseOf(node)?.base
  if (base === undefined) return yield* writeNew(address, mode, (file) => writePieces(file, node, 0))
  const copied = yield* call("copyfile", base.path, address)
  if (copied instanceof Errno) return copied
  const outcome = yield* amend(address, { mode, uid: -1, gid: -1 }, ({ type }) => type === "File")
  if (outcome instanceof Errno || baseOf(node)?.isIntact) return outcome
  return yield* withRegularFile(address, "write", (file, { size }) => writePieces(file, node, size))
}

/** Makes a directory, a file, a link, or one more name of a file. */
export function* build(transaction: Transaction, arrival: Arrival): Program<void | Errno> {
  const { node, spot, from, above, path } = arrival
  const address = transaction.pathOf(spot)
  transaction.discards.push({ path, program: () => discard(transaction, arrival) })
  // A temporary name need not last.
  if (above === undefined) transaction.unsynced.add(spot.parent)
  if (typeof from !== "string") return yield* call("link", transaction.pathOf(from), address)
  if (node.type === "Directory") return yield* call("mkdir", address, (node.mode & 0o777) | 0o700)
  const isRight = isPlain(transaction, arrival)
  const made = yield* node.type === "SymbolicLink"
    ? call("symlink", node.target, address)
    : buildFile(address, node, isRight ? node.mode : 0o600)
  const status =
    made ?? (isRight ? undefined : yield* setAttributes(transaction, arrival)) ?? (yield* call("lstat", address))
  return status instanceof Errno ? status : void transaction.built.set(node, status)
}

/** Fails unless the entry at `address` is still the arrival: an original, whatever it holds, or a new node as it was built. */
export function* requireOwn({ built }: Transaction, { node, from }: Arrival, address: string): Program<void | Errno> {
  const asBuilt = from === "move" ? undefined : built.get(node)
  if (asBuilt && (yield* isOverwritten(address, node))) return CHANGED
  const now = yield* call("lstat", address)
  if (now instanceof Errno) return now
  const isOwn = asBuilt
    ? isIntact(asBuilt, now)
    : from === "scratch" || (node.source && isSameNode(node.source.status, now))
  return isOwn ? undefined : CHANGED
}

/** Removes what `build` made, wherever it is by now. A directory that holds another's entry stays. */
function* discard(transaction: Transaction, arrival: Arrival): Program<void | Errno> {
  const { spot, goal, node } = arrival
  const address = transaction.pathOf(spot)
  const isExposed = spot.name === goal.name && node.type !== "Directory"
  const outcome =
    (isExposed ? yield* requireOwn(transaction, arrival, address) : undefined) ?? (yield* removeAt(address, node.type))
  transaction.unsynced.add(spot.parent)
  return failedWith(outcome, "ENOENT", "ENOTDIR") ? undefined : outcome
}
