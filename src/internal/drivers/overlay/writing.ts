/** How a commit puts one node's content and attributes beneath. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { catchAll, type File, type PlatformError } from "../../effect/index.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import type { FileNode, Inode } from "../memory/inode.js"
import { as } from "../portable/reading.js"
import type { Beneath } from "./beneath.js"
import { baseOf } from "./plan.js"
import { LayeredContent, type Source } from "./source.js"

/** What to make of a node. An id of -1 is left as it is. */
export interface Amendment extends Pick<Status, "mode" | "uid" | "gid"> {
  readonly times?: Pick<Status, "atimeMs" | "mtimeMs"> | undefined
  /** Sets the mode even if it is right, which shows that it may be set. */
  readonly insists?: boolean
}

/** Sets what differs. A service that cannot reach a link itself leaves it. */
export const amend = (path: string, type: Inode["type"], wanted: Amendment): Program<void | Errno> =>
  withPin(path, "entry", function* ({ address, status }) {
    if (status.type !== type) return new Errno("open", "ENOENT")
    const isLink = type === "SymbolicLink"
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

/** Runs a program beneath, and fails with its failure. */
export const perform = <A>({ driver }: Beneath, program: Program<A | Errno>): Effect.Effect<A, Errno> =>
  Effect.flatMap(
    driver.run(() => program),
    (outcome) => (outcome instanceof Errno ? Effect.fail(outcome) : Effect.succeed(outcome))
  )

/** The bytes of a file that are in memory, and where they go. */
const piecesOf = ({ content }: FileNode): Array<{ readonly start: number; readonly bytes: Uint8Array }> =>
  (content instanceof LayeredContent ? content.patches : [{ start: 0, bytes: content }])
    .map(({ start, bytes }) => ({ start, bytes: bytes.view(0, bytes.stored) }))
    .filter(({ bytes }) => bytes.length > 0)

/** Some filesystems, and Node's permission model, allow no sync. The program was told that it had succeeded. */
const syncIfPossible = (sync: Effect.Effect<void, PlatformError>): Effect.Effect<void, Errno> =>
  catchAll(as("fsync", sync), (errno) =>
    failedWith(errno, "EIO", "ENOSPC", "EDQUOT") ? Effect.fail(errno) : Effect.void
  )

/** Writes what is in memory of a file, over the `size` bytes that the open file has. */
const writePieces = (file: File, node: FileNode, size: number): Effect.Effect<void, Errno> =>
  Effect.gen(function* () {
    const pieces = piecesOf(node)
    const kept = baseOf(node)?.kept ?? 0
    const stale = Math.min(size, node.content.size)
    // Old bytes are cut off last if they can be, so that a write that is refused has changed nothing.
    const isCovered = kept >= stale || pieces.some(({ start, bytes }) => start <= kept && start + bytes.length >= stale)
    if (!isCovered) yield* as("ftruncate", file.truncate(kept))
    for (const { start, bytes } of pieces) {
      yield* as("write", Effect.andThen(file.seek(BigInt(start), "start"), file.writeAll(bytes)))
    }
    yield* as("ftruncate", file.truncate(node.content.size))
    if (node.isSynced) yield* syncIfPossible(file.sync)
  })

/** Syncs a directory. */
export const syncDirectory = ({ fs }: Beneath, path: string): Effect.Effect<void, Errno> =>
  syncIfPossible(Effect.scoped(Effect.flatMap(fs.open(path), (file) => file.sync)))

/** Writes what is in memory of a file over one of `size` bytes. With a mode, that file is made. */
export const patch = (
  { fs }: Beneath,
  path: string,
  node: FileNode,
  size: number,
  mode?: number
): Effect.Effect<void, Errno> => {
  const opened = fs.open(path, mode === undefined ? { flag: "r+" } : { flag: "wx", mode })
  return Effect.scoped(Effect.flatMap(as("open", opened), (file) => writePieces(file, node, size)))
}

/** Writes one file over the start of another. */
export const pour = ({ fs }: Beneath, from: string, to: string): Effect.Effect<void, Errno> =>
  as("write", Stream.run(fs.stream(from), fs.sink(to, { flag: "r+" })))

/** Makes a file with a node's content. A copy of a file beneath may get that file's mode instead. */
export const writeNew = (
  beneath: Beneath,
  path: string,
  node: FileNode,
  mode: number
): Effect.Effect<unknown, Errno> => {
  const content = baseOf(node)
  if (content !== undefined) {
    const copied = perform(beneath, call("copyfile", content.base.path, path))
    if (content.isIntact && !node.isSynced) return copied
    const opened = Effect.andThen(copied, () => perform(beneath, amend(path, "File", { mode, uid: -1, gid: -1 })))
    return Effect.andThen(opened, patch(beneath, path, node, content.base.status.size))
  }
  const pieces = piecesOf(node)
  const bytes = pieces[0]?.bytes ?? new Uint8Array(0)
  return pieces.length <= 1 && bytes.length === node.content.size && !node.isSynced
    ? as("write", beneath.fs.writeFile(path, bytes, { flag: "wx", mode }))
    : patch(beneath, path, node, 0, mode)
}

/** Gives a file that was written in place its old content and time again. One that only grew has no backup. */
export const restore = (
  beneath: Beneath,
  path: string,
  source: Source,
  backup: string | undefined
): Effect.Effect<void, Errno> =>
  Effect.gen(function* () {
    const { status } = source
    const { run } = beneath.driver
    const { size } = yield* perform(beneath, call("lstat", path))
    if (size !== status.size) yield* as("ftruncate", beneath.fs.truncate(path, status.size))
    if (backup !== undefined && (yield* run(() => call("sameContent", backup, path))) !== true)
      yield* pour(beneath, backup, path)
    // Only its owner may set that.
    const outcome = yield* run(() => call("utime", path, status.atimeMs, status.mtimeMs))
    if (outcome instanceof Errno && outcome.code !== "EPERM") return yield* Effect.fail(outcome)
    const { mtimeMs, revision } = yield* perform(beneath, call("lstat", path))
    source.status = { ...status, mtimeMs, revision }
  })
