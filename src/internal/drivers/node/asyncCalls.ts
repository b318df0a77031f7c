/** The calls made on Node's thread pool, so that a slow disk does not block the event loop. */
import * as fs from "node:fs"
import { type Arguments, type CallName, pinByPath, type Result, type Status } from "../../system/calls.js"
import type { Errno } from "../../system/errno.js"
import { timeToSet } from "../../system/times.js"
import { accessByMode, actsAsAnother } from "../ownProcess.js"
import { native } from "./anchor.js"
import { copyfile, readfile, sameContent } from "./files.js"
import { identify, plainStatusAt, statusOfAncestor } from "./identity.js"
import { readMounts } from "./mounts.js"
import { decodeName } from "./names.js"
import { chmodUnlessLink, link } from "./noFollow.js"
import { requireReadable } from "./permissionModel.js"
import { pin } from "./pins.js"
import { isLocal, type Turnstile } from "./remoteMounts.js"
import { scandir } from "./scandir.js"
import { EXACT } from "./status.js"
import { type AskForData, runSteps, startSteps } from "./steps.js"

/**
 * Starts a call, which calls back once. Callbacks cost much less than `fs.promises`, above all for a failure. A call
 * that reads files sends each of its requests through the `turnstile`.
 */
export type AsyncCall<A> = (done: (error: unknown, value?: A) => void, turnstile?: Turnstile) => void

/** The calls on callbacks. One fails with an error, or by giving an `Errno`. */
export type AsyncCalls = { readonly [Name in CallName]: (...args: Arguments<Name>) => AsyncCall<Result<Name> | Errno> }

const map =
  <A, B>(start: (done: (error: unknown, value: A) => void) => void, convert: (value: A) => B): AsyncCall<B> =>
  (done) =>
    start((error, value) => {
      if (error) return done(error)
      let converted: B
      try {
        converted = convert(value)
      } catch (thrown) {
        return done(thrown)
      }
      done(null, converted)
    })

const promised =
  <A>(promise: Promise<A>): AsyncCall<A> =>
  (done) =>
    void promise.then((value) => done(null, value), done)

/** For a call that needs no disk, and takes a tenth of the time of a trip to the thread pool. */
const atOnce = <A>(call: () => A): AsyncCall<A> => map<void, A>((done) => done(null), call)

const WORKING_DIRECTORY_OR_ABOVE = /^\.(?:[\\/]\.\.)*$/

const inspect = (call: "stat" | "lstat", path: string): AsyncCall<Status> => {
  if (WORKING_DIRECTORY_OR_ABOVE.test(path)) {
    // The kernel keeps these in memory, but would ask a server.
    return isLocal(".") ? atOnce(() => runSteps(statusOfAncestor(path))) : startSteps(statusOfAncestor(path))
  }
  return (done) =>
    fs[call](native(path), EXACT, (error, stats) => {
      if (error) return done(error)
      const status = plainStatusAt(path, stats)
      return status === undefined ? startSteps(identify(path, stats))(done) : done(null, status)
    })
}

/** The asynchronous calls, with or without descriptors. */
export const asyncCalls = (anchored: boolean, askForData?: AskForData): AsyncCalls => ({
  cwd: () => atOnce(() => "."),
  stat: (path) => inspect("stat", path),
  lstat: (path) => inspect("lstat", path),
  pin: (path, kind) =>
    anchored
      ? startSteps(pin(path, kind))
      : (done) =>
          inspect(
            kind === "target" ? "stat" : "lstat",
            path
          )((error, status) => done(error, status && pinByPath(path, kind, status))),
  unpin: (descriptor) => (done) => fs.close(descriptor, done),
  scandir: (path, size) => promised(scandir(path, size)),
  readlink: (path) => map((done) => fs.readlink(native(path), "buffer", done), decodeName),
  realpath: (path) =>
    map<Buffer, string>(
      (done) => fs.realpath.native(native(path), "buffer", done),
      (bytes) => requireReadable(decodeName(bytes))
    ),
  access: (path) => (done) =>
    actsAsAnother()
      ? inspect("stat", path)((error, status) => done(error, status && accessByMode(status)))
      : fs.access(native(path), fs.constants.W_OK, done),
  mkdir: (path, mode) => (done) => fs.mkdir(native(path), mode, done),
  create: (path, mode) => (done) =>
    fs.open(native(path), "wx", mode, (error, descriptor) => (error ? done(error) : fs.close(descriptor, done))),
  copyfile: (from, to, limits) => startSteps(copyfile(anchored, from, to, limits), askForData),
  sameContent: (a, b, stop) => startSteps(sameContent(a, b, stop)),
  readfile: (path, most) => startSteps(readfile(path, most)),
  mounts: () => readMounts,
  link: (from, to) => startSteps(link(from, to)),
  symlink: (target, path, _original, type) => (done) => fs.symlink(native(target), native(path), type, done),
  rename: (from, to) => (done) => fs.rename(native(from), native(to), done),
  unlink: (path) => (done) => fs.unlink(native(path), done),
  rmdir: (path) => (done) => fs.rmdir(native(path), done),
  // An anchored address is itself a link, the one that must be followed.
  chmod: (address, mode) =>
    anchored ? (done) => fs.chmod(native(address), mode, done) : startSteps(chmodUnlessLink(address, mode)),
  chown: (address, uid, gid) => (done) => (anchored ? fs.chown : fs.lchown)(native(address), uid, gid, done),
  utime: (path, atimeMs, mtimeMs) => (done) => fs.utimes(native(path), timeToSet(atimeMs), timeToSet(mtimeMs), done),
  lutime: (path, atimeMs, mtimeMs) => (done) => fs.lutimes(native(path), timeToSet(atimeMs), timeToSet(mtimeMs), done)
})
