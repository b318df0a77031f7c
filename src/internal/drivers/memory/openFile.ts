import type { File, FileMethods, PlatformError } from "../../effect/index.js"
import { bytesArgument, integer, lengthArgument } from "../../service/arguments.js"
import type { MethodEffect } from "../../service/systemError.js"
import { infoOf } from "./status.js"
import type { Handle } from "./syscalls/descriptors.js"
import type { Volume } from "./volume.js"

/** Runs `body` at the `Clock`'s time, as a method's call on a path or a descriptor. */
export type Attempt = <A>(method: string, subject: string | number, body: (volume: Volume) => A) => MethodEffect<A>

/** An open file over a handle. It keeps its position as the Node layer's does. */
export class MemoryFile implements FileMethods<File.Info, PlatformError> {
  readonly descriptor: number
  readonly #run: Attempt
  readonly #handle: Handle
  position = 0

  constructor(attempt: Attempt, handle: Handle) {
    this.descriptor = handle.descriptor
    this.#run = attempt
    this.#handle = handle
  }

  get stat(): MethodEffect<File.Info> {
    return this.#attempt("stat", () => infoOf(this.#handle.stat()))
  }

  get sync(): MethodEffect<void> {
    return this.#attempt("sync", () => this.#handle.sync())
  }

  read(buffer: Uint8Array, position?: number): MethodEffect<number> {
    return this.#attempt("read", () => {
      const target = bytesArgument(buffer)
      const bytes = this.#take(target.length, position)
      target.set(bytes)
      return bytes.length
    })
  }

  readAlloc(size: number, position?: number): MethodEffect<Uint8Array> {
    return this.#attempt("readAlloc", () => this.#take(integer("size", size, 0), position).slice())
  }

  truncate(length?: number | bigint): MethodEffect<void> {
    return this.#attempt("truncate", () => {
      const size = lengthArgument(length)
      this.#handle.truncate(size)
      if (!this.#handle.flags.append) this.position = Math.min(this.position, size)
    })
  }

  write(buffer: Uint8Array): MethodEffect<number> {
    return this.#attempt("write", () => this.#put(bytesArgument(buffer)))
  }

  writeAll(buffer: Uint8Array): MethodEffect<void> {
    return this.#attempt("writeAll", () => {
      const bytes = bytesArgument(buffer)
      let done = this.#put(bytes)
      while (done < bytes.length) done += this.#put(bytes.subarray(done))
    })
  }

  #attempt<A>(method: string, body: () => A): MethodEffect<A> {
    return this.#run(method, this.descriptor, body)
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
