/**
 * Node has no `openat` or `unlinkat`. On Linux, `/proc/self/fd/<fd>/<name>` does their work: it is resolved from the
 * open directory, whatever has happened to its path.
 */
import * as fs from "node:fs"
import { basename } from "node:path"
import type { PinKind } from "../../system/calls.js"
import { isShortage } from "../processLimits.js"
import { encodeName } from "./names.js"
import { UNDER_PERMISSION_MODEL } from "./permissionModel.js"
import { EXACT } from "./status.js"

// Opens without reading, so it needs no permission on the file and cannot block. Node does not name it.
const O_PATH = 0o10000000
const { O_DIRECTORY, O_NOFOLLOW } = fs.constants

/** The flags that open each kind of pin. */
export const PIN_FLAGS: Readonly<Record<PinKind, number>> = {
  directory: O_PATH | O_DIRECTORY | O_NOFOLLOW,
  target: O_PATH | O_DIRECTORY,
  entry: O_PATH | O_NOFOLLOW
}

/** An address is this mark and a descriptor. No caller's path can hold it, and it means the same to every thread. */
export const MARK = "\0"
const SHARED_ROUTE = "/proc/self/fd/"
let route = SHARED_ROUTE

/** A path or an address, as the system needs it. */
export const native = (path: string): string | Buffer => encodeName(path[0] === MARK ? route + path.slice(1) : path)

/** The path that an address stands for, on any thread. */
export const pathOfAddress = (address: string): string => SHARED_ROUTE + address.slice(MARK.length)

/** The address of an open file. */
export const addressOf = (descriptor: number): string => MARK + descriptor

/** Whether the route through `/proc` works here. Node's permission model grants nothing by that route. */
export const canAnchor = (): boolean => {
  if (process.platform !== "linux" || UNDER_PERMISSION_MODEL) return false
  try {
    const descriptor = fs.openSync("/proc/self", PIN_FLAGS.target)
    try {
      const held = fs.fstatSync(descriptor, EXACT)
      const reached = fs.statSync(native(`${addressOf(descriptor)}/.`), EXACT)
      return reached.dev === held.dev && reached.ino === held.ino
    } finally {
      fs.closeSync(descriptor)
    }
  } catch (error) {
    // A shortage passes, and the answer has to last. Node always has descriptor 0 open.
    return isShortage(error) && fs.lstatSync(pathOfAddress(addressOf(0)), { throwIfNoEntry: false }) !== undefined
  }
}

/**
 * Sends this thread's calls through its own entry in `/proc`, where they do not contend with other threads' for locks.
 * Only for a thread that makes its calls itself, so that its id cannot pass to a stranger while one is under way.
 */
export const takeOwnRoute = (): void => {
  try {
    route = `/proc/${basename(fs.readlinkSync("/proc/thread-self"))}/fd/`
    if (!canAnchor()) route = SHARED_ROUTE
  } catch {
    // There is no such entry, and the shared route stands.
  }
}
