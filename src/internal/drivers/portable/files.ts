/** The calls on regular files, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { File } from "../../effect/index.js"
import type { Copied, Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { modeForCopy, sameOwner, wasDeclined } from "../../system/modes.js"
import {
  chunkSizeFor,
  codeForIrregular,
  dataExtents,
  mayHaveHoles,
  sameBytes,
  sizesDiffer
} from "../../system/regularFiles.js"
import { as, lstat, type Portable, stat } from "./reading.js"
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

const copyByChunks = (
  { fs }: Portable,
  from: string,
  to: string,
  size: number,
  keepHoles: boolean
): Effect.Effect<void, Errno> =>
  Effect.scoped(
    Effect.gen(function* () {
      const source = yield* as("copyfile", fs.open(from, { flag: "r" }))
      const target = yield* as("copyfile", fs.open(to, { flag: "r+" }))
      const buffer = new Uint8Array(chunkSizeFor(size))
      for (let position = 0; ; position += buffer.length) {
        const chunk = yield* readChunk(source, buffer)
        for (const { start, end } of keepHoles ? dataExtents(chunk) : [{ start: 0, end: chunk.length }]) {
          if (keepHoles) yield* as("copyfile", target.seek(BigInt(position + start), "start"))
          if (start < end) yield* as("copyfile", target.writeAll(chunk.subarray(start, end)))
        }
        if (chunk.length === buffer.length) continue
        if (keepHoles) yield* as("copyfile", target.truncate(position + chunk.length))
        return
      }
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

/** Whether a file whose size reads 0 may have content all the same, as in `/proc`. The copy reports any failure. */
const hidesContent = ({ fs }: Portable, path: string): Effect.Effect<boolean> =>
  Effect.scoped(
    Effect.matchEffect(fs.open(path, { flag: "r" }), {
      onFailure: () => Effect.succeed(false),
      onSuccess: (file) =>
        Effect.match(file.read(new Uint8Array(1)), { onSuccess: (count) => Number(count) > 0, onFailure: () => true })
    })
  )

/**
 * `copyFile` would write through a link, so the name is claimed first. Node's also fills holes, believes a size of 0,
 * fails where `chmod` does, and passes on owners and set-id bits. So it is used only where none of that matters.
 */
export const copyfile = (portable: Portable, from: string, to: string): Effect.Effect<Copied, Errno> =>
  Effect.flatMap(regularFile(portable, "copyfile", from), (original) => {
    const writable = (original.mode & 0o777) | OWNER_WRITE
    const fill = Effect.gen(function* () {
      const copy = yield* stat(portable, to, "copyfile")
      const takesModes = yield* offerMode(portable, to, writable)
      const keepHoles = yield* hasHoles(portable, from, original.size)
      const sizeIsWrong = original.size === 0 && (yield* hidesContent(portable, from))
      yield* takesModes && !keepHoles && !sizeIsWrong && sameOwner(original, copy)
        ? as("copyfile", portable.fs.copyFile(from, to))
        : copyByChunks(portable, from, to, original.size, keepHoles)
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
export const sameContent = (portable: Portable, a: string, b: string): Effect.Effect<boolean, Errno> =>
  Effect.scoped(
    Effect.gen(function* () {
      const { size } = yield* regularFile(portable, "open", a)
      if (sizesDiffer(size, (yield* regularFile(portable, "open", b)).size)) return false
      const first = yield* as("open", portable.fs.open(a, { flag: "r" }))
      const second = yield* as("open", portable.fs.open(b, { flag: "r" }))
      const bufferA = new Uint8Array(chunkSizeFor(size))
      const bufferB = new Uint8Array(bufferA.length)
      while (true) {
        const chunk = yield* readChunk(first, bufferA)
        if (!sameBytes(chunk, yield* readChunk(second, bufferB))) return false
        if (chunk.length < bufferA.length) return true
      }
    })
  )
