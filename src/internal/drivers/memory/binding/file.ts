import type * as Effect from "effect/Effect"
import type { File, FileMethods, PlatformError } from "../../../effect/index.js"
import { bytesArgument, integer, lengthArgument } from "../../../service/arguments.js"
import type { Handle } from "../syscalls/descriptors.js"
import type { Volume } from "../volume.js"
import { attempt } from "./attempt.js"
import { infoOf } from "./info.js"

/** An open file over a handle. It keeps its position as the Node layer's does. */
export class MemoryFile implements FileMethods<File.Info, PlatformError> {
  readonly descriptor: number
  readonly #volume: Volume
  readonly #handle: Handle
  position = 0

  constructor(volume: Volume, handle: Handle) {
    this.descriptor = handle.descriptor
    this.#volume = volume
    this.#handle = handle
  }

  get stat(): Effect.Effect<File.Info, PlatformError> {
    return this.#attempt("stat", () => infoOf(this.#handle.stat()))
  }

  get sync(): Effect.Effect<void, PlatformError> {
    return this.#attempt("sync", () => this.#handle.sync())
  }

  read(buffer: Uint8Array, position?: number): Effect.Effect<number, PlatformError> {
    return this.#attempt("read", () => {
      const target = bytesArgument(buffer)
      const bytes = this.#take(target.length, position)
      target.set(bytes)
      return bytes.length
    })
  }

  readAlloc(size: number, position?: number): Effect.Effect<Uint8Array, PlatformError> {
    return this.#attempt("readAlloc", () => this.#take(integer("size", size, 0), position).slice())
  }

  truncate(length?: number | bigint): Effect.Effect<void, PlatformError> {
    return this.#attempt("truncate", () => {
      const size = lengthArgument(length)
      this.#handle.truncate(size)
      if (!this.#handle.flags.append) this.position = Math.min(this.position, size)
    })
  }

  write(buffer: Uint8Array): Effect.Effect<number, PlatformError> {
    return this.#attempt("write", () => this.#put(bytesArgument(buffer)))
  }

  writeAll(buffer: Uint8Array): Effect.Effect<void, PlatformError> {
    return this.#attempt("writeAll", () => {
      const bytes = bytesArgument(buffer)
      let done = this.#put(bytes)
      while (done < bytes.length) done += this.#put(bytes.subarray(done))
    })
  }

  #attempt<A>(method: string, body: () => A): Effect.Effect<A, PlatformError> {
    return attempt(this.#volume, method, this.descriptor, body)
  }

  #take(length: number, position: number | undefined): Uint8Array {
    const bytes = length === 0 ? new Uint8Array(0) : this.#handle.read(position ?? this.position, length)
    if (position === undefined) this.position += bytes.length
    return bytes
  }

  #put(bytes: Uint8Array): number {
    const count = this.#handle.write(this.position, bytes)
    if (!this.#handle.flags.append) this.position += count
    return count
  }
}
