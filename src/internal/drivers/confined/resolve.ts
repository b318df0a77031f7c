/**
 * Resolves a path inside a root, name by name. The system beneath is only ever handed a pinned file, or one name in a
 * pinned directory. Links are read and followed here, and `..` is answered from the names that were walked.
 */
import { isDots } from "../../path/spelling.js"
import { exceeds, LONGEST_PATH } from "../../service/utf8.js"
import type { Pinned } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { MOST_LINKS } from "../../system/links.js"
import { foundNoDirectory, release } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { ESCAPE, type Root } from "./root.js"

/** Links and `..` can make a short path very long to walk. This is twice what the longest plain one needs. */
const MOST_NAMES = 4096

/**
 * How far to resolve a path:
 * - `name`: to its last name, which is not looked up. For calls that make or remove a name.
 * - `entry`: likewise, but a last slash follows a link, as for `lstat`.
 * - `target`: through links, to a file that exists.
 * - `creatable`: through links, to a file or to a free name.
 */
export type Goal = "name" | "entry" | "target" | "creatable"

/** Whether a path starts at a pinned file. Callers' own paths never do: each method and operation refuses a NUL. */
export const isAddress = (path: string): boolean => path[0] === "\0"

/** Where a path leads. It holds pins until it is released. */
export class Location {
  /** The last name. It is empty for the root. */
  name = ""
  /** Whether a slash follows the last name. */
  slash = false
  /** The file that the path leads to, if the goal was to find it. */
  file: Pinned | undefined

  readonly #root: Root
  /** The directory that holds the last name. After a last `..`, the one that it leads to. */
  #directory: string
  /** Its pin, unless it is the root or the caller's. */
  #pin: Pinned | undefined
  /** The names from the root to that directory. They are not known at first below an address. */
  #names: Array<string> | undefined = []
  #links = 0
  #walked = 0

  constructor(root: Root) {
    this.#root = root
    this.#directory = root.pinned.address
  }

  /** Whether the last name can be made or removed: the root has none, and `.` and `..` cannot. */
  get isNamed(): boolean {
    return this.name !== "" && !isDots(this.name)
  }

  /** The address of the directory that holds the last name. */
  get directory(): string {
    return this.#directory
  }

  /** The address for a call that follows no link. */
  get nameAddress(): string {
    return this.#root.childOf(this.#directory, this.isNamed ? this.name : ".")
  }

  /** The address for a call that follows links: the file's, or else the free name's. */
  get address(): string {
    return this.file?.address ?? this.nameAddress
  }

  /** The names that lead here from the root, without links or dots. Undefined if the root is no longer above. */
  *names(): Program<Array<string> | undefined> {
    this.#names ??= yield* this.#root.namesTo(this.#directory)
    return this.#names && (this.isNamed ? [...this.#names, this.name] : [...this.#names])
  }

  /** Lets go of the pins, and of the root. */
  *release(): Program<void> {
    if (this.file !== undefined) yield* release(this.file)
    if (this.#pin !== undefined) yield* release(this.#pin)
    yield* this.#root.release()
  }

  /** Resolves `path`. Only `resolve` calls this, once. */
  *find(path: string, goal: Goal, noFollow: boolean): Program<Errno | void> {
    const start = isAddress(path) ? path.indexOf("/") : 0
    if (start > 0) {
      this.#directory = path.slice(0, start)
      this.#names = undefined
    }
    const failure = (yield* this.#checkRoot()) ?? (yield* this.#walk(path.slice(start)))
    if (failure !== undefined) return failure
    // A last slash or dot may be answered without a lookup, which would have needed the right to search.
    if (goal === "name") return this.name === "." || (this.slash && this.isNamed) ? yield* this.#search() : undefined
    if (goal === "entry" && this.isNamed && !this.slash) return
    return yield* this.#findFile(goal === "creatable", noFollow)
  }

  /** By path, a root that was renamed is lost. What has taken its place is not the root. */
  *#checkRoot(): Program<Errno | void> {
    const { anchored, pinned } = this.#root
    if (anchored) return
    const status = yield* call("lstat", pinned.address)
    if (status instanceof Errno) return status
    if (status.id !== pinned.status.id || status.type !== "Directory") return new Errno("open", "ESTALE")
  }

  *#findFile(mayBeFree: boolean, noFollow: boolean): Program<Errno | void> {
    while (true) {
      if (mayBeFree && this.slash && this.isNamed) return (yield* this.#search()) ?? new Errno("open", "EISDIR")
      // Unlike `.`, the root and `..` need no right to search the directory that they lead to.
      const pinned = yield* this.isNamed || this.name === "."
        ? call("pin", this.nameAddress, "entry")
        : call("pin", this.#directory, "target")
      if (pinned instanceof Errno) return mayBeFree && this.isNamed && pinned.code === "ENOENT" ? undefined : pinned
      if (pinned.status.type !== "SymbolicLink") {
        this.file = pinned
        return this.slash && pinned.status.type !== "Directory" ? new Errno("open", "ENOTDIR") : undefined
      }
      yield* release(pinned)
      if (noFollow && !this.slash) return new Errno("open", "ELOOP")
      const target = yield* this.#readLink(this.name)
      if (target instanceof Errno) return target
      // If the link has just been replaced, the name is looked up again.
      const failure = target === undefined ? undefined : yield* this.#walk(this.slash ? `${target}/` : target)
      if (failure !== undefined) return failure
    }
  }

  /** Goes from the present directory to the last name of `path`. */
  *#walk(path: string): Program<Errno | void> {
    const pending = namesIn(path)
    if (pending.some((name) => this.#root.isHazard(name))) return ESCAPE
    this.name = pending[0] ?? ""
    this.slash = path.endsWith("/")
    if (this.name !== "..") pending.shift()
    yield* this.#enterAtOnce(pending)
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (++this.#walked > MOST_NAMES) return new Errno("open", "ENAMETOOLONG")
      if (name === ".") continue
      const failure = yield* name === ".." ? this.#climb(pending) : this.#enter(name, pending)
      if (failure !== undefined) return failure
    }
  }

  /** Enters the plain names that come next in one call, where the driver can show that none is a link. */
  *#enterAtOnce(pending: Array<string>): Program<void> {
    const pinBelow = this.#root.beneath.addressing?.pinBelow
    const first = pending.findLastIndex(isDots) + 1
    if (pinBelow === undefined || pending.length - first < 2) return
    const names = pending.slice(first).reverse()
    const pinned = yield* pinBelow(this.#directory, names)
    if (pinned === undefined) return
    pending.length = first
    this.#walked += names.length
    this.#names?.push(...names)
    yield* this.#moveTo(pinned.address, pinned)
  }

  *#enter(name: string, pending: Array<string>): Program<Errno | void> {
    const pinned = yield* call("pin", this.#root.childOf(this.#directory, name), "directory")
    if (!(pinned instanceof Errno)) {
      this.#names?.push(name)
      return yield* this.#moveTo(pinned.address, pinned)
    }
    if (!foundNoDirectory(pinned)) return pinned
    const target = (yield* this.#readLink(name)) ?? new Errno("open", "ENOTDIR")
    if (target instanceof Errno) return target
    const names = namesIn(target)
    if (names.some((each) => this.#root.isHazard(each))) return ESCAPE
    pending.push(...names)
  }

  /** Starts again from the root. The system's own `..` would lead elsewhere if a directory had been moved meanwhile. */
  *#climb(pending: Array<string>): Program<Errno | void> {
    const root = this.#root
    const denied = yield* this.#search()
    if (denied !== undefined) return denied
    const names = this.#names ?? (yield* root.namesTo(this.#directory))
    let levels = 1
    for (; pending.at(-1) === ".."; pending.pop()) levels++
    if (names === undefined || levels > names.length) return ESCAPE
    const above = names.slice(0, -levels)
    if (!root.anchored) {
      this.#names = above
      return yield* this.#moveTo(root.childOf(root.pinned.address, above.join("/")))
    }
    this.#names = []
    yield* this.#moveTo(root.pinned.address)
    pending.push(...above.reverse())
    yield* this.#enterAtOnce(pending)
  }

  /** The target of a link in the present directory, if it may be followed. Undefined if the name is no link's. */
  *#readLink(name: string): Program<string | Errno | undefined> {
    const target = yield* call("readlink", this.#root.childOf(this.#directory, name))
    const isNoLink = target instanceof Errno && (target.code === undefined || failedWith(target, "EINVAL", "UNKNOWN"))
    if (target instanceof Errno && !isNoLink && target.code !== "ENOENT") return target
    if (++this.#links > MOST_LINKS) return new Errno("open", "ELOOP")
    if (target instanceof Errno) return undefined
    if (target === "") return new Errno("open", "ENOENT")
    return this.#root.isAbsolute(target) || target.includes("\0") ? ESCAPE : this.#root.slashed(target)
  }

  /** Fails unless names may be looked up in the present directory. */
  *#search(): Program<Errno | undefined> {
    const status = yield* call("stat", this.#root.childOf(this.#directory, "."))
    return status instanceof Errno ? status : undefined
  }

  *#moveTo(directory: string, pin?: Pinned): Program<void> {
    if (this.#pin !== undefined) yield* release(this.#pin)
    this.#directory = directory
    this.#pin = pin
  }
}

/** The names of a path as a stack, with the first on top. */
const namesIn = (path: string): Array<string> => path.match(/[^/]+/g)?.reverse() ?? []

/**
 * Where a path leads. It is a path inside the root, or one that starts at the address of a directory. With `noFollow`,
 * a link at its end is ELOOP.
 */
export function* resolve(root: Root, path: string, goal: Goal, noFollow: boolean = false): Program<Location | Errno> {
  if (path === "") return new Errno("open", "ENOENT")
  if (path.length > LONGEST_PATH || exceeds(path, LONGEST_PATH)) return new Errno("open", "ENAMETOOLONG")
  if (path.includes("\0", root.anchored && path.includes("/") ? 1 : 0)) return new Errno("open", "EINVAL")
  if (!root.retain()) return new Errno("open", "EBADF")
  const location = new Location(root)
  const failure = yield* location.find(path, goal, noFollow)
  if (failure === undefined) return location
  yield* location.release()
  return failure
}

/** Runs `use` on where a path leads, and lets go of it. */
export function* withLocation<A>(
  root: Root,
  path: string,
  goal: Goal,
  use: (location: Location) => Program<A>
): Program<A | Errno> {
  const location = yield* resolve(root, path, goal)
  if (location instanceof Errno) return location
  const result = yield* use(location)
  yield* location.release()
  return result
}
