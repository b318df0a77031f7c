/** The calls that a worker thread's tasks need, made synchronously. */
import * as fs from "node:fs"
import type { Calls, Status } from "../driver/calls.js"
import { pinByPath } from "../driver/pinByPath.js"
import { Errno } from "../errors/errno.js"
import { native, PIN_FLAGS, pinnedAt } from "./anchor.js"
import { chmodUnlessLinkSync } from "./chmod.js"
import { scandirSync } from "./scandir.js"
import { EXACT, statusOf } from "./status.js"

const stat = (path: string): Status => statusOf(fs.statSync(native(path), EXACT))
const lstat = (path: string): Status => statusOf(fs.lstatSync(native(path), EXACT))

/** The synchronous calls, with or without descriptors. */
export const syncCalls = (anchored: boolean): Partial<Calls> => ({
  stat,
  lstat,
  pin: (path, kind) => {
    if (anchored) return pinnedAt(fs.openSync(native(path), PIN_FLAGS[kind]))
    const pinned = pinByPath(path, kind, (kind === "target" ? stat : lstat)(path))
    if (pinned instanceof Errno) throw pinned
    return pinned
  },
  close: fs.closeSync,
  scandir: scandirSync,
  access: (path) => fs.accessSync(native(path), fs.constants.W_OK),
  mkdir: (path, mode) => void fs.mkdirSync(native(path), mode),
  rename: (from, to) => fs.renameSync(native(from), native(to)),
  unlink: (path) => fs.unlinkSync(native(path)),
  rmdir: (path) => fs.rmdirSync(native(path)),
  chmod: anchored ? (address, mode) => fs.chmodSync(native(address), mode) : chmodUnlessLinkSync
})
