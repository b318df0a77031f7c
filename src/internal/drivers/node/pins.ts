/** What the kernel can tell at once of pinned files. */
import * as fs from "node:fs"
import type { Pinned } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { native } from "./anchor.js"
import { decodeName } from "./names.js"
import { isLocal } from "./remoteMounts.js"
import { EXACT } from "./status.js"

/** See `Addressing.locate`. The kernel answers from memory on any mount, but not for a path longer than PATH_MAX. */
export const locate = (address: string): string | undefined => {
  try {
    return decodeName(fs.readlinkSync(native(address), "buffer"))
  } catch {
    return undefined
  }
}

/**
 * On a local mount the kernel answers both questions from memory. The paths show that no link was followed. They are read
 * one after the other, and a rename in between could make them agree, so the way up has to lead to the start too.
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
  if (!isLocal(address)) return undefined
  const pinned = yield* call("pin", [address, ...names].join("/"), "directory")
  if (pinned instanceof Errno || pinned.descriptor === undefined) return undefined
  if (isLocal(pinned.address) && liesStraightBelow(address, names, pinned.address)) return pinned
  yield* call("unpin", pinned.descriptor)
  return undefined
}
