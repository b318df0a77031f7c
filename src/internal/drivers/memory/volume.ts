import type { ServiceSyntax } from "../../service/syntax.js"
import { sortNames } from "../../service/utf8.js"
import type { ListingEntry } from "../../system/listing.js"
import { foldCase } from "../../system/names.js"
import type { Fault } from "./faults.js"
import { type Directory, DirectoryNode, type Entry, type Inode, type Origin, type User } from "./inode.js"
import type { Journal } from "./powerCuts/journal.js"
import { Watchers } from "./watchers.js"

/** What is fixed for the life of a volume. */
export interface Settings {
  readonly syntax: ServiceSyntax
  readonly user: User
  readonly umask: number
  readonly capacity: number
  /** By default, `tmp` in the first root. */
  readonly temporaryDirectory?: string
}

/** The mode of a directory that nobody gave one. */
export const DIRECTORY_MODE = 0o755

/** All the state of one filesystem, and the edits that keep it consistent. Nothing here checks a permission. */
export class Volume implements Settings {
  readonly syntax: ServiceSyntax
  readonly user: User
  readonly umask: number
  readonly capacity: number
  readonly watchers: Watchers
  readonly faults: Array<Fault> = []
  /** One for each `powerCuts` under way. */
  journals: ReadonlyArray<Journal> = []
  /** By path with its case folded: "/", or one for each drive and share. */
  readonly roots: Map<string, Directory> = new Map()
  /** By descriptor. */
  readonly pins: Map<number, Entry> = new Map()
  readonly temporaryDirectory: string
  cwd: Directory
  /** The bytes that files take up. */
  used = 0
  private lastIno = 0
  private lastDescriptor = 2
  private paths = new WeakMap<Entry, string>()

  constructor(
    settings: Settings,
    firstRoot: string,
    /** The time of the call under way, in milliseconds. Whoever makes calls sets it first. */
    public now: number
  ) {
    this.syntax = settings.syntax
    this.user = settings.user
    this.umask = settings.umask
    this.capacity = settings.capacity
    this.watchers = new Watchers(this.syntax.separator)
    this.temporaryDirectory = settings.temporaryDirectory ?? `${firstRoot}tmp`
    this.cwd = this.addRoot(firstRoot)
  }

  /** The start of a new node of the user's. */
  origin(device: number, mode: number, gid: number = this.user.gid): Origin {
    return { device, ino: ++this.lastIno, mode, uid: this.user.uid, gid, now: this.now }
  }

  root(path: string): Directory | undefined {
    return this.roots.get(foldCase(path))
  }

  addRoot(path: string): Directory {
    const node = new DirectoryNode(this.origin(this.roots.size + 1, DIRECTORY_MODE))
    const root: Directory = { parent: undefined, name: path, node }
    node.names = 1
    this.roots.set(foldCase(path), root)
    return root
  }

  child(directory: Directory, name: string): Entry | undefined {
    return directory.node.children.get(this.syntax.key(name))
  }

  workingDirectory(): Directory {
    return this.cwd
  }

  /** A directory's names and their types, in the order of the names. */
  list(directory: Directory): Array<ListingEntry> {
    const names = sortNames(Array.from(directory.node.children.values(), ({ name }) => name))
    return names.map((name) => ({ name, type: this.child(directory, name)?.node.type ?? "Unknown" }))
  }

  isEmpty(directory: Directory): boolean {
    return directory.node.children.size === 0
  }

  /** Gives a node a name that is free. */
  add<Of extends Inode>(parent: Directory, name: string, node: Of): Entry<Of> {
    const entry: Entry<Of> = { parent, name, node }
    this.attach(parent, entry)
    for (const journal of this.journals) journal.named([parent, name, node])
    return entry
  }

  remove(parent: Directory, entry: Entry): void {
    this.watchers.tell("Remove", entry)
    this.detach(parent, entry)
    this.reclaim(entry.node)
    for (const journal of this.journals) journal.named([parent, entry.name])
  }

  /** Moves an entry, over another if the name is taken. */
  move(from: Directory, entry: Entry, to: Directory, name: string): void {
    this.watchers.tell("Remove", entry)
    this.detach(from, entry)
    const replaced = this.child(to, name)
    if (replaced !== undefined) {
      this.watchers.tellOwn("Remove", replaced)
      this.detach(to, replaced)
      this.reclaim(replaced.node)
    }
    const oldName = entry.name
    entry.parent = to
    entry.name = name
    this.paths = new WeakMap()
    this.attach(to, entry)
    for (const journal of this.journals) journal.named([from, oldName], [to, name, entry.node])
  }

  /** Keeps a node alive without a name, and gives a descriptor. None is used twice, so a stale one finds nothing. */
  hold(node: Inode): number {
    node.holders++
    return ++this.lastDescriptor
  }

  release(node: Inode): void {
    node.holders--
    this.reclaim(node)
  }

  /** An entry's absolute path. Paths are kept until the next rename, so that a walk down a deep tree stays linear. */
  pathOf(entry: Entry): string {
    const below: Array<Entry> = []
    let known = entry
    for (; known.parent !== undefined && !this.paths.has(known); known = known.parent) below.push(known)
    let path = this.paths.get(known) ?? known.name
    for (const next of below.reverse()) {
      path += next.parent?.parent === undefined ? next.name : this.syntax.separator + next.name
      this.paths.set(next, path)
    }
    return path
  }

  /** A path made absolute and tidy by its text alone, as Node's `path.resolve` does. */
  resolveText(path: string): string {
    const isWhole = this.syntax.style === "unix" && path[0] === "/"
    return this.syntax.resolve(isWhole ? "/" : this.pathOf(this.workingDirectory()), path)
  }

  private attach(parent: Directory, entry: Entry): void {
    parent.node.children.set(this.syntax.key(entry.name), entry)
    this.count(parent.node, entry.node, 1)
    this.watchers.tell("Create", entry)
  }

  private detach(parent: Directory, entry: Entry): void {
    parent.node.children.delete(this.syntax.key(entry.name))
    this.count(parent.node, entry.node, -1)
  }

  private count(parent: DirectoryNode, node: Inode, change: 1 | -1): void {
    parent.markModified(this.now)
    if (node.type === "Directory") parent.subdirectories += change
    node.names += change
    node.ctimeMs = this.now
  }

  private reclaim(node: Inode): void {
    if (node.type === "File" && node.names === 0 && node.holders === 0) this.used -= node.content.stored
  }
}
