/** Asking where a sparse file's data lies, so that a copy need not read the holes. */
import { given } from "../../../system/program.js"
import type { Extent } from "../../../system/regularFiles.js"
import type { Task } from "../../driver.js"
import type { FindData } from "../steps.js"
import { ERRNO, loadLibc } from "./libc.js"

const [SEEK_END, SEEK_DATA, SEEK_HOLE] = [2, 3, 4]

/** `FindData` by `lseek`, which may wait for the disk. */
export const findData: FindData = (descriptor, position) => {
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

/** `findData` for the main thread, which leaves the waiting to a worker. */
export const findDataTask: Task<Parameters<FindData>, Extent | undefined> = {
  name: "find data",
  program: (input) => given(findData(...input))
}
