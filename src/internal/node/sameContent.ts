import { chunkSizeFor, sizesDiffer } from "../driver/regularFiles.js"
import { readChunk, type RegularFile, withRegularFile } from "./regularFile.js"
import type { Steps } from "./steps.js"

function* compare(a: RegularFile, b: RegularFile): Steps<boolean> {
  const size = Number(a.stats.size)
  if (sizesDiffer(size, Number(b.stats.size))) return false
  const bufferA = Buffer.allocUnsafe(chunkSizeFor(size))
  const bufferB = Buffer.allocUnsafe(bufferA.length)
  for (let position = 0; ; position += bufferA.length) {
    const chunk = yield* readChunk(a, bufferA, position)
    if (!chunk.equals(yield* readChunk(b, bufferB, position))) return false
    if (chunk.length < bufferA.length) return true
  }
}

/** Whether two regular files hold the same bytes. */
export const sameContent = (a: string, b: string): Steps<boolean> =>
  withRegularFile(a, (first) => withRegularFile(b, (second) => compare(first, second)))
