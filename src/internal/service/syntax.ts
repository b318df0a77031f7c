import { childOf, rootOf, type Style, windowsVolume } from "../path/spelling.js"
import { foldCase } from "../system/names.js"

/** A path tidied by its text. */
export interface RootAndNames {
  /** Empty for a relative path. */
  readonly root: string
  readonly names: ReadonlyArray<string>
}

/** What can be told from the text of a path alone. */
export class ServiceSyntax {
  readonly separator: string

  constructor(
    readonly style: Style,
    readonly caseSensitive: boolean
  ) {
    this.separator = style === "win32" ? "\\" : "/"
  }

  /** The same string for all spellings of a name. */
  key(name: string): string {
    return this.caseSensitive ? name : foldCase(name)
  }

  /** The path with "/" as its only separator. */
  slashed(path: string): string {
    return this.style === "win32" ? path.replaceAll("\\", "/") : path
  }

  /** The drive or share that a path starts with, or "". */
  volumeOf(path: string): string {
    return this.style === "win32" ? windowsVolume(path) : ""
  }

  /** The usual spelling of a volume's root: `\\?\c:` gives `C:\`. */
  rootPath(volume: string): string {
    const plain = volume
      .replaceAll("/", "\\")
      .replace(/^\\\\[?.]\\UNC\\/i, "\\\\")
      .replace(/^\\\\[?.]\\(?=[a-z]:$)/i, "")
    return (plain.length === 2 ? plain.toUpperCase() : plain) + this.separator
  }

  /** Whether a path starts at a root. `C:name` does not. */
  isAbsolute(path: string): boolean {
    const root = rootOf(this.style, path)
    return root !== "" && !/^[a-z]:$/i.test(root)
  }

  /** A name below a directory, whose spelling is kept. */
  child(directory: string, name: string): string {
    return childOf(this.style, directory, name)
  }

  /** Drops `.` and collapses `name/..` without a look at any file. */
  private parts(path: string): RootAndNames {
    const volume = this.volumeOf(path)
    const absolute = this.isAbsolute(path)
    const names: Array<string> = []
    for (const name of this.slashed(path.slice(volume.length)).split("/")) {
      if (name === "" || name === ".") continue
      if (name === ".." && (absolute || (names.at(-1) ?? "..") !== "..")) names.pop()
      else names.push(name)
    }
    return { root: absolute ? this.rootPath(volume) : volume, names }
  }

  format({ root, names }: RootAndNames): string {
    return root + names.join(this.separator) || "."
  }

  /** As Node's `path.join`. */
  join(directory: string, name: string): string {
    return this.format(this.parts(this.child(directory, name)))
  }

  /** The parts of the absolute path that `path` spells from the absolute `base`. */
  absolute(base: string, path: string): RootAndNames {
    const volume = this.volumeOf(path)
    const baseVolume = this.volumeOf(base)
    const rest = path.slice(volume.length)
    if (this.isAbsolute(path)) return this.parts((volume || baseVolume) + this.separator + rest)
    const start = volume === "" || this.rootPath(volume) === this.rootPath(baseVolume) ? base : this.rootPath(volume)
    return this.parts(this.child(start, rest))
  }

  /** As Node's `path.resolve`. */
  resolve(base: string, path: string): string {
    return this.format(this.absolute(base, path))
  }

  /** Whether one tidy absolute path is, or lies below, another. */
  contains(ancestor: string, path: string): boolean {
    return this.key(this.child(path, "")).startsWith(this.key(this.child(ancestor, "")))
  }
}
