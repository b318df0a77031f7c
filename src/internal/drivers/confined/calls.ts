/** A driver's calls inside a root: each resolves its paths, and makes the same call beneath on where they led. */
import { isDots, splitLast } from "../../path/spelling.js"
import type { Arguments, CallName, Collateral, PinKind, Pinned, Result, Status } from "../../system/calls.js"
import { climb } from "../../system/climb.js"
import { Errno, failedWith, OUTSIDE_ROOT, wordsFor } from "../../system/errno.js"
import type { ListedType } from "../../system/listing.js"
import { type Mount, mountWithin } from "../../system/mounts.js"
import { foldCase } from "../../system/names.js"
import { call, each, errnoOf, given, type Interceptors, type Program } from "../../system/program.js"
import { type Goal, isAddress, type Location, withLocation } from "./resolve.js"
import { ESCAPE, READ_ONLY, type Root } from "./root.js"

// Making and removing names. What Linux does with a last slash or dot is answered here: macOS would follow a link
// before a slash, and Windows would drop a dot by text, and so could remove or move the root itself.

/** The name that a call makes or removes. */
export type LastName = Pick<Location, "nameAddress" | "isNamed" | "slash">

/**
 * Fails unless a name is free, where the system beneath cannot be left to: it is not shown a last slash, and Windows
 * makes even an exclusive file through a link to nothing.
 */
function* requireFree(root: Root, { isNamed, slash, nameAddress }: LastName): Program<Errno | undefined> {
  if (!(isNamed && slash) && root.beneath.style !== "win32") return undefined
  const status = yield* call("lstat", nameAddress)
  if (!(status instanceof Errno)) return new Errno("open", "EEXIST")
  return status.code === "ENOENT" && !slash ? undefined : status
}

/** As `requireFree`, for a new regular file. */
export const requireFreeFile = (root: Root, last: LastName): Program<Errno | undefined> =>
  last.isNamed && last.slash ? given(new Errno("open", "EISDIR")) : requireFree(root, last)

/** `rmdir`, where `path` is what the caller wrote. */
function* rmdirAt(last: LastName, path: string, collateral: Collateral): Program<void | Errno> {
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
function* unlinkAt({ isNamed, slash, nameAddress }: LastName, type?: ListedType): Program<void | Errno> {
  if (isNamed && !slash) return yield* call("unlink", nameAddress, type)
  const status = yield* call("lstat", nameAddress)
  return status instanceof Errno ? status : new Errno("unlink", status.type === "Directory" ? "EISDIR" : "ENOTDIR")
}

/** `rename`. */
function* renameAt(from: LastName, to: LastName): Program<void | Errno> {
  if (!from.isNamed || !to.isNamed) return new Errno("rename", "EBUSY")
  if (from.slash || to.slash) {
    const status = yield* call("lstat", from.nameAddress)
    if (status instanceof Errno) return status
    if (status.type !== "Directory") return new Errno("rename", "ENOTDIR")
  }
  return yield* call("rename", from.nameAddress, to.nameAddress)
}

const exchangeAt = (a: LastName, b: LastName): Program<void | Errno> =>
  a.isNamed && b.isNamed ? call("exchange", a.nameAddress, b.nameAddress) : given(new Errno("rename", "EBUSY"))

/** Whether a path is the address of a pinned file. */
const isPin = (root: Root, path: string): boolean => root.anchored && isAddress(path) && !path.includes("/")

/** Whether a path is one plain name in a pinned directory, which needs no resolving. */
const isBelowPin = (root: Root, path: string): boolean => {
  if (!root.anchored || !isAddress(path)) return false
  const slash = path.indexOf("/")
  const name = path.slice(slash + 1)
  return slash > 0 && name !== "" && !name.includes("/") && !isDots(name) && !root.isHazard(name)
}

const statusOf = ({ file, nameAddress }: Location): Program<Status | Errno> =>
  file === undefined ? call("lstat", nameAddress) : given(file.status)

/** Where both paths of a call are at fault, Linux reports these failures of the source first. */
function* sourceFirst(source: string, codes: Array<string>, program: Program<void | Errno>): Program<void | Errno> {
  const outcome = yield* program
  if (!(outcome instanceof Errno) || outcome.code === OUTSIDE_ROOT) return outcome
  const status = yield* call("lstat", source)
  return status instanceof Errno && failedWith(status, ...codes) ? status : outcome
}

const pathOf = (names: ReadonlyArray<string> | undefined): string | Errno =>
  names === undefined ? ESCAPE : `/${names.join("/")}`

/** The walked names are the answer. Only their letter case is taken from beneath, where a race could mislead. */
function* realPathOf(root: Root, location: Location): Program<string | Errno> {
  const walked = pathOf(yield* location.names())
  if (walked instanceof Errno) return walked
  const stored = pathOf(yield* root.namesTo(location.address))
  return !(stored instanceof Errno) && foldCase(stored) === foldCase(walked) ? stored : walked
}

/** The mounts beneath, by the paths that they have inside the root. */
function* mountsInside(root: Root): Program<ReadonlyArray<Mount> | Errno> {
  const mounts = yield* call("mounts")
  if (mounts instanceof Errno || mounts.length === 0) return mounts
  const own = yield* call("realpath", root.pinned.address)
  return own instanceof Errno ? own : mounts.flatMap((mount) => mountWithin(own, mount) ?? [])
}

/** Hands over a location's file. By path, its address is its path inside the root, which is resolved at each use. */
function* takePin(location: Location, kind: PinKind): Program<Pinned | Errno> {
  const pinned = location.file ?? (yield* call("pin", location.nameAddress, kind))
  if (pinned instanceof Errno) return pinned
  if (kind !== "entry" && pinned.status.type !== "Directory") return new Errno("open", "ENOTDIR")
  location.file = undefined
  if (pinned.descriptor !== undefined) return pinned
  const address = pathOf(yield* location.names())
  return address instanceof Errno ? address : { ...pinned, address }
}

/** A traversal climbs back out of a tree that is too deep for any path, and checks where it arrives. */
function* pinParent(root: Root, address: string): Program<Pinned | Errno> {
  const status = yield* call("stat", address)
  if (status instanceof Errno) return status
  return status.id === root.pinned.status.id ? ESCAPE : yield* call("pin", `${address}/..`, "directory")
}

/** The names that lead to a directory beneath, found by identity: the root's path may be closed to us, or another mount's. */
function* namesByClimbing(root: Root, directory: string): Program<ReadonlyArray<string> | Errno> {
  const { style } = root.beneath
  const above = yield* climb(style, directory)
  if (above instanceof Errno) return above
  const depth = above.ids.indexOf(root.pinned.status.id)
  if (depth > 0) {
    const real = yield* call("realpath", directory)
    return failedWith(real, "ENOENT") ? [] : real instanceof Errno ? real : root.slashed(real).split("/").slice(-depth)
  }
  if (depth === 0 || above.metRoot || !root.anchored) return []
  // The root may lie above where the climb ended, unless the two paths have ruled that out, or it lies below there too.
  const paths = yield* each("realpath", [[root.pinned.address], [directory]], 2)
  const doubt = paths.find((path): path is Errno => path instanceof Errno && path.code !== "ENOENT")
  if (doubt === undefined) return []
  const aboveRoot = yield* climb(style, root.pinned.address)
  return !(aboveRoot instanceof Errno) && aboveRoot.ids.some((id) => above.ids.includes(id)) ? [] : doubt
}

/** The working directory beneath if it lies inside the root, so that the guards go on protecting it, and else `/`. */
function* workingDirectory(root: Root): Program<string | Errno> {
  if (!root.retain()) return "/"
  const outer = yield* call("cwd")
  const names = outer instanceof Errno ? outer : ((yield* root.namesTo(outer)) ?? (yield* namesByClimbing(root, outer)))
  yield* root.release()
  return names instanceof Errno ? names : pathOf(names)
}

type StandIn<Name extends CallName> = (...args: Arguments<Name>) => Program<Result<Name> | Errno>

/** Any failure on the way is the call's own. It keeps no cause, nor any words, that would show an outer path. */
const failureOfCall = (root: Root, name: CallName, errno: Errno): Errno => {
  const { code, diagnosis } = errno
  const told = diagnosis?.description.includes(root.pinned.address)
    ? { ...diagnosis, description: wordsFor(diagnosis.reason) }
    : diagnosis
  return new Errno(errnoOf(name, errno).syscall, code, undefined, told)
}

/** Every call, confined. The table is whole, so that a new call cannot pass unchecked. */
export const confinedCalls = (root: Root): Required<Interceptors> => {
  const reading = <Name extends CallName>(name: Name, standIn: StandIn<Name>): StandIn<Name> =>
    function* (...args) {
      const outcome = yield* standIn(...args)
      return outcome instanceof Errno ? failureOfCall(root, name, outcome) : outcome
    }

  const changing = <Name extends CallName>(name: Name, standIn: StandIn<Name>): StandIn<Name> =>
    reading(name, root.readOnly ? () => given(READ_ONLY) : standIn)

  const at = <A>(path: string, goal: Goal, use: (location: Location) => Program<A>): Program<A | Errno> =>
    withLocation(root, path, goal, use)

  /** For a call that follows a link at the end of its path. */
  const onTarget = <A>(path: string, use: (address: string) => Program<A>): Program<A | Errno> =>
    isPin(root, path) ? use(path) : at(path, "target", ({ address }) => use(address))

  /** For a call that follows none. */
  const onEntry = <A>(path: string, use: (address: string) => Program<A>): Program<A | Errno> =>
    isPin(root, path) || isBelowPin(root, path) ? use(path) : at(path, "entry", ({ nameAddress }) => use(nameAddress))

  /** For a call that makes or removes a name. */
  const onName = <A>(path: string, use: (last: LastName) => Program<A>): Program<A | Errno> =>
    isBelowPin(root, path) ? use({ nameAddress: path, isNamed: true, slash: false }) : at(path, "name", use)

  /** For a call that makes a regular file, or a link. */
  const onFree =
    (check: typeof requireFree) =>
    <A>(path: string, use: (address: string) => Program<A>): Program<A | Errno> =>
      onName(path, function* (last) {
        return (yield* check(root, last)) ?? (yield* use(last.nameAddress))
      })
  const onFreeFile = onFree(requireFreeFile)
  const onFreeName = onFree(requireFree)

  /** For `chmod` and `chown`. By path, they refuse a link that has taken the place of the pinned file. */
  const onPinned = root.anchored ? onTarget : onEntry

  return {
    cwd: reading("cwd", () => workingDirectory(root)),
    stat: reading("stat", (path) => (isPin(root, path) ? call("stat", path) : at(path, "target", statusOf))),
    lstat: reading("lstat", (path) =>
      isPin(root, path) || isBelowPin(root, path) ? call("lstat", path) : at(path, "entry", statusOf)
    ),
    pin: reading("pin", (path, kind) => {
      if (isPin(root, path) || (kind !== "target" && isBelowPin(root, path))) return call("pin", path, kind)
      const child = path.slice(0, -"/..".length)
      if (kind === "directory" && path.endsWith("/..") && isPin(root, child)) return pinParent(root, child)
      return at(path, kind === "target" ? "target" : "entry", (location) => takePin(location, kind))
    }),
    unpin: reading("unpin", (descriptor) => call("unpin", descriptor)),
    open: reading("open", (path, kind, mode) => {
      if (root.readOnly && kind !== "read" && kind !== "directory") return given(READ_ONLY)
      const reach = kind === "create" ? onFreeFile : kind === "directory" ? onTarget : onEntry
      return reach(path, (address) => call("open", address, kind, mode))
    }),
    // A file that is open has passed the checks.
    close: reading("close", (file) => call("close", file)),
    read: reading("read", (...args) => call("read", ...args)),
    fstat: reading("fstat", (file) => call("fstat", file)),
    fsync: reading("fsync", (file) => call("fsync", file)),
    sumSizes: () => given(undefined),
    awaitBuffer: () => call("awaitBuffer"),
    seekData: reading("seekData", (...args) => call("seekData", ...args)),
    write: changing("write", (...args) => call("write", ...args)),
    ftruncate: changing("ftruncate", (...args) => call("ftruncate", ...args)),
    fchmod: changing("fchmod", (...args) => call("fchmod", ...args)),
    fchown: changing("fchown", (...args) => call("fchown", ...args)),
    systemCopy: () => given(new Errno("copyfile", "ENOSYS")),
    scandir: reading("scandir", (path, size) => onTarget(path, (address) => call("scandir", address, size))),
    readlink: reading("readlink", function* (path) {
      const target = yield* onEntry(path, (address) => call("readlink", address))
      return target instanceof Errno ? target : root.slashed(target)
    }),
    realpath: reading("realpath", function* (path) {
      return isPin(root, path)
        ? pathOf(yield* root.namesTo(path))
        : yield* at(path, "target", (location) => realPathOf(root, location))
    }),
    access: reading("access", (path) =>
      onTarget(path, (address) => (root.readOnly ? given(READ_ONLY) : call("access", address)))
    ),
    sameContent: reading("sameContent", (a, b, stop) =>
      onEntry(a, (first) => onEntry(b, (second) => call("sameContent", first, second, stop)))
    ),
    readfile: reading("readfile", (path, most) => onEntry(path, (address) => call("readfile", address, most))),
    mounts: reading("mounts", () => mountsInside(root)),
    mkdir: changing("mkdir", (path, mode) => onName(path, ({ nameAddress }) => call("mkdir", nameAddress, mode))),
    create: changing("create", (path, mode) => onFreeFile(path, (address) => call("create", address, mode))),
    copyfile: changing("copyfile", (from, to, limits) =>
      onEntry(from, (source) => onFreeFile(to, (copy) => call("copyfile", source, copy, limits)))
    ),
    link: changing("link", (from, to) =>
      onEntry(from, (source) => {
        const linking = onFreeName(to, (link) => call("link", source, link))
        return sourceFirst(source, ["ENOENT", "EACCES", "ENAMETOOLONG"], linking)
      })
    ),
    symlink: changing("symlink", (target, path, original) =>
      onFreeName(path, (link) =>
        original === undefined
          ? call("symlink", target, link)
          : onEntry(original, (source) => call("symlink", target, link, source))
      )
    ),
    rename: changing("rename", (from, to) =>
      onName(from, (old) => {
        const renaming = onName(to, (fresh) => renameAt(old, fresh))
        return sourceFirst(old.nameAddress, ["EACCES"], renaming)
      })
    ),
    exchange: changing("exchange", (a, b) => onName(a, (first) => onName(b, (second) => exchangeAt(first, second)))),
    unlink: changing("unlink", (path, type) => onName(path, (last) => unlinkAt(last, type))),
    rmdir: changing("rmdir", (path, collateral) => onName(path, (last) => rmdirAt(last, path, collateral))),
    chmod: changing("chmod", (path, mode) => onPinned(path, (address) => call("chmod", address, mode))),
    chown: changing("chown", (path, uid, gid) => onPinned(path, (address) => call("chown", address, uid, gid))),
    utime: changing("utime", (path, ...times) => onTarget(path, (address) => call("utime", address, ...times))),
    lutime: changing("lutime", (path, ...times) => onEntry(path, (address) => call("lutime", address, ...times)))
  }
}
