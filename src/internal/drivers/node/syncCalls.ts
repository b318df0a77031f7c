/** The calls made synchronously, for a worker thread. */
import * as fs from "node:fs"
import { type Calls, pinByPath, type Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { timeToSet } from "../../system/times.js"
import { accessByMode, actsAsAnother } from "../ownProcess.js"
import { native, PIN_FLAGS } from "./anchor.js"
import { copyfile, readfile, sameContent } from "./files.js"
import { statusAt } from "./identity.js"
import { mountsSync } from "./mounts.js"
import { decodeName } from "./names.js"
import { chmodUnlessLink, link } from "./noFollow.js"
import { pinnedAt } from "./pins.js"
import { scandirSync } from "./scandir.js"
import { EXACT } from "./status.js"
import { runSteps } from "./steps.js"

const stat = (path: string): Status => statusAt(path, fs.statSync(native(path), EXACT))
const lstat = (path: string): Status => statusAt(path, fs.lstatSync(native(path), EXACT))

/** The synchronous calls, with or without descriptors. */
export const syncCalls = (anchored: boolean): Calls => ({
  cwd: () => ".",
  stat,
  lstat,
  pin: (path, kind) => {
    if (anchored) return pinnedAt(fs.openSync(native(path), PIN_FLAGS[kind]), path)
    const pinned = pinByPath(path, kind, (kind === "target" ? stat : lstat)(path))
    if (pinned instanceof Errno) throw pinned
    return pinned
  },
  unpin: fs.closeSync,
  scandir: scandirSync,
  readlink: (path) => decodeName(fs.readlinkSync(native(path), "buffer")),
  realpath: (path) => decodeName(fs.realpathSync.native(native(path), "buffer")),
  access: (path) => {
    const denied = actsAsAnother() ? accessByMode(stat(path)) : fs.accessSync(native(path), fs.constants.W_OK)
    if (denied instanceof Errno) throw denied
  },
  mkdir: (path, mode) => void fs.mkdirSync(native(path), mode),
  create: (path, mode) => fs.closeSync(fs.openSync(native(path), "wx", mode)),
  copyfile: (from, to, limits) => runSteps(copyfile(anchored, from, to, limits)),
  sameContent: (a, b, stop) => runSteps(sameContent(a, b, stop)),
  readfile: (path, most) => runSteps(readfile(path, most)),
  mounts: mountsSync,
  link: (from, to) => runSteps(link(from, to)),
  symlink: (target, path, _original, type) => fs.symlinkSync(native(target), native(path), type),
  rename: (from, to) => fs.renameSync(native(from), native(to)),
  unlink: (path) => fs.unlinkSync(native(path)),
  rmdir: (path) => fs.rmdirSync(native(path)),
  chmod: (address, mode) => (anchored ? fs.chmodSync(native(address), mode) : runSteps(chmodUnlessLink(address, mode))),
  chown: (address, uid, gid) => (anchored ? fs.chownSync : fs.lchownSync)(native(address), uid, gid),
  utime: (path, atimeMs, mtimeMs) => fs.utimesSync(native(path), timeToSet(atimeMs), timeToSet(mtimeMs)),
  lutime: (path, atimeMs, mtimeMs) => fs.lutimesSync(native(path), timeToSet(atimeMs), timeToSet(mtimeMs))
})
