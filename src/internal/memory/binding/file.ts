import { type PlatformError, SystemError } from "@effect/platform/Error"
import * as FileSystem from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { bytesArgument, integer, lengthArgument } from "../arguments.js"
import type { Handle } from "../syscalls/descriptors.js"
import type { Volume } from "../volume.js"
import { attempt } from "./attempt.js"
import { infoOf } from "./info.js"

/** The platform's `File` over a handle. It keeps its position as the Node layer's does: appending does not move it. */
export class MemoryFile implements FileSystem.File {
  readonly [FileSystem.FileTypeId]: FileSystem.FileTypeId = FileSystem.FileTypeId
  readonly fd: FileSystem.File.Descriptor
  readonly #volume: Volume
  readonly #handle: Handle
  #position = 0

  constructor(volume: Volume, handle: Handle) {
    this.fd = FileSystem.FileDescriptor(handle.descriptor)
    this.#volume = volume
    this.#handle = handle
  }

  get stat(): Effect.Effect<FileSystem.File.Info, PlatformError> {
    return this.#attempt("stat", () => infoOf(this.#handle.stat()))
  }

  get sync(): Effect.Effect<void, PlatformError> {
    return this.#attempt("sync", () => this.#handle.sync())
  }

  seek(offset: FileSystem.SizeInput, from: FileSystem.SeekMode): Effect.Effect<FileSystem.Size> {
    const distance = Number(FileSystem.Size(offset))
    return Effect.sync(() => {
      this.#position = distance + (from === "start" ? 0 : this.#position)
      return FileSystem.Size(this.#position)
    })
  }

  read(buffer: Uint8Array): Effect.Effect<FileSystem.Size, PlatformError> {
    return this.#attempt("read", () => {
      const target = bytesArgument(buffer)
      const bytes = this.#take(target.length)
      target.set(bytes)
      return FileSystem.Size(bytes.length)
    })
  }

  readAlloc(size: FileSystem.SizeInput): Effect.Effect<Option.Option<Uint8Array>, PlatformError> {
    return this.#attempt("readAlloc", () => {
      const bytes = this.#take(integer("size", Number(size), 0))
      return bytes.length === 0 ? Option.none() : Option.some(bytes.slice())
    })
  }

  truncate(length?: FileSystem.SizeInput): Effect.Effect<void, PlatformError> {
    return this.#attempt("truncate", () => {
      const size = lengthArgument(length)
      this.#handle.truncate(size)
      if (!this.#handle.flags.append) this.#position = Math.min(this.#position, size)
    })
  }

  write(buffer: Uint8Array): Effect.Effect<FileSystem.Size, PlatformError> {
    return this.#attempt("write", () => FileSystem.Size(this.#put(bytesArgument(buffer))))
  }

  writeAll(buffer: Uint8Array): Effect.Effect<void, PlatformError> {
    const written = this.#attempt("writeAll", () => {
      const bytes = bytesArgument(buffer)
      let done = this.#put(bytes)
      while (done < bytes.length) done += this.#put(bytes.subarray(done))
      return done
    })
    // The Node layer fails on an empty buffer, so a test has to meet that here too.
    return Effect.flatMap(written, (count) =>
      count > 0
        ? Effect.void
        : new SystemError({
            module: "FileSystem",
            method: "writeAll",
            reason: "WriteZero",
            pathOrDescriptor: this.fd,
            description: "nothing was written"
          })
    )
  }

  #attempt<A>(method: string, body: () => A): Effect.Effect<A, PlatformError> {
    return attempt(this.#volume, method, this.fd, body)
  }

  #take(length: number): Uint8Array {
    const bytes = length === 0 ? new Uint8Array(0) : this.#handle.read(this.#position, length)
    this.#position += bytes.length
    return bytes
  }

  #put(bytes: Uint8Array): number {
    const count = this.#handle.write(this.#position, bytes)
    if (!this.#handle.flags.append) this.#position += count
    return count
  }
}
