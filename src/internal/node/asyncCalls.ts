/** The calls made on Node's thread pool, so that a slow disk never blocks the event loop. */
import * as fs from "node:fs"
import { promisify } from "node:util"
import type { Arguments, CallName, Result, Status } from "../driver/calls.js"
import { pinByPath } from "../driver/pinByPath.js"
import type { Errno } from "../driver/program.js"
import { PIN_FLAGS, pinnedAt } from "./anchor.js"
import { chmodUnlessLink } from "./chmod.js"
import { decodeName, native } from "./names.js"
import { scandir } from "./scandir.js"
import { EXACT, statusOf } from "./status.js"

/** The calls as promises. One fails by rejecting, or by giving an `Errno`. */
export type AsyncCalls = { readonly [Name in CallName]: (...args: Arguments<Name>) => Promise<Result<Name> | Errno> }

const { promises } = fs
// A bare descriptor, unlike a `FileHandle`, can be used and closed by any thread.
const open = promisify(fs.open)
const close = promisify(fs.close)

const stat = (path: string): Promise<Status> => promises.stat(native(path), EXACT).then(statusOf)
const lstat = (path: string): Promise<Status> => promises.lstat(native(path), EXACT).then(statusOf)

/**
 * Node truncates a float of seconds to microseconds, which would turn .123 into .122999; half a microsecond more
 * prevents it. It reads a negative number as "now", so a time before 1970 goes as a `Date`.
 */
const timeOf = (millis: number): number | Date => (millis < 0 ? new Date(millis) : (millis + 0.0005) / 1000)

/** The asynchronous calls, with or without descriptors. */
export const asyncCalls = (anchored: boolean): AsyncCalls => ({
  stat,
  lstat,
  pin: (path, kind) =>
    anchored
      ? open(native(path), PIN_FLAGS[kind]).then(pinnedAt)
      : (kind === "target" ? stat : lstat)(path).then((status) => pinByPath(path, kind, status)),
  // A pin has nothing to flush.
  close: async (descriptor) => fs.closeSync(descriptor),
  scandir,
  readlink: (path) => promises.readlink(native(path), "buffer").then(decodeName),
  realpath: (path) => promises.realpath(native(path), "buffer").then(decodeName),
  access: (path) => promises.access(native(path), fs.constants.W_OK),
  mkdir: (path, mode) => promises.mkdir(native(path), mode),
  create: (path, mode) => open(native(path), "wx", mode).then(close),
  copyfile: (from, to) => promises.copyFile(native(from), native(to), fs.constants.COPYFILE_EXCL),
  symlink: (target, path) => promises.symlink(native(target), native(path)),
  link: (from, to) => promises.link(native(from), native(to)),
  rename: (from, to) => promises.rename(native(from), native(to)),
  unlink: (path) => promises.unlink(native(path)),
  rmdir: (path) => promises.rmdir(native(path)),
  chmod: anchored ? promises.chmod : chmodUnlessLink,
  // An anchored address is itself a link, the one that must be followed.
  chown: (address, uid, gid) => (anchored ? promises.chown : promises.lchown)(native(address), uid, gid),
  utime: (path, atimeMs, mtimeMs) => promises.utimes(native(path), timeOf(atimeMs), timeOf(mtimeMs)),
  lutime: (path, atimeMs, mtimeMs) => promises.lutimes(native(path), timeOf(atimeMs), timeOf(mtimeMs))
})
