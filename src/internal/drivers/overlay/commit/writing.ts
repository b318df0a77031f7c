/** The programs that put a node's bytes in a file beneath, and that tell whether they are still there. */
import type { OpenFile } from "../../../system/calls.js"
import { syncFile } from "../../../system/durable.js"
import { Errno, failedWith } from "../../../system/errno.js"
import { closeWritten, readInto, withRegularFile, writeAll } from "../../../system/openFiles.js"
import { call, type Program } from "../../../system/program.js"
import { CHUNK_SIZE, sameBytes } from "../../../system/regularFiles.js"
import type { Inode } from "../../memory/inode.js"
import { LayeredContent } from "../source.js"
import { baseOf } from "./plan.js"

/** Bytes of a file that are in memory, and where they go. */
export interface Piece {
  readonly start: number
  readonly bytes: Uint8Array
}

/** A node's pieces, in the order in which they were written. */
export const piecesOf = (node: Inode): Array<Piece> => {
  if (node.type !== "File") return []
  return (node.content instanceof LayeredContent ? node.content.patches : [{ start: 0, bytes: node.content }])
    .map(({ start, bytes }) => ({ start, bytes: bytes.view(0, bytes.stored) }))
    .filter(({ bytes }) => bytes.length > 0)
}

/** A commit is made even where the filesystem has no sync, or the entry cannot be opened for one. */
export function* ifSupported(sync: Program<void | Errno>): Program<void | Errno> {
  const outcome = yield* sync
  const isLacking = failedWith(outcome, "EINVAL", "ENOTSUP", "ENOSYS", "EBADF", "EPERM", "EACCES", "ENOENT")
  return isLacking || outcome?.code === undefined ? undefined : outcome
}

/** Syncs an open file. */
export const flush = (file: OpenFile): Program<void | Errno> => ifSupported(syncFile(file, "ifPossible"))

/** Writes a node's pieces over the `size` bytes that the open file has. */
export function* writePieces(file: OpenFile, node: Inode, size: number): Program<void | Errno> {
  const pieces = piecesOf(node)
  const wanted = node.type === "File" ? node.content.size : 0
  const kept = baseOf(node)?.kept ?? 0
  const stale = Math.min(size, wanted)
  // Old bytes are cut off last if they can be, so that a write that is refused has changed nothing.
  const isCovered = kept >= stale || pieces.some(({ start, bytes }) => start <= kept && start + bytes.length >= stale)
  let outcome = isCovered ? undefined : yield* call("ftruncate", file, kept)
  let end = isCovered ? size : kept
  for (const { start, bytes } of pieces) {
    outcome ??= yield* writeAll(file, bytes, start)
    end = Math.max(end, start + bytes.length)
  }
  return outcome ?? (end === wanted ? undefined : yield* call("ftruncate", file, wanted))
}

/** Makes a file, and syncs what `fill` writes. */
export function* writeNew(
  path: string,
  mode: number,
  fill: (file: OpenFile) => Program<void | Errno>
): Program<void | Errno> {
  const file = yield* call("open", path, "create", mode)
  return file instanceof Errno ? file : yield* closeWritten(file, (yield* fill(file)) ?? (yield* flush(file)))
}

/** Writes the file at `from` over the start of an open one. */
export const pour = (from: string, to: OpenFile): Program<void | Errno> =>
  withRegularFile(from, "read", function* (file, { size }) {
    const buffer = new Uint8Array(Math.min(size, CHUNK_SIZE))
    for (let position = 0; position < size; position += buffer.length) {
      const chunk = yield* readInto(file, buffer, position, size - position)
      const outcome = chunk instanceof Errno ? chunk : yield* writeAll(to, chunk, position)
      if (outcome instanceof Errno) return outcome
    }
    return undefined
  })

/** Whether a file holds a piece. Its time alone would not show another's write within the same tick of the clock. */
export const holds = (path: string, { start, bytes }: Piece): Program<boolean | Errno> =>
  withRegularFile(path, "read", function* (file) {
    const found = yield* readInto(file, new Uint8Array(bytes.length), start)
    return found instanceof Errno ? found : sameBytes(found, bytes)
  })

/** Whether a file is seen to lack what was last written to its node. */
export function* isOverwritten(path: string, node: Inode): Program<boolean> {
  const last = piecesOf(node).at(-1)
  return last !== undefined && (yield* holds(path, last)) === false
}
