/** What makes the calls on a Windows disk answer as the operations expect, which is as on Linux. */
import { withoutNamespace } from "../../path/spelling.js"
import { Errno } from "../../system/errno.js"
import { type Listing, pack, unpack } from "../../system/listing.js"
import { call, type Interceptors, type Program } from "../../system/program.js"
import { asHeld, isEperm, onExisting, onNew } from "./held.js"
import { readlink, symlink } from "./links.js"
import { rename, rmdir, unlink } from "./removing.js"

/** Node cannot open `\\?\C:\`. It adds that prefix to every path itself, so nothing is lost without it. */
const plain = (path: string): string => withoutNamespace("win32", path)

/**
 * Only the listed type `File` can be trusted. libuv lists every reparse point as a link, a OneDrive folder too, and
 * before version 1.49.1 it may list a junction as a directory.
 */
function* scandir(path: string, size?: number): Program<Listing | Errno> {
  const listing = yield* onExisting(path, call("scandir", plain(path), size))
  if (listing instanceof Errno) return listing
  return pack(
    unpack(listing).map((entry) =>
      entry.type === "File" || entry.type === "Unnameable" ? entry : { name: entry.name, type: "Unknown" }
    )
  )
}

/** The calls that differ on Windows. */
export const windowsRules: Interceptors = {
  *lstat(path) {
    const status = yield* call("lstat", plain(path))
    return isEperm(status) ? asHeld(status) : status
  },
  stat: (path) => onExisting(path, call("stat", plain(path))),
  pin: (path, kind) => onExisting(path, call("pin", plain(path), kind)),
  realpath: (path) => call("realpath", plain(path)),
  access: (path) => call("access", plain(path)),
  utime: (path, atimeMs, mtimeMs) => onExisting(path, call("utime", path, atimeMs, mtimeMs)),
  scandir,
  readlink,
  mkdir: (path, mode) => onNew(plain(path), () => call("mkdir", plain(path), mode)),
  create: (path, mode) => onNew(path, () => call("create", path, mode)),
  open: (path, kind, mode) =>
    kind === "create" ? onNew(path, () => call("open", path, kind, mode)) : onExisting(path, call("open", path, kind)),
  copyfile: (from, to, limits) => onNew(to, () => call("copyfile", from, to, limits)),
  link: (from, to) => onNew(to, () => call("link", from, to)),
  symlink,
  rename,
  unlink,
  rmdir
}
