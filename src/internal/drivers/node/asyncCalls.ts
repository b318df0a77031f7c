/** The calls made on Node's thread pool, so that a slow disk does not block the event loop. */
import * as fs from "node:fs"
import { type Extent, type OpenFile, pinByPath, type PinKind, type Pinned, type Status } from "../../system/calls.js"
import { ACCESS_DENIED, codeOf, Errno } from "../../system/errno.js"
import { changeByPath } from "../../system/openFiles.js"
import { call, type Program, runSync } from "../../system/program.js"
import { timeToSet } from "../../system/times.js"
import { readfile, sameContent } from "../../system/wholeFiles.js"
import { accessByMode, actsAsAnother } from "../ownProcess.js"
import { addressOf, native, PIN_FLAGS } from "./anchor.js"
import * as compound from "./compound.js"
import { exchange } from "./direct/exchange.js"
import { identify, isIdentified, statusOfAncestor, STYLE } from "./identity.js"
import { readMounts } from "./mounts.js"
import { decodeName } from "./names.js"
import { requireReadable } from "./permissionModel.js"
import { isLocal } from "./remoteMounts.js"
import { type AsyncCall, type AsyncCalls, runAsync, runWithinCall } from "./runAsync.js"
import { scandir } from "./scandir.js"
import { EXACT, openStatusOf, statusOf } from "./status.js"
import { IDENTIFYING } from "./syncCalls.js"

/** `seekData`, which only a worker thread can make. It never rejects. */
export type AskForData = (file: OpenFile, position: number) => Promise<Extent | undefined>

/** A function of `node:fs` that has all its arguments but the callback. */
type Request<A> = (done: (error: unknown, value: A) => void) => void

/** Goes on with the result of one call to another. */
const chain =
  <A, B>(first: Request<A> | AsyncCall<A>, next: (value: A) => AsyncCall<B>): AsyncCall<B> =>
  (done) =>
    first((error: unknown, value?: A | Errno) => {
      if (error || value instanceof Errno) return done(error || value)
      try {
        // Without an error, there is a value.
        next(value as A)(done)
      } catch (thrown) {
        done(thrown)
      }
    })

const ready =
  <A>(value: A | Errno): AsyncCall<A> =>
  (done) =>
    done(null, value)

const promised =
  <A>(promise: Promise<A | Errno>): AsyncCall<A> =>
  (done) =>
    void promise.then((value) => done(value instanceof Errno ? value : null, value), done)

/** Makes the `other` call after a failure of the first that it `mends`. */
const orElse =
  <A>(first: AsyncCall<A>, mends: (error: unknown) => boolean, other: () => AsyncCall<A>): AsyncCall<A> =>
  (done) => {
    const end: Parameters<AsyncCall<A>>[0] = (error, value) =>
      error && mends(error) ? other()(done) : done(error, value)
    try {
      first(end)
    } catch (refusal) {
      end(refusal)
    }
  }

const decoded = (request: Request<Buffer>): AsyncCall<string> => chain(request, (bytes) => ready(decodeName(bytes)))

const realpath = (path: string): AsyncCall<string> =>
  decoded((done) => fs.realpath.native(native(path), "buffer", done))

const statsAt =
  (name: "stat" | "lstat", path: string): Request<fs.BigIntStats> =>
  (done) =>
    fs[name](native(path), EXACT, done)

/** The asynchronous twin of `IDENTIFYING`. */
const identifying: Partial<AsyncCalls> = {
  stat: (path) => chain(statsAt("stat", path), (stats) => ready(statusOf(stats))),
  realpath: (path) =>
    orElse(
      realpath(path),
      () => STYLE === "win32",
      () => decoded((done) => fs.realpath(path, "buffer", done))
    )
}

const identified = <S extends Status>(path: string, status: S): AsyncCall<S> =>
  isIdentified(path, status) ? ready(status) : promised(runWithinCall(identifying, identify(path, status)))

const WORKING_DIRECTORY_OR_ABOVE = /^\.(?:[\\/]\.\.)*$/

const inspect = (name: "stat" | "lstat", path: string): AsyncCall<Status> => {
  if (!WORKING_DIRECTORY_OR_ABOVE.test(path)) {
    return chain(statsAt(name, path), (stats) => identified(path, statusOf(stats)))
  }
  // The kernel keeps these in memory, but would ask a server.
  const program = statusOfAncestor(path)
  return isLocal(".") ? ready(runSync(IDENTIFYING, program)) : promised(runWithinCall(identifying, program))
}

/** An open file on a local mount has its inode in memory, so its status is not worth a trip to the pool. */
const statsOfOpen =
  (descriptor: number): Request<fs.BigIntStats> =>
  (done) =>
    isLocal(addressOf(descriptor)) ? done(null, fs.fstatSync(descriptor, EXACT)) : fs.fstat(descriptor, EXACT, done)

const opened =
  (path: string, flags: number, mode?: number): Request<number> =>
  (done) =>
    fs.open(native(path), flags, mode, done)

const pin = (path: string, kind: PinKind): AsyncCall<Pinned> =>
  chain(opened(path, PIN_FLAGS[kind]), (descriptor) => {
    const address = addressOf(descriptor)
    const described = chain(statsOfOpen(descriptor), (stats) =>
      identified(stats.isDirectory() ? address : path, statusOf(stats))
    )
    let failure: unknown
    const closed: AsyncCall<Status> = (done) => fs.close(descriptor, () => done(failure))
    const status = orElse(
      described,
      (error) => Boolean((failure = error)),
      () => closed
    )
    return chain(status, (found) => ready({ descriptor, address, status: found }))
  })

const isForbidden = (error: unknown): boolean => codeOf(error) === ACCESS_DENIED

/** The asynchronous calls, with or without descriptors. */
export const asyncCalls = (anchored: boolean, askForData: AskForData | undefined, isDirect: boolean): AsyncCalls => {
  const plain: AsyncCalls = {
    cwd: () => ready("."),
    stat: (path) => inspect("stat", path),
    lstat: (path) => inspect("lstat", path),
    pin: (path, kind) =>
      anchored
        ? pin(path, kind)
        : chain(inspect(kind === "target" ? "stat" : "lstat", path), (status) => ready(pinByPath(path, kind, status))),
    unpin: (descriptor) => (done) => fs.close(descriptor, done),
    open: (path, kind, mode) =>
      chain(opened(path, compound.OPEN_FLAGS[kind], mode), (descriptor) =>
        ready({ descriptor, address: anchored ? addressOf(descriptor) : path })
      ),
    close: (file) => (done) => fs.close(file.descriptor, done),
    read: (file, buffer, position) => (done) =>
      fs.read(file.descriptor, buffer, 0, buffer.length, position ?? null, done),
    write: (file, bytes, position) => (done) => fs.write(file.descriptor, bytes, 0, bytes.length, position, done),
    fstat: (file) => chain(statsOfOpen(file.descriptor), (stats) => identified(file.address, openStatusOf(stats))),
    fsync: (file) => (done) => fs.fsync(file.descriptor, done),
    ftruncate: (file, size) => (done) => fs.ftruncate(file.descriptor, size, done),
    fchmod: (file, mode) =>
      change(file, (done) => fs.fchmod(file.descriptor, mode, done), call("chmod", file.address, mode)),
    fchown: (file, uid, gid) =>
      change(file, (done) => fs.fchown(file.descriptor, uid, gid, done), call("chown", file.address, uid, gid)),
    sumSizes: () => ready(undefined),
    seekData: (file, position) => (askForData === undefined ? ready(undefined) : promised(askForData(file, position))),
    // The large buffers may all be with calls on a stalled mount.
    awaitBuffer: () => ready(undefined),
    systemCopy: (from, to) => (done) => fs.copyFile(native(from), native(to), compound.COPY_FLAGS, done),
    scandir: (path, size) => promised(scandir(path, size)),
    readlink: (path) => decoded((done) => fs.readlink(native(path), "buffer", done)),
    realpath: (path) => chain(realpath(path), (real) => ready(requireReadable(real))),
    access: (path) =>
      actsAsAnother()
        ? chain(inspect("stat", path), (status) => ready(accessByMode(status)))
        : (done) => fs.access(native(path), fs.constants.W_OK, done),
    mkdir: (path, mode) => (done) => fs.mkdir(native(path), mode, done),
    create: (path, mode) =>
      chain(opened(path, compound.OPEN_FLAGS.create, mode), (descriptor) => (done) => fs.close(descriptor, done)),
    copyfile: (from, to, limits) => promised(runAsync(calls, compound.copyfile(anchored, from, to, limits))),
    sameContent: (a, b, stop) => promised(runAsync(calls, sameContent(a, b, stop))),
    readfile: (path, most) => promised(runAsync(calls, readfile(path, most))),
    mounts: () => readMounts,
    link: (from, to) => (done) => fs.link(native(from), native(to), done),
    symlink: (target, path, _original, type) => (done) => fs.symlink(native(target), native(path), type, done),
    rename: (from, to) => (done) => fs.rename(native(from), native(to), done),
    // Not where a server would answer. Few of those could do it.
    exchange: (a, b) => ready(isDirect && isLocal(b) ? exchange(a, b) : new Errno("rename", "ENOSYS")),
    unlink: (path) => (done) => fs.unlink(native(path), done),
    rmdir: (path) => (done) => fs.rmdir(native(path), done),
    chmod: (address, mode) => (done) => fs.chmod(native(address), mode, done),
    chown: (address, uid, gid) => (done) => (anchored ? fs.chown : fs.lchown)(native(address), uid, gid, done),
    utime: (path, atimeMs, mtimeMs) => (done) => fs.utimes(native(path), timeToSet(atimeMs), timeToSet(mtimeMs), done),
    lutime: (path, atimeMs, mtimeMs) => (done) => fs.lutimes(native(path), timeToSet(atimeMs), timeToSet(mtimeMs), done)
  }
  const within = <A>(program: Program<A | Errno>): AsyncCall<A> => promised(runWithinCall(plain, program))
  /** Node's permission model forbids a change by way of a descriptor. */
  const change = (file: OpenFile, direct: AsyncCall<void>, byPath: Program<void | Errno>): AsyncCall<void> =>
    orElse(direct, isForbidden, () => within(changeByPath(file, byPath)))
  const calls: AsyncCalls = {
    ...plain,
    open: (path, kind, mode) =>
      compound.openFollows(kind) ? within(compound.openUnlessLink(path, kind)) : plain.open(path, kind, mode),
    ...(compound.LINK_FOLLOWS && { link: (from, to) => within(compound.linkUnlessLink(from, to)) }),
    // An anchored address is itself a link, the one that must be followed.
    ...(!anchored && { chmod: (address, mode) => within(compound.chmodUnlessLink(address, mode)) })
  }
  return calls
}
