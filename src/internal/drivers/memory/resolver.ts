/** Resolves paths name by name, as Linux does. Nothing is tidied first. */
import { isDots } from "../../path/spelling.js"
import { ErrnoError } from "../../service/errors.js"
import { exceeds, LONGEST_PATH, NAME_MAX } from "../../service/utf8.js"
import { MOST_LINKS } from "../../system/links.js"
import { type Directory, type Entry, isDirectory, type User } from "./inode.js"
import { requireRights, SEARCH } from "./permissions.js"
import type { Volume } from "./volume.js"

const ADDRESS_MARK = "\0"

/** The path that means a pinned file. */
export const addressOf = (descriptor: number): string => ADDRESS_MARK + descriptor

/** The pinned entry that an address means; nothing for any other path. */
export const pinnedAt = (volume: Volume, address: string): Entry | undefined =>
  address[0] === ADDRESS_MARK ? volume.pins.get(Number(address.slice(1))) : undefined

/** Where a path ends: its last name, whether or not anything has that name. */
export interface PathEnd {
  readonly directory: Directory
  /** Empty for a root. */
  readonly name: string
  /** Whether a separator follows the name, which then has to be a directory's. */
  readonly slash: boolean
}

/** Whether a place has a name that can be made or removed: not a root, `.` or `..`. */
export const isNamed = ({ name }: PathEnd): boolean => name !== "" && !isDots(name)

/** Path text as the system takes it in. */
export const admit = (text: string): string => {
  if (text === "") throw new ErrnoError("ENOENT")
  if (text.includes("\0", 1)) throw new ErrnoError("EINVAL")
  if (exceeds(text, LONGEST_PATH)) throw new ErrnoError("ENAMETOOLONG")
  return text.toWellFormed()
}

/** The entry at a place, if any. */
export const entryAt = (volume: Volume, { directory, name }: PathEnd): Entry | undefined => {
  if (name === "" || name === ".") return directory
  if (name === "..") return directory.parent ?? directory
  const entry = volume.child(directory, name)
  if (entry === undefined && exceeds(name, NAME_MAX)) throw new ErrnoError("ENAMETOOLONG")
  return entry
}

/** The entry, which has to be there. */
export const present = (entry: Entry | undefined): Entry => {
  if (entry === undefined) throw new ErrnoError("ENOENT")
  return entry
}

/** The entry, which has to be a directory's. */
export const asDirectory = (entry: Entry): Directory => {
  if (!isDirectory(entry)) throw new ErrnoError("ENOTDIR")
  return entry
}

/** The resolution of one path. It counts the links that it follows. */
export class Resolution {
  private links = 0

  constructor(
    private readonly volume: Volume,
    private readonly user: User = volume.user
  ) {}

  /** Walks to the last name of a path. */
  place(path: string): PathEnd {
    return this.walk(undefined, admit(path))
  }

  /** Where the target of a link at `place` ends. */
  through(place: PathEnd, target: string): PathEnd {
    if (++this.links > MOST_LINKS) throw new ErrnoError("ELOOP")
    const next = this.walk(place.directory, target)
    return place.slash ? { ...next, slash: true } : next
  }

  /** The entry that a path names. A link at its end is followed on request, or when a separator follows it. */
  entry(path: string, follow: boolean): Entry {
    return pinnedAt(this.volume, path) ?? this.arrive(this.place(path), follow)
  }

  private arrive(place: PathEnd, follow: boolean): Entry {
    const entry = present(entryAt(this.volume, place))
    if (entry.node.type === "SymbolicLink" && (follow || place.slash)) {
      return this.arrive(this.through(place, entry.node.target), true)
    }
    return place.slash ? asDirectory(entry) : entry
  }

  private walk(from: Directory | undefined, path: string): PathEnd {
    const text = this.volume.syntax.slashed(path)
    const prefix = text[0] === ADDRESS_MARK ? text.replace(/\/.*/s, "") : this.volume.syntax.volumeOf(path)
    let directory = this.start(from, prefix, text[prefix.length] === "/")
    let start = prefix.length
    while (text[start] === "/") start++
    while (start < text.length) {
      requireRights(this.user, directory.node, SEARCH)
      const end = text.indexOf("/", start)
      if (end === -1) return { directory, name: text.slice(start), slash: false }
      const place: PathEnd = { directory, name: text.slice(start, end), slash: true }
      for (start = end; text[start] === "/";) start++
      if (start === text.length) return place
      directory = asDirectory(this.arrive(place, true))
    }
    return { directory, name: "", slash: false }
  }

  /** Without `from`, at the working directory. An overlay has to load that, so it is asked for only if needed. */
  private start(from: Directory | undefined, prefix: string, rooted: boolean): Directory {
    const { volume } = this
    const { syntax } = volume
    if (prefix[0] === ADDRESS_MARK) return asDirectory(present(pinnedAt(volume, prefix)))
    if (prefix === "" && !(rooted && syntax.style === "unix")) {
      const here = from ?? volume.workingDirectory()
      return rooted ? rootAbove(here) : here
    }
    const root = asDirectory(present(volume.root(prefix === "" ? "/" : syntax.rootPath(prefix))))
    if (rooted || syntax.isAbsolute(prefix)) return root
    // `C:name` starts at the working directory if that is on C.
    const here = from ?? volume.workingDirectory()
    return rootAbove(here) === root ? here : root
  }
}

const rootAbove = (directory: Directory): Directory => {
  let root = directory
  while (root.parent !== undefined) root = root.parent
  return root
}

/** Where a path ends, for the volume's user. */
export const placeOf = (volume: Volume, path: string): PathEnd => new Resolution(volume).place(path)

/** The entry that a path names, for the volume's user. */
export const entryOf = (volume: Volume, path: string, follow: boolean): Entry =>
  new Resolution(volume).entry(path, follow)
