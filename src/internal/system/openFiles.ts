/** Working on an open file, which another process may meanwhile change, rename or replace. */
import type { OpenFile, OpenStatus } from "./calls.js"
import { Errno, failedWith, wordsFor } from "./errno.js"
import { isFailure } from "./failure.js"
import { sameOwner } from "./modes.js"
import { call, type Program } from "./program.js"
import { codeForIrregular } from "./regularFiles.js"

/** Closes a written file. That is where NFS may report a failed write (close(2)), unless the `outcome` is a failure already. */
export function* closeWritten<A>(file: OpenFile, outcome: A): Program<A | Errno> {
  const closed = yield* call("close", file)
  return closed instanceof Errno && !(outcome instanceof Errno) && !isFailure(outcome) ? closed : outcome
}

/** Runs `use` on a regular file, and closes it. A link is ELOOP, a directory EISDIR, and anything else EINVAL. */
export function* withRegularFile<A>(
  path: string,
  kind: "read" | "write" | "append",
  use: (file: OpenFile, status: OpenStatus) => Program<A>
): Program<A | Errno> {
  const file = yield* call("open", path, kind)
  // open(2) gives ENXIO for a socket, and for a FIFO that nobody reads.
  if (file instanceof Errno) return failedWith(file, "ENXIO") ? new Errno("open", codeForIrregular("Socket")) : file
  const status = yield* call("fstat", file)
  let outcome: A | Errno
  if (status instanceof Errno) outcome = status
  else outcome = status.type === "File" ? yield* use(file, status) : new Errno("open", codeForIrregular(status.type))
  if (kind !== "read") return yield* closeWritten(file, outcome)
  yield* call("close", file)
  return outcome
}

/** Node takes less than 2 GiB in one write. A write in flight cannot be interrupted, so they are kept far shorter. */
export const LONGEST_WRITE: number = 16 * 1024 * 1024

/** Writes all of the bytes at a position. */
export function* writeAll(file: OpenFile, bytes: Uint8Array, position: number): Program<void | Errno> {
  for (let done = 0; done < bytes.length;) {
    const part = done === 0 && bytes.length <= LONGEST_WRITE ? bytes : bytes.subarray(done, done + LONGEST_WRITE)
    const count = yield* call("write", file, part, position + done)
    if (count instanceof Errno) return count
    done += count
  }
  return undefined
}

/**
 * Reads until `buffer` is full or the file ends, so a shorter result is the file's last. Without a `position` it reads
 * on from the last such read. `left` is how much the file's size promises: a read that stops there has met the end.
 */
export function* readInto(
  file: OpenFile,
  buffer: Uint8Array,
  position?: number,
  left?: number
): Program<Uint8Array | Errno> {
  let filled = 0
  while (filled < buffer.length) {
    const rest = filled === 0 ? buffer : buffer.subarray(filled)
    const count = yield* call("read", file, rest, position === undefined ? undefined : position + filled)
    if (count instanceof Errno) return count
    filled += count
    if (count === 0 || filled === left) break
  }
  return buffer.subarray(0, filled)
}

/** The failure of an open file whose name leads to another. */
export const REPLACED: Errno = new Errno("write", undefined, undefined, {
  reason: "Changed",
  description: wordsFor("Changed")
})

/** Fails as `Changed` unless `path` still names the open file. */
export function* requireStillAt(file: OpenFile, path: string): Program<void | Errno> {
  const own = yield* call("fstat", file)
  if (own instanceof Errno) return own
  const named = yield* call("lstat", path)
  if (named instanceof Errno) return named
  // FAT through FUSE numbers a file by its first block, so a write may change the number under one of the two.
  const isAlike = named.links <= 1 && named.size === own.size && own.size > 0 && sameOwner(named, own)
  return named.type === own.type && (named.id === own.id || isAlike) ? undefined : REPLACED
}

/** Stands in for `fchmod` or `fchown` where a driver has neither: makes the `change` by path, if that is still the file's. */
export function* changeByPath(file: OpenFile, change: Program<void | Errno>): Program<void | Errno> {
  return (yield* requireStillAt(file, file.address)) ?? (yield* change)
}
