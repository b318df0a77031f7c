/** The tests run on both lines of Effect. These cover the few places where a test has to know which. */
import { FileSystem } from "@effect/platform"

export const isEffect4 = "lstat" in FileSystem.makeNoop({})

/** A count of bytes as `File.read` and `File.write` give it. */
export const byteCount = (count: number) => (isEffect4 ? count : BigInt(count))
