/**
 * Reading, writing, copying and comparing whole files, through the system calls that Node and the drivers make for
 * them.
 */
import { ErrnoError, outcomeOf } from "../../service/errors.js"
import type { Copied } from "../../system/calls.js"
import { modeForCopy } from "../../system/modes.js"
import { CHUNK_SIZE, codeForIrregular, sameBytes } from "../../system/regularFiles.js"
import { onPath } from "./gate.js"
import type { FileContent } from "./inode.js"
import { entryOf } from "./resolver.js"
import { statusOf } from "./status.js"
import { setMode } from "./syscalls/attributes.js"
import { closing, type Flags, flagsOf, type Handle, open } from "./syscalls/descriptors.js"
import { unlink } from "./syscalls/entries.js"
import type { Volume } from "./volume.js"

const READING = flagsOf("r")
const UPDATING = flagsOf("r+")
const OVERWRITING: Flags = { ...flagsOf("w"), truncate: false }
/** The most bytes that `readFile` gives. */
export const LONGEST_READ: number = 2 ** 31 - 1
const COPY_STEP = 2 ** 24

/** The flags that make a file whose name has to be free. */
export const CREATING: Flags = flagsOf("wx")

/** A file's content, on loan as from `FileContent.view`. */
export const readFile = (volume: Volume, path: string): Uint8Array =>
  closing(open(volume, path, READING), (handle) => {
    const { node } = handle.entry
    if (node.type === "File" && node.content.size > LONGEST_READ) {
      throw new ErrnoError("ERR_FS_FILE_TOO_LARGE", undefined, undefined, undefined, "the file is larger than 2 GiB")
    }
    return handle.read(0, LONGEST_READ)
  })

/** Writes a file. What fitted stays when the volume fills up. */
export const writeFile = (volume: Volume, path: string, bytes: Uint8Array, flags: Flags, mode: number): void =>
  closing(open(volume, path, flags, mode), (handle) => handle.writeAll(0, bytes))

/** Sets a file's length. */
export const truncate = (volume: Volume, path: string, size: number): void =>
  closing(open(volume, path, UPDATING), (handle) => handle.truncate(size))

const pour = (source: Handle, target: Handle): void => {
  if (target.share(source)) return
  const { node } = source.entry
  // An empty file is never read, so it keeps its access time. A directory is, and fails.
  if (node.type === "File" && node.content.size === 0) return
  for (let position = 0; ; position += COPY_STEP) {
    const bytes = source.read(position, COPY_STEP)
    target.writeAll(position, bytes)
    if (bytes.length < COPY_STEP) return
  }
}

const copyOpen = (volume: Volume, source: Handle, dest: string): void => {
  const { node } = source.entry
  const target = open(volume, dest, OVERWRITING, node.mode)
  const copy = target.entry.node
  if (copy === node) return target.close()
  const outcome = outcomeOf(() =>
    closing(target, () => {
      target.resize(0)
      setMode(volume, copy, node.mode)
      pour(source, target)
      source.close()
    })
  )
  if (!(outcome instanceof ErrnoError)) return
  outcomeOf(() => unlink(volume, dest))
  throw outcome
}

/** Copies a file's content and mode. A failure after `dest` was opened removes it, even if it was there before. */
export const copyFile = (volume: Volume, path: string, dest: string): void =>
  onPath(volume, { syscall: "copyfile", path, dest, follow: true }, () => {
    const source = open(volume, path, READING)
    try {
      copyOpen(volume, source, dest)
    } finally {
      source.release()
    }
  })

const withRegularFile = <A>(volume: Volume, path: string, use: (file: Handle, content: FileContent) => A): A => {
  const { node } = entryOf(volume, path, false)
  if (node.type !== "File") throw new ErrnoError(codeForIrregular(node.type), "open", path)
  const file = open(volume, path, READING)
  try {
    return use(file, node.content)
  } finally {
    file.release()
  }
}

/** Copies a regular file to a free name. The hole at its end stays one. */
export const copyfile = (volume: Volume, path: string, dest: string): Copied =>
  onPath(volume, { syscall: "copyfile", path, dest }, () =>
    withRegularFile(volume, path, (source, { size, stored }) => {
      const original = statusOf(source.entry.node)
      const created = open(volume, dest, CREATING, original.mode & 0o777)
      try {
        return closing(created, (target) => {
          if (!target.share(source)) {
            if (size > 0) target.writeAll(0, source.read(0, stored))
            if (size > stored) target.resize(size)
          }
          source.close()
          const { node } = target.entry
          setMode(volume, node, modeForCopy(original, node))
          return { original, copy: statusOf(node) }
        })
      } catch (error) {
        outcomeOf(() => unlink(volume, dest))
        throw error
      }
    })
  )

/** The contents of two regular files that may be read. */
export const regularContents = (volume: Volume, a: string, b: string): readonly [FileContent, FileContent] =>
  withRegularFile(volume, a, (_, first) => withRegularFile(volume, b, (__, second) => [first, second]))

/** Whether two regular files hold the same bytes. */
export const sameContent = (volume: Volume, a: string, b: string): boolean =>
  withRegularFile(volume, a, (first, { size, stored }) =>
    withRegularFile(volume, b, (second, other) => {
      if (size !== other.size) return false
      for (let position = 0; position < Math.max(stored, other.stored); position += CHUNK_SIZE) {
        if (!sameBytes(first.read(position, CHUNK_SIZE), second.read(position, CHUNK_SIZE))) return false
      }
      return true
    })
  )

/** The first bytes of a regular file. */
export const readStart = (volume: Volume, path: string, most: number): Uint8Array =>
  withRegularFile(volume, path, (file) => new Uint8Array(file.read(0, most)))
