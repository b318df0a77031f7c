/** Holding a file by a descriptor. */
import * as fs from "node:fs"
import type { Pinned } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { addressOf, native } from "./anchor.js"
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

/**
 * The kernel answers both questions from memory. The paths show that no link was followed. They are read one after the
 * other, and a rename in between could make them agree, so the way up has to lead to the starting directory too.
 */
const liesStraightBelow = (top: string, names: ReadonlyArray<string>, found: string): boolean => {
  try {
    if (fs.readlinkSync(native(found)) !== [fs.readlinkSync(native(top)), ...names].join("/")) return false
    const reached = fs.statSync(native(found + "/..".repeat(names.length)), EXACT)
    const expected = fs.statSync(native(top), EXACT)
    return reached.ino === expected.ino && reached.dev === expected.dev
  } catch {
    return false
  }
}

/** See `Addressing.pinBelow`. A pin opens no file, so it does nothing to one that a link leads it to. */
export function* pinBelow(address: string, names: ReadonlyArray<string>): Program<Pinned | undefined> {
  const pinned = yield* call("pin", [address, ...names].join("/"), "directory")
  if (pinned instanceof Errno || pinned.descriptor === undefined) return undefined
  if (liesStraightBelow(address, names, pinned.address)) return pinned
  yield* call("close", pinned.descriptor)
  return undefined
}
