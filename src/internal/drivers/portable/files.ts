/** The calls on regular files, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { callback, type File } from "../../effect/index.js"
import type { Copied, CopyLimits, Status, StopFlag } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { modeForCopy, sameOwner, wasDeclined } from "../../system/modes.js"
import {
  awaitBuffer,
  CHUNK_SIZE,
  chunkSizeFor,
  codeForIrregular,
  dataExtents,
  isRaised,
  mayHaveHoles,
  mustBorrow,
  returnBuffer,
  sameBytes,
  sizesDiffer
} from "../../system/regularFiles.js"
import { as, isDisk, lstat, type Portable, stat } from "./reading.js"
import { unlink } from "./removing.js"

const NOTHING = new Uint8Array(0)
const OWNER_WRITE = 0o200

/** Makes an empty file at a free name. */
export const create = ({ fs }: Portable, path: string, mode: number): Effect.Effect<void, Errno> =>
  as("open", fs.writeFile(path, NOTHING, { flag: "wx", mode }))

const regularFile = (portable: Portable, syscall: string, path: string): Effect.Effect<Status, Errno> =>
  Effect.matchEffect(lstat(portable, path), {
    onFailure: ({ code, cause }) => Effect.fail(new Errno(syscall, code, cause)),
    onSuccess: (status) =>
      status.type === "File" ? Effect.succeed(status) : Effect.fail(new Errno(syscall, codeForIrregular(status.type)))
  })

/** Reads on until `buffer` is full or the file ends. So a shorter chunk is the last. */
const readChunk = (file: File, buffer: Uint8Array): Effect.Effect<Uint8Array, Errno> =>
  Effect.gen(function* () {
    let filled = 0
    while (filled < buffer.length) {
      const count = Number(yield* as("read", file.read(buffer.subarray(filled))))
      if (count === 0) break
      filled += count
    }
    return buffer.subarray(0, filled)
  })

/** Lends a buffer for one chunk, unless the call has been told to stop. */
const withBuffer = <A>(
  size: number,
  stop: StopFlag | undefined,
  use: (buffer: Uint8Array) => Effect.Effect<A, Errno>
): Effect.Effect<A, Errno> => {
  const useUnlessStopped = (buffer: ArrayBufferLike): Effect.Effect<A, Errno> =>
    isRaised(stop) ? Effect.fail(new Errno("read", "ECANCELED")) : use(new Uint8Array(buffer, 0, size))
  if (!mustBorrow(size)) return useUnlessStopped(new ArrayBuffer(size))
  const borrow = callback<ArrayBufferLike>((resume) => awaitBuffer((buffer) => resume(Effect.succeed(buffer))))
  return Effect.acquireUseRelease(borrow, useUnlessStopped, (buffer) => Effect.sync(() => returnBuffer(buffer)))
}

/** Whether a file that has more than its size is growing, and might never end. If not, its size told nothing. */
const isGrowing = (file: File, size: number, position: number): Effect.Effect<boolean, Errno> =>
  position > size ? Effect.map(as("read", file.stat), (now) => Number(now.size) !== size) : Effect.succeed(false)

const copyByChunks = (
  portable: Portable,
  from: string,
  to: string,
  { size }: Status,
  stop: StopFlag | undefined
): Effect.Effect<void, Errno> =>
  Effect.scoped(
    Effect.gen(function* () {
      const keepHoles = yield* hasHoles(portable, from, size)
      const source = yield* as("copyfile", portable.fs.open(from, { flag: "r" }))
      const target = yield* as("copyfile", portable.fs.open(to, { flag: "r+" }))
      let position = 0
      const copyChunk = (buffer: Uint8Array): Effect.Effect<boolean, Errno> =>
        Effect.gen(function* () {
          const chunk = yield* readChunk(source, buffer)
          for (const { start, end } of keepHoles ? dataExtents(chunk) : [{ start: 0, end: chunk.length }]) {
            if (keepHoles) yield* as("copyfile", target.seek(BigInt(position + start), "start"))
            if (start < end) yield* as("copyfile", target.writeAll(chunk.subarray(start, end)))
          }
          position += chunk.length
          return chunk.length < buffer.length || (yield* isGrowing(source, size, position))
        })
      for (let isLast = false; !isLast;) isLast = yield* withBuffer(chunkSizeFor(size), stop, copyChunk)
      if (keepHoles) yield* as("copyfile", target.truncate(position))
    })
  )

/** Whether the filesystem took the mode. */
const offerMode = ({ fs }: Portable, path: string, mode: number): Effect.Effect<boolean, Errno> =>
  Effect.matchEffect(as("copyfile", fs.chmod(path, mode)), {
    onSuccess: () => Effect.succeed(true),
    onFailure: (errno) => (wasDeclined(errno) ? Effect.succeed(false) : Effect.fail(errno))
  })

const hasHoles = ({ fs, style }: Portable, path: string, size: number): Effect.Effect<boolean, Errno> =>
  // Windows fills what a write skips. Nor is there any need to ask about a file too small for a hole.
  style === "win32" || !mayHaveHoles(size, 0)
    ? Effect.succeed(false)
    : Effect.map(as("copyfile", fs.stat(path)), ({ blocks }) =>
        mayHaveHoles(size, Number(Option.getOrElse(blocks, () => Infinity)))
      )

/**
 * Whether the service's own `copyFile` will do. Node's never ends if the source shrinks, and cannot be stopped. So it
 * is left to small files in a service that is not the disk, which may have a cheaper way than reading and writing.
 */
const suitsCopyFile = ({ fs }: Portable, original: Status, copy: Status): Effect.Effect<boolean> =>
  original.size <= CHUNK_SIZE && sameOwner(original, copy)
    ? Effect.map(isDisk(fs), (disk) => !disk)
    : Effect.succeed(false)

/** `copyFile` would write through a link, so the name is claimed first. */
export const copyfile = (
  portable: Portable,
  from: string,
  to: string,
  { largest = Infinity, stop }: CopyLimits = {}
): Effect.Effect<Copied, Errno> =>
  Effect.flatMap(regularFile(portable, "copyfile", from), (original) => {
    if (original.size > largest) return Effect.fail(new Errno("copyfile", "E2BIG"))
    const writable = (original.mode & 0o777) | OWNER_WRITE
    const fill = Effect.gen(function* () {
      const copy = yield* stat(portable, to, "copyfile")
      const isDelegated = yield* suitsCopyFile(portable, original, copy)
      const takesModes = (copy.mode === writable && !isDelegated) || (yield* offerMode(portable, to, writable))
      yield* isDelegated && takesModes
        ? as("copyfile", portable.fs.copyFile(from, to))
        : copyByChunks(portable, from, to, original, stop)
      const mode = modeForCopy(original, copy)
      if (takesModes && mode !== writable) yield* offerMode(portable, to, mode)
      // Some filesystems number a file anew once it has content.
      return { original, copy: yield* stat(portable, to, "copyfile") }
    })
    return Effect.flatMap(create(portable, to, writable), () =>
      Effect.onError(fill, () => Effect.ignore(unlink(portable, to)))
    )
  })

/** Whether two regular files hold the same bytes. */
export const sameContent = (portable: Portable, a: string, b: string, stop?: StopFlag): Effect.Effect<boolean, Errno> =>
  Effect.scoped(
    Effect.gen(function* () {
      const { size } = yield* regularFile(portable, "open", a)
      if (sizesDiffer(size, (yield* regularFile(portable, "open", b)).size)) return false
      const first = yield* as("open", portable.fs.open(a, { flag: "r" }))
      const second = yield* as("open", portable.fs.open(b, { flag: "r" }))
      const half = Math.min(chunkSizeFor(size), CHUNK_SIZE / 2)
      const compareChunk = (buffer: Uint8Array): Effect.Effect<number, Errno> =>
        Effect.zipWith(readChunk(first, buffer.subarray(0, half)), readChunk(second, buffer.subarray(half)), (x, y) =>
          sameBytes(x, y) ? x.length : -1
        )
      for (let position = 0; !(yield* isGrowing(first, size, position)); position += half) {
        const length = yield* withBuffer(2 * half, stop, compareChunk)
        if (length < half) return length >= 0
      }
      return false
    })
  )

/** The first bytes of a regular file. */
export const readfile = (portable: Portable, path: string, most: number): Effect.Effect<Uint8Array, Errno> =>
  Effect.scoped(
    Effect.gen(function* () {
      yield* regularFile(portable, "open", path)
      const file = yield* as("open", portable.fs.open(path, { flag: "r" }))
      return yield* withBuffer(most, undefined, (buffer) => Effect.map(readChunk(file, buffer), (read) => read.slice()))
    })
  )
