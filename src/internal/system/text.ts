/** Reading a file as text. */
import type { OpenFile, OpenStatus } from "./calls.js"
import { Errno } from "./errno.js"
import { type Failure, failureOf, refusal } from "./failure.js"
import { readInto, withRegularFile } from "./openFiles.js"
import type { Program } from "./program.js"
import { chunkSizeFor } from "./regularFiles.js"

/** Some editors start a UTF-8 file with this. It is no part of the text. */
export const BYTE_ORDER_MARK = "\uFEFF"

/** V8's longest string, in UTF-16 units. Node decodes no more bytes than that. */
const MOST_BYTES = 2 ** 29 - 24

const TOO_LARGE = new Errno("read", "EFBIG")

function* readAll(file: OpenFile, { size }: OpenStatus): Program<Uint8Array | Errno> {
  if (size > MOST_BYTES) return TOO_LARGE
  // A file may grow, and one in `/proc` has the size 0.
  for (let buffer = new Uint8Array(size === 0 ? chunkSizeFor(0) : size + 1), filled = 0; filled <= MOST_BYTES;) {
    const chunk = yield* readInto(file, buffer.subarray(filled), undefined, size - filled)
    if (chunk instanceof Errno) return chunk
    filled += chunk.length
    if (filled < buffer.length) return buffer.subarray(0, filled)
    const larger = new Uint8Array(Math.min(2 * filled, MOST_BYTES + 1))
    larger.set(buffer)
    buffer = larger
  }
  return TOO_LARGE
}

/** The text of the regular file at `address`, with its byte-order mark. A failure is reported for `path`. */
export function* readTextAt(address: string, path: string, syscall: string): Program<string | Failure> {
  const bytes = yield* withRegularFile(address, "read", readAll)
  if (bytes === TOO_LARGE) return refusal(path, syscall, "it is larger than a string can be, which is about 512 MiB")
  if (bytes instanceof Errno) return { ...failureOf(path, bytes), syscall: "read" }
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch (cause) {
    const isUtf16 = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff)
    const why = `it is not UTF-8 text${isUtf16 ? ", but UTF-16" : ""}: save it as UTF-8`
    return { ...refusal(path, syscall, why), cause }
  }
}
