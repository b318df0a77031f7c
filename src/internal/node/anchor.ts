/**
 * Node has no `openat` or `unlinkat`. On Linux, `/proc/self/fd/<fd>/<name>` does their work: it is resolved from the
 * open directory, whatever has happened to its path.
 */
import * as fs from "node:fs"
import type { Pinned, PinKind } from "../driver/calls.js"
import { EXACT, statusOf } from "./status.js"

// Opens without reading, so it needs no permission on the file and cannot block. Node does not name it.
const O_PATH = 0o10000000
const { O_DIRECTORY, O_NOFOLLOW } = fs.constants

/** The flags that open each kind of pin. */
export const PIN_FLAGS: Readonly<Record<PinKind, number>> = {
  directory: O_PATH | O_DIRECTORY | O_NOFOLLOW,
  target: O_PATH | O_DIRECTORY,
  entry: O_PATH | O_NOFOLLOW
}

/** Describes a descriptor just opened. Its inode is then in memory, so even the main thread may ask synchronously. */
export const pinnedAt = (descriptor: number): Pinned => {
  try {
    return { descriptor, address: `/proc/self/fd/${descriptor}`, status: statusOf(fs.fstatSync(descriptor, EXACT)) }
  } catch (error) {
    fs.closeSync(descriptor)
    throw error
  }
}

/** Whether the route through `/proc` works here. */
export const canAnchor = (): boolean => {
  if (process.platform !== "linux") return false
  try {
    const descriptor = fs.openSync("/", PIN_FLAGS.directory)
    const { address, status } = pinnedAt(descriptor)
    try {
      return statusOf(fs.statSync(`${address}/.`, EXACT)).id === status.id
    } finally {
      fs.closeSync(descriptor)
    }
  } catch {
    return false
  }
}
