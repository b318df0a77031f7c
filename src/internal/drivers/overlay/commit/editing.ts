/** The steps that write to a file where it is. Others may write to it too, so an undo first makes sure that nobody has. */
import { SET_ID_BITS, type Status } from "../../../system/calls.js"
import { Errno, failedWith } from "../../../system/errno.js"
import { withRegularFile, writeAll } from "../../../system/openFiles.js"
import { call, type Program } from "../../../system/program.js"
import { scratchName } from "../../../system/scratch.js"
import { sizeOf } from "../../memory/inode.js"
import { CHANGED, isIntact, isSameNode } from "./checks.js"
import { placeAside } from "./entries.js"
import { baseOf, type Original, type Spot } from "./plan.js"
import { persistently, type Transaction } from "./transaction.js"
import { flush, holds, isOverwritten, piecesOf, pour, writeNew, writePieces } from "./writing.js"

const onlyGrows = ({ node, source }: Original): boolean => {
  const content = baseOf(node)
  const { size } = source.status
  return content?.base === source && content.kept === size && content.patches.every(({ start }) => start >= size)
}

/** Whether all that has happened to a file's content is one run of bytes at its end. */
export const isAppended = (original: Original): boolean => {
  const [piece, another] = onlyGrows(original) ? piecesOf(original.node) : []
  const growth = sizeOf(original.node) - original.source.status.size
  return another === undefined && piece?.bytes.length === growth
}

/** The copy gets the name of an old entry only once it is whole. */
function* copyAside(transaction: Transaction, original: Original, parent: Spot | undefined): Program<void | Errno> {
  const aside = yield* placeAside(transaction, original, parent)
  if (aside instanceof Errno) return aside
  const backup = { parent, name: scratchName() }
  const address = transaction.pathOf(backup)
  const written = yield* writeNew(address, 0o600, (file) => {
    transaction.temporaries.add(backup)
    return pour(original.path, file)
  })
  const outcome = written ?? (yield* call("rename", address, transaction.pathOf(aside)))
  return outcome ?? void transaction.backups.set(original.source, Object.assign(backup, aside))
}

/** Copies a file that is to be written in place, unless it only grows. The copy lies beside it if it can. */
export function* backUp(transaction: Transaction, original: Original): Program<void | Errno> {
  const outcome = onlyGrows(original) ? undefined : yield* copyAside(transaction, original, original.spot.parent)
  if (outcome?.syscall !== "open" || !failedWith(outcome, "EACCES", "EPERM", "EROFS")) return outcome
  return yield* copyAside(transaction, original, { parent: undefined, name: transaction.volume.temporaryDirectory })
}

/** Gives a file what it had when it was `found`, if it `isOurs`. One that only grew has no backup. */
function* restore(
  transaction: Transaction,
  { spot, source }: Original,
  found: Status,
  isOurs: (now: Status) => boolean
): Program<void | Errno> {
  const [address, copy] = [transaction.pathOf(spot), transaction.backups.get(source)]
  const differs = copy && (yield* call("sameContent", transaction.pathOf(copy), address)) !== true
  return yield* withRegularFile(address, "write", function* (file, now) {
    if (!isOurs(now)) return CHANGED
    const cut = now.size === found.size ? undefined : yield* call("ftruncate", file, found.size)
    const outcome = cut ?? (differs ? yield* pour(transaction.pathOf(copy), file) : undefined)
    if (outcome instanceof Errno) return outcome
    // A write clears the set-id bits (chmod(2)). Only the owner may set those, or the times.
    if (found.mode & SET_ID_BITS) yield* call("fchmod", file, found.mode)
    yield* call("utime", address, found.atimeMs, found.mtimeMs)
    const restored = yield* call("fstat", file)
    if (!(restored instanceof Errno) && isIntact(source.status, found)) {
      source.status = { ...source.status, mtimeMs: restored.mtimeMs, revision: restored.revision }
    }
    return yield* flush(file)
  })
}

/** Writes a file in place. */
export const edit = (transaction: Transaction, original: Original): Program<void | Errno> =>
  withRegularFile(original.path, "write", function* (file, found) {
    const { path, node, source, spot } = original
    if (!isIntact(source.status, found)) return CHANGED
    const base = baseOf(node)?.base ?? source
    // A file that it is a copy of may be written in place too.
    const copy = transaction.backups.get(base)
    const poured = base === source ? undefined : yield* pour(copy ? transaction.pathOf(copy) : base.path, file)
    const outcome = poured ?? (yield* writePieces(file, node, Math.max(found.size, base.status.size)))
    // Before the sync, which is slow: what another writes meanwhile must not pass for ours.
    const left = yield* persistently(() => call("fstat", file))
    const isOurs = (now: Status): boolean =>
      !(left instanceof Errno) &&
      isIntact(node.hasGivenTimes ? { ...left, mtimeMs: now.mtimeMs } : left, now) &&
      (outcome instanceof Errno || now.size === sizeOf(node))
    function* program(): Program<void | Errno> {
      if (outcome === undefined && (yield* isOverwritten(transaction.pathOf(spot), node))) return CHANGED
      return yield* restore(transaction, original, found, isOurs)
    }
    transaction.undos.push({ path, old: transaction.backups.get(source), program })
    return outcome ?? (yield* flush(file))
  })

/** Appends with O_APPEND, so that it overwrites nothing that another has appended since the check (open(2)). */
export const append = (transaction: Transaction, original: Original): Program<void | Errno> =>
  withRegularFile(transaction.pathOf(original.spot), "append", function* (file, found) {
    const bytes = piecesOf(original.node)[0]?.bytes ?? new Uint8Array(0)
    if (!isSameNode(original.source.status, found)) return CHANGED
    function* program(): Program<void | Errno> {
      const address = transaction.pathOf(original.spot)
      const seen = yield* call("lstat", address)
      if (seen instanceof Errno) return seen
      // A full disk may have taken only the first part.
      const written = bytes.subarray(0, Math.max(0, seen.size - found.size))
      const isLast = found.size + written.length === seen.size
      if (!isLast || (yield* holds(address, { start: found.size, bytes: written })) !== true) return CHANGED
      return yield* restore(transaction, original, found, (now) => isSameNode(found, now) && isIntact(seen, now))
    }
    transaction.undos.push({ path: original.path, program })
    return (yield* writeAll(file, bytes, found.size)) ?? (yield* flush(file))
  })
