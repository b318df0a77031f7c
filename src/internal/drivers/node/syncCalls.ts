/** The calls made synchronously, for a worker thread. */
import * as fs from "node:fs"
import { type Calls, type Pinned, pinByPath, type Status } from "../../system/calls.js"
import { Errno, throwIfFailed } from "../../system/errno.js"
import { type Program, runSync } from "../../system/program.js"
import { timeToSet } from "../../system/times.js"
import { readfile, sameContent } from "../../system/wholeFiles.js"
import { accessByMode, actsAsAnother } from "../ownProcess.js"
import { addressOf, native, PIN_FLAGS } from "./anchor.js"
import * as compound from "./compound.js"
import { identify, isIdentified, STYLE } from "./identity.js"
import { mountsSync } from "./mounts.js"
import { decodeName } from "./names.js"
import { scandirSync } from "./scandir.js"
import { EXACT, openStatusOf, statusOf } from "./status.js"

/** Makes a call that is itself a program. */
export const callAs = <A>(calls: Partial<Calls>, program: Program<A | Errno>): A =>
  throwIfFailed(runSync(calls, program))

const realpath = (path: string): string => decodeName(fs.realpathSync.native(native(path), "buffer"))

/** The calls for `identity.ts`. */
export const IDENTIFYING: Partial<Calls> = {
  stat: (path) => statusOf(fs.statSync(native(path), EXACT)),
  realpath: (path) => {
    try {
      return realpath(path)
    } catch (error) {
      // Some Windows volumes, RAM disks among them, do not answer. Node's own version needs only `lstat`.
      if (STYLE === "win32") return fs.realpathSync(path)
      throw error
    }
  }
}

/** The `status` of the file at `path`, with its true identity. */
export const identified = <S extends Status>(path: string, status: S): S =>
  isIdentified(path, status) ? status : callAs(IDENTIFYING, identify(path, status))

const stat = (path: string): Status => identified(path, statusOf(fs.statSync(native(path), EXACT)))
const lstat = (path: string): Status => identified(path, statusOf(fs.lstatSync(native(path), EXACT)))

/** Describes what has just been pinned at `path`. */
export const pinnedAt = (descriptor: number, path: string): Pinned => {
  try {
    const address = addressOf(descriptor)
    const status = statusOf(fs.fstatSync(descriptor, EXACT))
    return { descriptor, address, status: identified(status.type === "Directory" ? address : path, status) }
  } catch (error) {
    fs.closeSync(descriptor)
    throw error
  }
}

/** The synchronous calls, with or without descriptors. */
export const syncCalls = (anchored: boolean): Calls => {
  const plain: Calls = {
    cwd: () => ".",
    stat,
    lstat,
    pin: (path, kind) =>
      anchored
        ? pinnedAt(fs.openSync(native(path), PIN_FLAGS[kind]), path)
        : throwIfFailed(pinByPath(path, kind, (kind === "target" ? stat : lstat)(path))),
    unpin: fs.closeSync,
    open: (path, kind, mode) => {
      const descriptor = fs.openSync(native(path), compound.OPEN_FLAGS[kind], mode)
      return { descriptor, address: anchored ? addressOf(descriptor) : path }
    },
    close: ({ descriptor }) => fs.closeSync(descriptor),
    read: ({ descriptor }, buffer, position) => fs.readSync(descriptor, buffer, 0, buffer.length, position ?? null),
    write: ({ descriptor }, bytes, position) => fs.writeSync(descriptor, bytes, 0, bytes.length, position),
    fstat: ({ descriptor, address }) => identified(address, openStatusOf(fs.fstatSync(descriptor, EXACT))),
    fsync: ({ descriptor }) => fs.fsyncSync(descriptor),
    ftruncate: ({ descriptor }, size) => fs.ftruncateSync(descriptor, size),
    fchmod: ({ descriptor }, mode) => fs.fchmodSync(descriptor, mode),
    fchown: ({ descriptor }, uid, gid) => fs.fchownSync(descriptor, uid, gid),
    sumSizes: () => undefined,
    seekData: () => undefined,
    awaitBuffer: () => undefined,
    systemCopy: (from, to) => fs.copyFileSync(native(from), native(to), compound.COPY_FLAGS),
    scandir: scandirSync,
    readlink: (path) => decodeName(fs.readlinkSync(native(path), "buffer")),
    realpath,
    access: (path) =>
      actsAsAnother() ? throwIfFailed(accessByMode(stat(path))) : fs.accessSync(native(path), fs.constants.W_OK),
    mkdir: (path, mode) => void fs.mkdirSync(native(path), mode),
    create: (path, mode) => fs.closeSync(fs.openSync(native(path), "wx", mode)),
    copyfile: (from, to, limits) => callAs(calls, compound.copyfile(anchored, from, to, limits)),
    sameContent: (a, b, stop) => callAs(calls, sameContent(a, b, stop)),
    readfile: (path, most) => callAs(calls, readfile(path, most)),
    mounts: mountsSync,
    link: (from, to) => fs.linkSync(native(from), native(to)),
    symlink: (target, path, _original, type) => fs.symlinkSync(native(target), native(path), type),
    rename: (from, to) => fs.renameSync(native(from), native(to)),
    exchange: () => {
      throw new Errno("rename", "ENOSYS")
    },
    unlink: (path) => fs.unlinkSync(native(path)),
    rmdir: (path) => fs.rmdirSync(native(path)),
    chmod: (address, mode) => fs.chmodSync(native(address), mode),
    chown: (address, uid, gid) => (anchored ? fs.chownSync : fs.lchownSync)(native(address), uid, gid),
    utime: (path, atimeMs, mtimeMs) => fs.utimesSync(native(path), timeToSet(atimeMs), timeToSet(mtimeMs)),
    lutime: (path, atimeMs, mtimeMs) => fs.lutimesSync(native(path), timeToSet(atimeMs), timeToSet(mtimeMs))
  }
  const calls: Calls = {
    ...plain,
    open: (path, kind, mode) =>
      compound.openFollows(kind) ? callAs(plain, compound.openUnlessLink(path, kind)) : plain.open(path, kind, mode),
    ...(compound.LINK_FOLLOWS && { link: (from, to) => callAs(plain, compound.linkUnlessLink(from, to)) }),
    ...(!anchored && { chmod: (address, mode) => callAs(plain, compound.chmodUnlessLink(address, mode)) })
  }
  return calls
}
