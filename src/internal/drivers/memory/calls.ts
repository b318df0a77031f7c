/** The driver's calls, on a volume. */
import { ErrnoError } from "../../service/errors.js"
import type { Calls, OpenFile, OpenKind, PinKind, Pinned } from "../../system/calls.js"
import { pack } from "../../system/listing.js"
import { onFound } from "./gate.js"
import { WRITE } from "./permissions.js"
import { addressOf, asDirectory } from "./resolver.js"
import { statusOf } from "./status.js"
import { chmod, chown, utime } from "./syscalls/attributes.js"
import { type Flags, flagsOf, type Handle, open } from "./syscalls/descriptors.js"
import { link, mkdir, rename, rmdir, symlink, unlink } from "./syscalls/entries.js"
import { access, lstat, readlink, realpath, scandir, stat } from "./syscalls/queries.js"
import type { Volume } from "./volume.js"
import { copyfile, CREATING, readStart, sameContent } from "./wholeFiles.js"

const pin = (volume: Volume, path: string, kind: PinKind): Pinned =>
  onFound(volume, { syscall: "open", path, follow: kind === "target" }, (entry) => {
    if (kind !== "entry") asDirectory(entry)
    const descriptor = volume.hold(entry.node)
    volume.pins.set(descriptor, entry)
    return { descriptor, address: addressOf(descriptor), status: statusOf(entry.node) }
  })

const unpin = (volume: Volume, descriptor: number): void => {
  const entry = volume.pins.get(descriptor)
  volume.pins.delete(descriptor)
  if (entry !== undefined) volume.release(entry.node)
}

const OPEN_FLAGS: Readonly<Record<OpenKind, Flags>> = {
  read: { ...flagsOf("r"), noFollow: true },
  write: { ...flagsOf("w"), create: false, truncate: false, noFollow: true },
  append: { ...flagsOf("a"), create: false, noFollow: true },
  create: CREATING,
  directory: flagsOf("r")
}

/**
 * The calls of the driver. Those that are left out fail with ENOSYS: most users' disks have no exchange, and a test must
 * see the moment at which they lack the name.
 */
export const makeCalls = (volume: Volume): Omit<Calls, "exchange" | "systemCopy"> => {
  const files = new Map<number, { readonly handle: Handle; position: number }>()
  const opened = ({ descriptor }: OpenFile): { readonly handle: Handle; position: number } => {
    const found = files.get(descriptor)
    if (found === undefined) throw new ErrnoError("EBADF")
    return found
  }
  return {
    open: (path, kind, mode) => {
      const handle = open(volume, path, OPEN_FLAGS[kind], mode)
      const { descriptor } = handle
      files.set(descriptor, { handle, position: 0 })
      // An open file counts as pinned, so that its address leads to it.
      volume.pins.set(descriptor, handle.entry)
      return { descriptor, address: addressOf(descriptor) }
    },
    close: (file) => {
      const { handle } = opened(file)
      files.delete(file.descriptor)
      volume.pins.delete(file.descriptor)
      handle.close()
    },
    read: (file, buffer, position) => {
      const source = opened(file)
      const bytes = source.handle.read(position ?? source.position, buffer.length)
      buffer.set(bytes)
      source.position += bytes.length
      return bytes.length
    },
    write: (file, bytes, position) => opened(file).handle.write(position, bytes),
    fstat: (file) => ({ ...statusOf(opened(file).handle.stat()), sectors: Infinity }),
    fsync: (file) => opened(file).handle.sync(),
    ftruncate: (file, size) => opened(file).handle.truncate(size),
    fchmod: ({ address }, mode) => chmod(volume, address, mode),
    fchown: ({ address }, uid, gid) => chown(volume, address, uid, gid),
    sumSizes: () => undefined,
    seekData: () => undefined,
    awaitBuffer: () => undefined,
    cwd: () => ".",
    stat: (path) => statusOf(stat(volume, path)),
    lstat: (path) => statusOf(lstat(volume, path)),
    pin: (path, kind) => pin(volume, path, kind),
    unpin: (descriptor) => unpin(volume, descriptor),
    scandir: (path) => pack(scandir(volume, path)),
    readlink: (path) => readlink(volume, path),
    realpath: (path) => realpath(volume, path),
    access: (path) => access(volume, path, WRITE),
    mkdir: (path, mode) => mkdir(volume, path, mode),
    create: (path, mode) => open(volume, path, CREATING, mode).release(),
    copyfile: (from, to) => copyfile(volume, from, to),
    sameContent: (a, b) => sameContent(volume, a, b),
    readfile: (path, most) => readStart(volume, path, most),
    mounts: () => [],
    link: (from, to) => link(volume, from, to),
    symlink: (target, path) => symlink(volume, target, path),
    rename: (from, to) => rename(volume, from, to),
    unlink: (path) => unlink(volume, path),
    rmdir: (path) => rmdir(volume, path),
    chmod: (address, mode) => chmod(volume, address, mode),
    chown: (address, uid, gid) => chown(volume, address, uid, gid),
    utime: (path, atimeMs, mtimeMs) => utime(volume, path, atimeMs, mtimeMs),
    lutime: (path, atimeMs, mtimeMs) => utime(volume, path, atimeMs, mtimeMs, false)
  }
}
