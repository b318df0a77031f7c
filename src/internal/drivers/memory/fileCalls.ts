/** The driver's calls on the content of regular files. */
import { ErrnoError, outcomeOf } from "../../service/errors.js"
import type { Copied } from "../../system/calls.js"
import { modeForCopy } from "../../system/modes.js"
import { CHUNK_SIZE, codeForIrregular, sameBytes } from "../../system/regularFiles.js"
import type { Content } from "./content.js"
import { onPath } from "./gate.js"
import { CREATING } from "./library/files.js"
import { entryOf } from "./resolver.js"
import { statusOf } from "./status.js"
import { setMode } from "./syscalls/attributes.js"
import { closing, flagsOf, type Handle, open } from "./syscalls/descriptors.js"
import { unlink } from "./syscalls/entries.js"
import type { Volume } from "./volume.js"

const READING = flagsOf("r")

const withRegularFile = <A>(volume: Volume, path: string, use: (file: Handle, content: Content) => A): A => {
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
          if (size > 0) target.writeAll(0, source.read(0, stored))
          if (size > stored) target.resize(size)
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
