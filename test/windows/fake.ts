/**
 * A Windows disk, for what Wine cannot show. It stands between our Windows rules and a memory volume, and answers each
 * call as Node and libuv's src/win/fs.c do on NTFS. It was written from their source, and not compared with Windows.
 */
import { win32 } from "node:path"
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { onWindows, portableOnWindows } from "../../src/internal/drivers/windows/driver.js"
import { pinByPath } from "../../src/internal/system/calls.js"
import { Errno } from "../../src/internal/system/errno.js"
import { pack, unpack } from "../../src/internal/system/listing.js"
import { call, given, intercept } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"

export interface Machine {
  /** Node 20 has 1.46, and Node 22 has 1.51. */
  libuv: "1.46" | "1.51"
  files?: Memory.Files
  /** The working directory as it was entered, perhaps through a link. */
  cwd?: string
  /** Drives that show a folder. The real path reveals the folder of a `subst` drive, but not that of a share. */
  drives?: Record<string, { folder: string; isShare?: boolean }>
  /** Whether the user may make symbolic links. Junctions need no right. */
  mayLink?: boolean
  /** FAT and exFAT have no hard links. */
  hasHardLinks?: boolean
  /** Whether `symlink` is given no type, as through the `FileSystem` service. */
  dropsLinkType?: boolean
}

export const WORK = "C:\\work"

const isReadOnly = (status) => status.type !== "SymbolicLink" && (status.mode & 0o200) === 0

const fakeDisk = ({ libuv, cwd = WORK, drives = {}, mayLink = true, hasHardLinks = true, dropsLinkType }: Machine) => {
  const isOld = libuv === "1.46"
  // All by file id.
  const linkTypes = new Map<string, string>()
  const cloudFolders = new Set<string>()
  const holders = new Map<string, { path: string; sharesDelete: boolean }>()
  const deleted = new Set<string>()
  let isScanning = false

  // Node resolves `..` by text before each call.
  const resolve = (path) => {
    const full = win32.resolve(cwd, path).replace(/^\\\\\?\\(?=.:\\.)/, "")
    const drive = drives[full.slice(0, 2)]
    return drive === undefined ? full : win32.join(drive.folder, full.slice(2))
  }

  const asWindows = (outcome) =>
    outcome instanceof Errno && outcome.code === "ENOTDIR" ? new Errno(outcome.syscall, "ENOENT") : outcome

  function* open(syscall, path, follow) {
    const own = asWindows(yield* call("lstat", resolve(path)))
    if (own instanceof Errno) return new Errno(syscall, own.code)
    if (deleted.has(own.id)) return new Errno(syscall, "EPERM")
    const status = follow ? asWindows(yield* call("stat", resolve(path))) : own
    if (status instanceof Errno) return new Errno(syscall, status.code)
    const isMistyped = follow && own.id !== status.id && isDirectoryLink(own) !== (status.type === "Directory")
    return isMistyped ? new Errno(syscall, "EPERM") : { ...status, mode: isReadOnly(status) ? 0o444 : 0o666 }
  }

  const isDirectoryLink = ({ id }) => ["dir", "junction"].includes(linkTypes.get(id))
  const isDirectoryEntry = (status) => status.type === "Directory" || isDirectoryLink(status)

  function* openToDelete(syscall, path) {
    const status = yield* open(syscall, path, false)
    return holders.get(status.id)?.sharesDelete === false ? new Errno(syscall, "EBUSY") : status
  }

  function* make(syscall, path, program) {
    const old = yield* open(syscall, path, false)
    if (old.code === "EPERM") return old
    return syscall === "copyfile" && isDirectoryEntry(old) ? new Errno(syscall, "EPERM") : asWindows(yield* program)
  }

  const onExisting = (name, follow) =>
    function* (path, ...rest) {
      const status = yield* open(name, path, follow)
      return status instanceof Errno ? status : yield* call(name, resolve(path), ...rest)
    }

  function* listedType(directory, { name, type }) {
    const status = yield* call("lstat", win32.join(directory, name))
    if (isOld && isDirectoryEntry(status)) return "Directory"
    return cloudFolders.has(status.id) ? "SymbolicLink" : type
  }

  const calls = {
    stat: (path) => open("stat", path, true),
    lstat: (path) => open("lstat", path, false),
    *pin(path, kind) {
      const status = yield* open("open", path, kind === "target")
      return status instanceof Errno ? status : pinByPath(path, kind, status)
    },
    *scandir(path) {
      const listing = yield* onExisting("scandir", true)(path)
      if (listing instanceof Errno) return listing
      const entries = unpack(listing)
      for (const entry of entries) entry.type = yield* listedType(resolve(path), entry)
      return pack(entries)
    },
    *readlink(path) {
      const target = yield* onExisting("readlink", false)(path)
      const { id } = yield* open("readlink", path, false)
      return isOld && linkTypes.get(id) === "junction" ? `${target}\\` : target
    },
    *realpath(path) {
      const real = yield* onExisting("realpath", true)(path)
      const share = drives[win32.resolve(cwd, path).slice(0, 2)]
      return share?.isShare && typeof real === "string" ? win32.resolve(cwd, path) : real
    },
    *access(path) {
      const status = yield* open("access", path, false)
      if (status instanceof Errno) return status
      return isReadOnly(status) && status.type !== "Directory" ? new Errno("access", "EPERM") : undefined
    },
    chmod: (path, mode) => onExisting("chmod", false)(path, mode & 0o200 ? 0o777 : 0o555),
    chown: onExisting("chown", false),
    utime: onExisting("utime", true),
    lutime: onExisting("lutime", false),
    sameContent: (a, b) => call("sameContent", resolve(a), resolve(b)),
    readfile: (path, most) => call("readfile", resolve(path), most),
    mkdir: (path) => make("mkdir", path, call("mkdir", resolve(path), 0o777)),
    create: (path, mode) => make("open", path, call("create", resolve(path), mode)),
    open: (path, kind, mode) =>
      kind === "create"
        ? make("open", path, call("open", resolve(path), kind, mode))
        : onExisting("open", kind === "directory")(path, kind),
    *copyfile(from, to) {
      const source = yield* openToDelete("copyfile", from)
      if (source instanceof Errno) return source
      const copied = yield* make("copyfile", to, call("copyfile", resolve(from), resolve(to)))
      if (isScanning && !(copied instanceof Errno)) yield* outside.hold(to, false)
      return copied
    },
    *link(from, to) {
      // ERROR_INVALID_FUNCTION, which libuv calls EISDIR.
      if (!hasHardLinks) return new Errno("link", "EISDIR")
      return yield* make("link", to, call("link", resolve(from), resolve(to)))
    },
    *symlink(target, path, _original, asked) {
      const end = win32.resolve(resolve(path), "..", target)
      const guess = (yield* open("stat", end, true)).type === "Directory" ? "dir" : "file"
      const type = (dropsLinkType ? undefined : asked) ?? guess
      if (type !== "junction" && !mayLink) return new Errno("symlink", "EPERM")
      const outcome = yield* make("symlink", path, call("symlink", type === "junction" ? end : target, resolve(path)))
      if (outcome === undefined) linkTypes.set((yield* open("lstat", path, false)).id, type)
      return outcome
    },
    *rename(from, to) {
      const source = yield* openToDelete("rename", from)
      if (source instanceof Errno) return source
      const old = yield* call("lstat", resolve(to))
      const isBlocked =
        !(old instanceof Errno) &&
        old.id !== source.id &&
        (isDirectoryEntry(old) || isReadOnly(old) || holders.has(old.id))
      const holdsOpenFile = [...holders.values()].some(({ path }) => path.startsWith(`${resolve(from)}\\`))
      if (isBlocked || holdsOpenFile) return new Errno("rename", "EPERM")
      return asWindows(yield* call("rename", resolve(from), resolve(to)))
    },
    *unlink(path) {
      const status = yield* openToDelete("unlink", path)
      if (status instanceof Errno) return status
      if (status.type === "Directory") return new Errno("unlink", "EPERM")
      // Without POSIX semantics, the name stays until the holder closes the file.
      if (isOld && holders.has(status.id)) return void deleted.add(status.id)
      holders.delete(status.id)
      linkTypes.delete(status.id)
      return yield* call("unlink", resolve(path))
    },
    *rmdir(path) {
      const status = yield* openToDelete("rmdir", path)
      if (status instanceof Errno) return status
      if (isOld && isReadOnly(status)) return new Errno("rmdir", "EPERM")
      return asWindows(yield* call(isDirectoryLink(status) ? "unlink" : "rmdir", resolve(path), "nothing"))
    }
  }

  function* idOf(path) {
    return (yield* call("lstat", resolve(path))).id
  }

  // What other programs do, and what only they can see.
  const outside = {
    *link(type, target, path) {
      yield* call("symlink", target, resolve(path))
      linkTypes.set(yield* idOf(path), type)
    },
    *linkTypeOf(path) {
      return linkTypes.get(yield* idOf(path))
    },
    *syncWithCloud(path) {
      cloudFolders.add(yield* idOf(path))
    },
    *hold(path, sharesDelete = true) {
      holders.set(yield* idOf(path), { path: resolve(path), sharesDelete })
    },
    /** From now on, each copy is held as soon as it is made. */
    startScanner: () => given(void (isScanning = true)),
    *close(path) {
      holders.delete(yield* idOf(path))
    },
    *closeAll() {
      for (const [id, { path }] of holders) if (deleted.delete(id)) yield* call("unlink", path)
      holders.clear()
    }
  }
  return { calls, outside }
}

/** Runs a generator as an effect on a Windows machine, in `C:\work`. It is given what other programs can do there. */
export const onMachine = (machine: Machine, body: (outside) => Generator) =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const memory = attachedDriver(fs)!
    const { calls, outside } = fakeDisk(machine)
    const run = (program) => memory.run(() => intercept(calls, program()))
    const driver = (machine.dropsLinkType ? portableOnWindows : onWindows)({
      style: "win32",
      anchored: false,
      lanes: 1,
      run
    })
    const effects = Object.entries(outside).map(([name, program]) => [
      name,
      (...args) => memory.run(() => program(...args))
    ])
    const test = Effect.gen(() => body(Object.fromEntries(effects)))
    yield* Effect.provideService(test, FileSystem.FileSystem, withDriver(fs, driver))
  }).pipe(
    // As root, since the only thing that a mode means on Windows is the read-only attribute.
    Effect.provide(Memory.layerWith({ pathSpec: PathSpec.win32, cwd: WORK, uid: 0, gid: 0, files: machine.files })),
    Effect.runPromise
  )
