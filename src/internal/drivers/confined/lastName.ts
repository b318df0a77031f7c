/**
 * Making and removing names. What Linux does with a last slash or dot is answered here: macOS would follow a link
 * before a slash, and Windows would drop a dot by text, and so could remove or move the root itself.
 */
import { splitLast } from "../../path/spelling.js"
import type { Collateral } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import type { ListedType } from "../../system/listing.js"
import { call, given, type Program } from "../../system/program.js"
import type { Location } from "./resolve.js"
import type { Root } from "./root.js"

/** The name that a call makes or removes. */
export type LastName = Pick<Location, "nameAddress" | "isNamed" | "slash">

/**
 * Fails unless a name is free, where the system beneath cannot be left to: it is not shown a last slash, and Windows
 * makes even an exclusive file through a link to nothing.
 */
export function* requireFree(root: Root, { isNamed, slash, nameAddress }: LastName): Program<Errno | undefined> {
  if (!(isNamed && slash) && root.beneath.style !== "win32") return undefined
  const status = yield* call("lstat", nameAddress)
  if (!(status instanceof Errno)) return new Errno("open", "EEXIST")
  return status.code === "ENOENT" && !slash ? undefined : status
}

/** As `requireFree`, for a new regular file. */
export const requireFreeFile = (root: Root, last: LastName): Program<Errno | undefined> =>
  last.isNamed && last.slash ? given(new Errno("open", "EISDIR")) : requireFree(root, last)

/** `rmdir`, where `path` is what the caller wrote. */
export function* rmdirAt(last: LastName, path: string, collateral: Collateral): Program<void | Errno> {
  if (!last.isNamed) {
    const { name } = splitLast("unix", path)
    return new Errno("rmdir", name === "" ? "EBUSY" : name === "." ? "EINVAL" : "ENOTEMPTY")
  }
  const status = last.slash ? yield* call("lstat", last.nameAddress) : undefined
  if (status instanceof Errno) return status
  if (status !== undefined && status.type !== "Directory") return new Errno("rmdir", "ENOTDIR")
  return yield* call("rmdir", last.nameAddress, collateral)
}

/** `unlink`. */
export function* unlinkAt({ isNamed, slash, nameAddress }: LastName, type?: ListedType): Program<void | Errno> {
  if (isNamed && !slash) return yield* call("unlink", nameAddress, type)
  const status = yield* call("lstat", nameAddress)
  return status instanceof Errno ? status : new Errno("unlink", status.type === "Directory" ? "EISDIR" : "ENOTDIR")
}

/** `rename`. */
export function* renameAt(from: LastName, to: LastName): Program<void | Errno> {
  if (!from.isNamed || !to.isNamed) return new Errno("rename", "EBUSY")
  if (from.slash || to.slash) {
    const status = yield* call("lstat", from.nameAddress)
    if (status instanceof Errno) return status
    if (status.type !== "Directory") return new Errno("rename", "ENOTDIR")
  }
  return yield* call("rename", from.nameAddress, to.nameAddress)
}
