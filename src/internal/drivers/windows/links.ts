/** Links on Windows. Each is made as a file link, a directory link or a junction, and is useless with the wrong type. */
import { childOf, directoryOf, rootOf, trimEnd } from "../../path/spelling.js"
import type { LinkType } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { onExisting, onNew } from "./held.js"

const isOnDrive = (path: string): boolean => /^[a-z]:\\/i.test(path)

/**
 * The type of a link that exists. Node shows neither the type nor whether it is a junction, so both are deduced. A
 * junction is chosen wherever one would work, since it needs no privilege. It cannot lead to a share.
 */
function* linkTypeOf(link: string, target: string): Program<LinkType> {
  const end = yield* call("stat", link)
  // Of links that lead nowhere, most with an absolute target are junctions.
  if (end instanceof Errno) return isOnDrive(target) ? "junction" : "file"
  if (end.type !== "Directory") return "file"
  if (!isOnDrive(target)) return "dir"
  const real = yield* call("realpath", link)
  return real instanceof Errno || isOnDrive(real) ? "junction" : "dir"
}

/** Makes a link of the same type as its original. */
export function* symlink(target: string, path: string, original?: string): Program<void | Errno> {
  const type = original === undefined ? undefined : yield* linkTypeOf(original, target)
  const outcome = yield* onNew(path, () => call("symlink", target, path, original, type))
  if (outcome instanceof Errno) return outcome
  // Wine reports success and makes nothing, even if the name is taken.
  const made = yield* call("lstat", path)
  if (made instanceof Errno) return failedWith(made, "ENOENT") ? new Errno("symlink", "ENOSYS") : undefined
  return made.type === "SymbolicLink" ? undefined : new Errno("symlink", "EEXIST")
}

/** Reads a link. Some versions of libuv add a backslash to a junction's target, and a copy would then look changed. */
export function* readlink(path: string): Program<string | Errno> {
  const target = yield* onExisting(path, call("readlink", path))
  return target instanceof Errno || !isOnDrive(target) ? target : trimEnd("win32", target)
}

/**
 * `symlink` through a `FileSystem`, which takes no type. Node then makes a directory link only if the target is there,
 * so until it is, the call fails in a way that may pass: a copy often brings the target a moment later.
 */
export function* symlinkWithoutType(
  target: string,
  path: string,
  original?: string,
  type?: LinkType
): Program<void | Errno> {
  if (original !== undefined && type !== "file" && !((yield* call("stat", original)) instanceof Errno)) {
    const isRelative = rootOf("win32", target) === ""
    const end = yield* call("stat", isRelative ? childOf("win32", directoryOf("win32", path), target) : target)
    if (end instanceof Errno || end.type !== "Directory") {
      const description = "this FileSystem cannot link to a directory that is not there yet; NodeFileTree.layer can"
      return new Errno("symlink", undefined, undefined, { reason: "Busy", description })
    }
  }
  return yield* call("symlink", target, path)
}
