/** Asking where a sparse file's data lies, so that a copy need not read the holes. */
import type { Arguments, Calls, Extent } from "../../../system/calls.js"
import { call } from "../../../system/program.js"
import type { Errno } from "../../../system/errno.js"
import type { Task } from "../../driver.js"
import { ERRNO, loadLibc } from "./libc.js"

const [SEEK_END, SEEK_DATA, SEEK_HOLE] = [2, 3, 4]

/** The call `seekData`. It may wait for the disk, and moves the file's offset. */
export const seekData: Calls["seekData"] = ({ descriptor }, position) => {
  const libc = loadLibc()
  if (libc === undefined) return undefined
  // First, so that what is appended meanwhile is not taken for a hole.
  const size = libc.lseek(descriptor, 0n, SEEK_END)
  if (size < 0n) return undefined
  const start = libc.lseek(descriptor, BigInt(position), SEEK_DATA)
  if (start < 0n) return libc.errno() === ERRNO.ENXIO ? { start: Number(size), end: Infinity } : undefined
  const end = libc.lseek(descriptor, start, SEEK_HOLE)
  return end > start ? { start: Number(start), end: Number(end) } : undefined
}

/** `seekData` for the main thread, which leaves the waiting to a worker. */
export const seekDataTask: Task<Arguments<"seekData">, Extent | undefined | Errno> = {
  name: "seek data",
  program: (input) => call("seekData", ...input)
}
