/** The driver for any `FileSystem`: it works by path, through the service's own methods alone. */
import * as Effect from "effect/Effect"
import { callback, type FileSystem, PLATFORM } from "../../effect/index.js"
import type { Style } from "../../path/spelling.js"
import type { MethodEffect } from "../../service/systemError.js"
import { type CallName, pinByPath } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { MOUNT_TABLE, repeatedMounts } from "../../system/mounts.js"
import { changeByPath } from "../../system/openFiles.js"
import { call, dispatch, errnoOf, type Program } from "../../system/program.js"
import { timeToSet } from "../../system/times.js"
import { copyfile, onLargeBuffer, readfile, sameContent } from "../../system/wholeFiles.js"
import { throttled } from "../descriptors.js"
import type { Driver } from "../driver.js"
import { accessByMode, actsAsAnother, cwdOfProcess } from "../ownProcess.js"
import { interpret, type Perform } from "../interpret.js"
import { lookUpInSystem } from "../systemAccounts.js"
import { copyByService, create, type EffectCalls, fileCalls } from "./files.js"
import { as, isDisk, isLink, lstat, type Portable, realpath, scandir, stat } from "./reading.js"
import { rmdir, unlink } from "./removing.js"

const unlessFailed = <A>(outcome: A | Errno): Effect.Effect<A, Errno> =>
  outcome instanceof Errno ? Effect.fail(outcome) : Effect.succeed(outcome)

/** A `Date` suits any service, but Node may set it a little low, which shows where `stat` cuts to milliseconds. */
const timeFor = (millis: number): Date | number =>
  PLATFORM.truncatesTimes ? timeToSet(Math.floor(millis)) : new Date(millis)

const performOn = (portable: Portable): Perform => {
  const { fs } = portable
  const perform: Perform = (request) => dispatch<Effect.Effect<unknown, Errno>, CallName>(calls, request)
  /** Makes a call that is itself a program. */
  const callAs = <A>(name: CallName, program: () => Program<A | Errno>): Effect.Effect<A, Errno> =>
    Effect.flatMap(interpret(perform, program), (outcome) =>
      outcome instanceof Errno ? Effect.fail(errnoOf(name, outcome)) : Effect.succeed(outcome)
    )
  /** For a method that would follow a link. */
  const unlessLink = (path: string, refusal: Errno, method: () => MethodEffect<void>): Effect.Effect<void, Errno> =>
    Effect.flatMap(isLink(portable, path), (link) => (link ? Effect.fail(refusal) : as(refusal.syscall, method())))
  const calls: EffectCalls = {
    ...fileCalls(portable),
    cwd: () => Effect.succeed("."),
    stat: (path) => stat(portable, path),
    lstat: (path) => lstat(portable, path),
    pin: (path, kind) =>
      Effect.flatMap((kind === "target" ? stat : lstat)(portable, path), (status) =>
        unlessFailed(pinByPath(path, kind, status))
      ),
    unpin: () => Effect.void,
    fchmod: (file, mode) => callAs("fchmod", () => changeByPath(file, call("chmod", file.address, mode))),
    fchown: (file, uid, gid) => callAs("fchown", () => changeByPath(file, call("chown", file.address, uid, gid))),
    sumSizes: () => Effect.succeed(undefined),
    awaitBuffer: () => callback((resume) => onLargeBuffer(() => resume(Effect.void))),
    seekData: () => Effect.succeed(undefined),
    exchange: () => Effect.fail(new Errno("rename", "ENOSYS")),
    systemCopy: () => Effect.fail(new Errno("copyfile", "ENOSYS")),
    scandir: (path) => scandir(portable, path),
    readlink: (path) => as("readlink", fs.readLink(path)),
    realpath: (path) => realpath(portable, path),
    access: (path) =>
      Effect.flatMap(actsAsAnother() ? isDisk(fs) : Effect.succeed(false), (byMode) =>
        byMode
          ? Effect.flatMap(stat(portable, path), (status) => unlessFailed<void>(accessByMode(status)))
          : as("access", fs.access(path, { writable: true }))
      ),
    mkdir: (path, mode) => as("mkdir", fs.makeDirectory(path, { mode })),
    create: (path, mode) => create(portable, path, mode),
    copyfile: (from, to, limits) =>
      Effect.flatMap(copyByService(portable, from, to, limits), (copied) =>
        copied ? Effect.succeed(copied) : callAs("copyfile", () => copyfile(from, to, limits))
      ),
    sameContent: (a, b, stop) => callAs("sameContent", () => sameContent(a, b, stop)),
    readfile: (path, most) => callAs("readfile", () => readfile(path, most)),
    mounts: () =>
      Effect.flatMap(isDisk(fs), (disk) =>
        disk
          ? Effect.map(as("read", fs.readFileString(MOUNT_TABLE)), repeatedMounts)
          : Effect.fail(new Errno("mounts", "ENOSYS"))
      ),
    // Some systems follow a link at `from`.
    link: (from, to) => unlessLink(from, new Errno("link", "ENOTSUP"), () => fs.link(from, to)),
    symlink: (target, path) => as("symlink", fs.symlink(target, path)),
    rename: (from, to) => as("rename", fs.rename(from, to)),
    unlink: (path, type) => unlink(portable, path, type),
    rmdir: (path, collateral) => rmdir(portable, path, collateral),
    chmod: (path, mode) => unlessLink(path, new Errno("chmod", "ELOOP"), () => fs.chmod(path, mode)),
    chown: (path, uid, gid) => unlessLink(path, new Errno("chown", "ELOOP"), () => fs.chown(path, uid, gid)),
    utime: (path, atimeMs, mtimeMs) => as("utime", fs.utimes(path, timeFor(atimeMs), timeFor(mtimeMs))),
    lutime: () => Effect.fail(new Errno("lutime", "ENOSYS"))
  }
  return perform
}

/** The service does not tell its syntax, but its working directory shows it. */
const styleOf = (cwd: string | undefined): Style =>
  (cwd === undefined ? globalThis.process?.platform === "win32" : /^(?:[a-z]:|\\)/i.test(cwd)) ? "win32" : "unix"

/**
 * Whether a service with that working directory may be using the process's descriptors. A wrong yes only makes its
 * calls take turns, whereas a look at the disk could use up a fault that a user's test has injected.
 */
const mayUseDescriptors = (cwd: string | undefined): boolean => cwd === undefined || cwd === cwdOfProcess()

/** The portable driver over `fs`. */
export const portableDriver = (fs: FileSystem): Effect.Effect<Driver> =>
  Effect.map(Effect.match(fs.realPath("."), { onSuccess: (cwd) => cwd, onFailure: () => undefined }), (cwd) => {
    const style = styleOf(cwd)
    const isBudgeted = mayUseDescriptors(cwd)
    const perform = performOn({ fs, style })
    const driver: Driver = {
      style,
      anchored: false,
      lanes: 64,
      budgetDepth: isBudgeted ? 0 : undefined,
      // The service may be a wrapper whose methods would wait their turn again.
      run: (program) => throttled(driver, Effect.uninterruptible(interpret(perform, program, isBudgeted))),
      lookUp: lookUpInSystem
    }
    return driver
  })
