import { type File, type FileMethods, makeFile, type PlatformError } from "../../effect/index.js"
import { bytesArgument, integer, lengthArgument } from "../../service/arguments.js"
import type { MethodEffect } from "../../service/systemError.js"
import { infoOf } from "./status.js"
import type { Handle } from "./syscalls/descriptors.js"
import type { Volume } from "./volume.js"

/** Runs `body` at the `Clock`'s time, as a method's call on a path or a descriptor. */
export type Attempt = <A>(method: string, subject: string | number, body: (volume: Volume) => A) => MethodEffect<A>

/** An open file over a handle. It keeps its position as the Node layer's does. */
export const fileOver = (attempt: Attempt, handle: Handle): File => {
  const { descriptor, flags } = handle

  const take = (length: number, position: number | undefined): Uint8Array => {
    const bytes = length === 0 ? new Uint8Array(0) : handle.read(position ?? file.position, length)
    if (position === undefined) file.position += bytes.length
    return bytes
  }

  const put = (bytes: Uint8Array): number => {
    const count = handle.write(file.position, bytes)
    if (!flags.append) file.position += count
    return count
  }

  const file: FileMethods<File.Info, PlatformError> = {
    descriptor,
    position: 0,
    stat: attempt("stat", descriptor, () => infoOf(handle.stat())),
    sync: attempt("sync", descriptor, () => handle.sync()),
    read: (buffer, position) =>
      attempt("read", descriptor, () => {
        const target = bytesArgument(buffer)
        const bytes = take(target.length, position)
        target.set(bytes)
        return bytes.length
      }),
    readAlloc: (size, position) =>
      attempt("readAlloc", descriptor, () => take(integer("size", size, 0), position).slice()),
    truncate: (length) =>
      attempt("truncate", descriptor, () => {
        const size = lengthArgument(length)
        handle.truncate(size)
        if (!flags.append) file.position = Math.min(file.position, size)
      }),
    write: (buffer) => attempt("write", descriptor, () => put(bytesArgument(buffer))),
    writeAll: (buffer) =>
      attempt("writeAll", descriptor, () => {
        const bytes = bytesArgument(buffer)
        let done = put(bytes)
        while (done < bytes.length) done += put(bytes.subarray(done))
      })
  }
  return makeFile(file)
}
