/** Holding a file by a descriptor. */
import * as fs from "node:fs"
import type { Pinned } from "../driver/calls.js"
import { addressOf } from "./anchor.js"
import { statusAt } from "./identity.js"
import { EXACT } from "./status.js"

/** Describes what was just opened at `path`. Its inode is then in memory, so even the main thread may ask synchronously. */
export const pinnedAt = (descriptor: number, path: string): Pinned => {
  try {
    const address = addressOf(descriptor)
    const stats = fs.fstatSync(descriptor, EXACT)
    return { descriptor, address, status: statusAt(stats.isDirectory() ? address : path, stats) }
  } catch (error) {
    fs.closeSync(descriptor)
    throw error
  }
}
