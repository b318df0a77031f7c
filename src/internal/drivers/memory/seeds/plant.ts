/**
 * Builds a volume from a caller's options and seeds. Their order does not matter, and their modes do not hinder it.
 */
import type { Options } from "../../../../MemoryFileSystem.js"
import type { Style } from "../../../path/spelling.js"
import { filledPathText, integer, MAX_UINT32, shown } from "../../../service/arguments.js"
import { InvalidArgument } from "../../../service/errors.js"
import { type RootAndNames, ServiceSyntax } from "../../../service/syntax.js"
import { encodeOnLoan, exceeds, LONGEST_PATH, NAME_MAX } from "../../../service/utf8.js"
import { intendedName } from "../../../system/misspellings.js"
import { type Directory, DirectoryNode, type Entry, FileNode, type Inode, isDirectory, LinkNode } from "../inode.js"
import { type Keys, refuseMisspelled } from "../keys.js"
import { MODE_BITS } from "../permissions.js"
import { type Settings, Volume } from "../volume.js"
import { type Attributes, defaultMode, type Files, type Seed } from "./format.js"

const explaining = <A>(subject: string, body: () => A): A => {
  try {
    return body()
  } catch (thrown) {
    throw thrown instanceof InvalidArgument ? new InvalidArgument(`${subject}: ${thrown.message}`) : thrown
  }
}

const isContent = (value: unknown): value is string | Uint8Array =>
  typeof value === "string" || (ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag) === "Uint8Array")

const OWNER_KEYS: Keys = { type: [], uid: ["owner", "user"], gid: ["group"], mtime: ["mtimems", "modified"] }
const ATTRIBUTE_KEYS: Keys = { ...OWNER_KEYS, mode: ["permissions", "perms", "perm", "chmod"] }
const SEED_KEYS: ReadonlyMap<string, Keys> = new Map([
  ["File", { ...ATTRIBUTE_KEYS, content: [] }],
  ["Directory", ATTRIBUTE_KEYS],
  ["SymbolicLink", { ...OWNER_KEYS, target: [] }],
  ["HardLink", { type: [], target: [] }]
])

const millisOf = (mtime: Date): number => {
  if (mtime instanceof Date && !Number.isNaN(mtime.getTime())) return mtime.getTime()
  throw new InvalidArgument(`mtime must be a valid Date, not ${shown(mtime)}`)
}

class Seeder {
  /** The paths that have a seed, as keys. */
  private readonly seeded = new Set<string>()
  private readonly times = new Map<Inode, number>()

  constructor(
    private readonly volume: Volume,
    private readonly cwd: string
  ) {}

  has(path: string): boolean {
    return this.seeded.has(this.volume.syntax.key(path))
  }

  partsOf(path: string): RootAndNames {
    const parts = this.volume.syntax.absolute(this.cwd, filledPathText("the path", path).toWellFormed())
    if (parts.names.some((name) => exceeds(name, NAME_MAX))) {
      throw new InvalidArgument(`a name is longer than ${NAME_MAX} bytes`)
    }
    return parts
  }

  /** The directory at these parts, made if it is missing. */
  directory({ root, names }: RootAndNames): Directory {
    const { volume } = this
    let directory = volume.root(root) ?? volume.addRoot(root)
    for (const name of names) {
      const entry = volume.child(directory, name) ?? this.addDirectory(directory, name)
      if (!isDirectory(entry)) throw new InvalidArgument(`${shown(volume.pathOf(entry))} is not a directory`)
      directory = entry
    }
    return directory
  }

  /** Whether a seed is a hard link to something that is not there yet. */
  lacksTarget(seed: Seed): boolean {
    return !isContent(seed) && seed?.type === "HardLink" && this.find(this.partsOf(seed.target)) === undefined
  }

  plant(path: string, seed: Seed): void {
    const { volume } = this
    const parts = this.partsOf(path)
    const absolute = volume.syntax.format(parts)
    if (this.has(absolute)) throw new InvalidArgument(`${shown(absolute)} is seeded twice`)
    this.seeded.add(volume.syntax.key(absolute))
    if (seed === null) return
    if (typeof seed === "object" && !isContent(seed)) refuseMisspelled(seed, SEED_KEYS.get(seed.type) ?? {})
    if (!isContent(seed) && seed?.type === "Directory") return this.applyAttributes(this.directory(parts).node, seed)
    const parent = this.directory({ root: parts.root, names: parts.names.slice(0, -1) })
    const name = parts.names.at(-1)
    if (name === undefined || volume.child(parent, name) || volume.syntax.slashed(path).endsWith("/")) {
      throw new InvalidArgument("only a directory can be there")
    }
    volume.add(parent, name, this.nodeFor(isContent(seed) ? { type: "File", content: seed } : seed, parent, absolute))
  }

  /** Times come last, since each new entry changes its directory's. */
  setTimes(): void {
    for (const [node, mtimeMs] of this.times) node.mtimeMs = mtimeMs
  }

  private applyAttributes(node: Inode, { mode = node.mode, uid = node.uid, gid = node.gid, mtime }: Attributes): void {
    node.mode = integer("mode", mode, 0, MODE_BITS)
    node.uid = integer("uid", uid, 0, MAX_UINT32)
    node.gid = integer("gid", gid, 0, MAX_UINT32)
    if (mtime !== undefined) this.times.set(node, millisOf(mtime))
  }

  private addDirectory(parent: Directory, name: string): Directory {
    const { volume } = this
    const entry = volume.add(parent, name, new DirectoryNode(volume.origin(parent.node.device, 0)))
    entry.node.mode = defaultMode(volume, "Directory", volume.pathOf(entry))
    return entry
  }

  private nodeFor(seed: Exclude<Seed, string | Uint8Array | null>, parent: Directory, path: string): Inode {
    const { volume } = this
    const { device } = parent.node
    switch (seed?.type) {
      case "File": {
        if (!isContent(seed.content)) throw new InvalidArgument("content must be a string or a Uint8Array")
        const node = new FileNode(volume.origin(device, defaultMode(volume, seed.type, path)))
        node.content.write(0, typeof seed.content === "string" ? encodeOnLoan(seed.content) : seed.content)
        volume.used += node.content.stored
        this.applyAttributes(node, seed)
        return node
      }
      case "SymbolicLink": {
        const target = filledPathText("target", seed.target).toWellFormed()
        if (exceeds(target, LONGEST_PATH)) throw new InvalidArgument(`target is longer than ${LONGEST_PATH} bytes`)
        const node = new LinkNode(volume.origin(device, defaultMode(volume, seed.type, path)), target)
        this.applyAttributes(node, { ...seed, mode: undefined })
        return node
      }
      case "HardLink": {
        const node = this.find(this.partsOf(seed.target))?.node
        if (node !== undefined && node.type !== "Directory" && node.device === device) return node
        throw new InvalidArgument(`${shown(seed.target)} is not a seeded file on the same drive`)
      }
      default:
        throw new InvalidArgument(
          `expected a string, a Uint8Array, file(), directory(), symlink(), hardLink() or null, not ${shown(seed)}`
        )
    }
  }

  private find({ root, names }: RootAndNames): Entry | undefined {
    let entry: Entry | undefined = this.volume.root(root)
    for (const name of names) entry = entry && isDirectory(entry) ? this.volume.child(entry, name) : undefined
    return entry
  }
}

/** A hard link waits for its target, which may be another one. If all that are left wait, planting says why. */
const plantAll = (seeder: Seeder, files: Files): void => {
  for (let waiting = Object.entries(files), isStuck = false; waiting.length > 0;) {
    const later: typeof waiting = []
    for (const [path, seed] of waiting) {
      explaining(`files[${shown(path)}]`, () => {
        if (!isStuck && seeder.lacksTarget(seed)) later.push([path, seed])
        else seeder.plant(path, seed)
      })
    }
    isStuck = later.length === waiting.length
    waiting = later
  }
}

/** Plants the seeds, then the working directory and the temporary one. `cwd` is absolute. */
const seedVolume = (volume: Volume, files: Files, cwd: string): void => {
  const seeder = new Seeder(volume, cwd)
  plantAll(seeder, files)
  volume.cwd = explaining("cwd", () => seeder.directory(seeder.partsOf(cwd)))
  if (!seeder.has(volume.temporaryDirectory)) seeder.directory(seeder.partsOf(volume.temporaryDirectory))
  seeder.setTimes()
  if (volume.used > volume.capacity) {
    throw new InvalidArgument(`the files take ${volume.used} bytes, more than the capacity of ${volume.capacity}`)
  }
}

const KNOWN: Array<keyof Options> = ["files", "cwd", "uid", "gid", "umask", "capacity", "caseSensitive", "pathSpec"]

const styleOf = (rootDir: string): Style => {
  if (rootDir === "/") return "unix"
  if (rootDir === "\\") return "win32"
  throw new InvalidArgument("pathSpec must be a syntax whose root is / or \\, such as unix or win32")
}

/**
 * A seeded volume. It throws `InvalidArgument` for an option or a seed that makes no sense. Of a `PathSpec` it reads
 * two values, so none need be bundled.
 */
export const buildVolume = (options: Options, now: number): Volume => {
  const unknown = Object.keys(options).find((key) => KNOWN.every((name) => name !== key))
  if (unknown !== undefined) {
    const meant = intendedName(unknown, KNOWN)
    const advice = meant === undefined ? "" : `: write ${shown(meant)}`
    throw new InvalidArgument(`${shown(unknown)} is none of the options ${KNOWN.join(", ")}${advice}`)
  }
  const { files = {}, uid = 1000, gid = 1000, umask = 0o022, capacity = Infinity, pathSpec } = options
  if (Object.prototype.toString.call(files) !== "[object Object]") {
    throw new InvalidArgument("files must be a plain object that maps paths to seeds")
  }
  if (typeof options.caseSensitive === "string") {
    throw new InvalidArgument(`caseSensitive must be true or false, not ${shown(options.caseSensitive)}`)
  }
  const style = pathSpec === undefined ? "unix" : styleOf(pathSpec.rootDir)
  const syntax = new ServiceSyntax(style, options.caseSensitive ?? !pathSpec?.caseTolerant)
  const cwd = syntax.absolute(style === "win32" ? "C:\\" : "/", filledPathText("cwd", options.cwd ?? "."))
  const settings: Settings = {
    syntax,
    user: { uid: integer("uid", uid, 0, MAX_UINT32), gid: integer("gid", gid, 0, MAX_UINT32) },
    umask: integer("umask", umask, 0, 0o777),
    capacity: capacity === Infinity ? capacity : integer("capacity", Number(capacity), 0)
  }
  const volume = new Volume(settings, cwd.root, now)
  seedVolume(volume, files, syntax.format(cwd))
  return volume
}
