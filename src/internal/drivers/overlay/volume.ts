/** A volume that starts as a view of another filesystem, and loads an entry when a call first needs it. */
import * as Effect from "effect/Effect"
import { callback } from "../../effect/index.js"
import { splitLast } from "../../path/spelling.js"
import { ServiceSyntax } from "../../service/syntax.js"
import { sortNames } from "../../service/utf8.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type ListingEntry, unpack } from "../../system/listing.js"
import { foldCase } from "../../system/names.js"
import { call } from "../../system/program.js"
import type { Conditions, Driver } from "../driver.js"
import {
  type Directory,
  DirectoryNode,
  type Entry,
  FileNode,
  type Inode,
  isDirectory,
  LinkNode,
  type Origin,
  SpecialNode
} from "../memory/inode.js"
import { asDirectory, present } from "../memory/resolver.js"
import { statusOf } from "../memory/status.js"
import { Volume } from "../memory/volume.js"
import { cwdOfProcess } from "../ownProcess.js"
import { type Beneath, orThrow } from "./beneath.js"
import { LayeredContent, type Lower, Source } from "./source.js"

/** Far above the numbers of any disk, and shared, so that an overlay on an overlay gives none twice. */
let lastIno = 2 ** 52

/** Many kernels give all changes within this many milliseconds the same time. */
const TICK = 10

/** After this many names that were not there, a small directory is listed, and the listing answers for a moment. */
const LOOKUPS_BEFORE_LISTING = 16
const SMALL_DIRECTORY = 32 * 1024
const LISTING_LIFE = 50

/** A status that any later change to the file alters. That takes a short wait if the file was changed just now. */
const settledStatus = ({ run }: Driver, path: string): Effect.Effect<Status | Errno> => {
  const look = run(() => call("lstat", path))
  return Effect.flatMap(look, (status) => {
    const goesByTime = !(status instanceof Errno) && status.type === "File" && status.revision === undefined
    const age = goesByTime ? Date.now() - status.mtimeMs : Infinity
    if (Math.abs(age) >= TICK) return Effect.succeed(status)
    // The disk's clock is the real one, whichever `Clock` is in use.
    const tick = callback<void>((resume) => void setTimeout(() => resume(Effect.void), TICK - age))
    return Effect.andThen(tick, look)
  })
}

/** The source of a node that was found beneath since the last commit. */
export const sourceOf = ({ source }: Inode): Source | undefined =>
  source instanceof Source && source.isCurrent ? source : undefined

/** An overlay's volume. */
export class OverlayVolume extends Volume {
  readonly lower: Lower
  /** Set when `staged` has committed: a finalizer knows the directories that it made by the identities they had here. */
  keepsDirectories = false
  /** The nodes that have several names beneath, by identity. */
  readonly #linked = new Map<string, Inode>()
  readonly #held = new Set<FileNode>()
  #cwd: { readonly directory: Directory; readonly ofProcess: string | undefined } | undefined

  constructor(beneath: Beneath, conditions: Conditions) {
    const { user, umask, caseSensitive, temporaryDirectory } = conditions
    const syntax = new ServiceSyntax(beneath.driver.style, caseSensitive)
    super({ syntax, user, umask, capacity: Infinity, temporaryDirectory }, syntax.separator, 0)
    this.roots.clear()
    this.lower = { beneath, conditions, readers: new Set(), commits: 0 }
  }

  override origin(device: number, mode: number, gid?: number): Origin {
    return { ...super.origin(device, mode, gid), ino: ++lastIno }
  }

  override root(path: string): Directory | undefined {
    const known = super.root(path)
    if (known !== undefined) return known
    const status = orThrow(this.lower.beneath.look("stat", path))
    const root = asDirectory({ parent: undefined, name: path, node: this.#nodeFor(path, status, undefined) })
    this.roots.set(foldCase(path), root)
    return root
  }

  override workingDirectory(): Directory {
    // It only tells that the working directory may have changed.
    const ofProcess = cwdOfProcess()
    if (this.#cwd !== undefined && this.#cwd.ofProcess === ofProcess) return this.#cwd.directory
    const real = this.#realPath(".")
    const { root, names } = this.syntax.absolute(real, "")
    let directory = asDirectory(present(this.root(root)))
    for (const name of names) {
      // It may have been moved in the overlay already.
      const now = this.child(directory, name)
      directory = asDirectory(present(sourceOf(directory.node)?.sightings.get(this.syntax.key(name))?.entry ?? now))
    }
    this.#cwd = { directory, ofProcess }
    return directory
  }

  override child(directory: Directory, name: string): Entry | undefined {
    const key = this.syntax.key(name)
    const source = sourceOf(directory.node)
    const known = directory.node.children.get(key)
    if (known !== undefined || source === undefined || source.sightings.has(key) || directory.node.names === 0) {
      return known
    }
    const path = this.syntax.child(source.path, name)
    const status = this.#lookUp(source, key, path)
    if (status === undefined) return void source.sightings.set(key, undefined)
    const mayBeRespelled = !this.lower.conditions.caseSensitive && status.type !== "SymbolicLink"
    const stored = mayBeRespelled ? splitLast(this.syntax.style, this.#realPath(path)).name : name
    const node = this.#nodeFor(path, status, source)
    const entry: Entry = { parent: directory, name: this.syntax.key(stored) === key ? stored : name, node }
    source.lookups = Math.max(0, source.lookups - 1)
    this.#sight(source, entry)
    directory.node.children.set(key, entry)
    return entry
  }

  override list(directory: Directory): Array<ListingEntry> {
    const source = sourceOf(directory.node)
    if (source === undefined || directory.node.names === 0) return super.list(directory)
    const { beneath } = this.lower
    const listing = beneath.ask(`list ${source.path}`, () => beneath.driver.run(() => call("scandir", source.path)))
    const types = new Map<string, ListingEntry["type"]>()
    for (const { name, type } of unpack(orThrow(listing))) {
      // The methods that a commit writes with cannot spell a name that is not UTF-8.
      if (!source.sightings.has(this.syntax.key(name)))
        types.set(name.toWellFormed(), name.isWellFormed() ? type : "Unnameable")
    }
    for (const { name, node } of directory.node.children.values()) types.set(name, node.type)
    source.recent = undefined
    return sortNames([...types.keys()]).map((name) => ({ name, type: types.get(name) ?? "Unknown" }))
  }

  override isEmpty(directory: Directory): boolean {
    return super.isEmpty(directory) && this.list(directory).length === 0
  }

  override hold(node: Inode): number {
    if (node.type === "File") this.#held.add(node)
    return super.hold(node)
  }

  override release(node: Inode): void {
    super.release(node)
    if (node.type === "File" && node.holders === 0) this.#held.delete(node)
    if (this.lower.readers.size > 0 && node.type === "File") this.lower.beneath.afterCall = this.closeReaders(false)
  }

  /** Before a commit: opens the files beneath that are open here and have lost their names, so that they stay readable. */
  openOrphans(): Effect.Effect<void> {
    const orphans = [...this.#held].flatMap(({ names, content }) =>
      names === 0 && content instanceof LayeredContent ? [content] : []
    )
    return Effect.forEach(orphans, (content) => content.open(), { discard: true })
  }

  /** Closes the files beneath that no open file of ours reads, or all. */
  closeReaders(all: boolean): Effect.Effect<void> {
    const idle = [...this.lower.readers].filter((content) => all || !content.isInUse)
    return Effect.uninterruptible(Effect.forEach(idle, (content) => content.close(), { discard: true }))
  }

  /** After a commit: forgets every entry that is not in use, and gives the others, each after its directory. */
  forget(): Array<Entry> {
    const entries: Array<Entry> = [...this.roots.values()]
    for (const entry of entries) {
      if (isDirectory(entry)) for (const child of entry.node.children.values()) entries.push(child)
    }
    const kept = entries.reverse().filter((entry) => {
      const { node, parent, name } = entry
      const isInUse = node.holders > 0 || this.watchers.watches(node) || entry === this.#cwd?.directory
      const isNeeded = node.type === "Directory" && (node.children.size > 0 || this.keepsDirectories)
      if (parent === undefined || isInUse || isNeeded) return true
      parent.node.children.delete(this.syntax.key(name))
      return false
    })
    this.lower.commits++
    this.#linked.clear()
    return kept.reverse()
  }

  /** Takes an entry that `forget` gave as found beneath, with this status. */
  readopt(entry: Entry, status: Status): void {
    const { node, parent } = entry
    const above = parent && sourceOf(parent.node)
    const { id } = statusOf(node)
    if (sourceOf(node) === undefined) this.#adopt(node, new Source(this.lower, this.pathOf(entry), status, above, id))
    if (above !== undefined) this.#sight(above, entry)
  }

  #sight(directory: Source, entry: Entry): void {
    const source = sourceOf(entry.node)
    directory.sightings.set(this.syntax.key(entry.name), source && { name: entry.name, entry, source })
  }

  #realPath(path: string): string {
    return orThrow(this.lower.beneath.look("realpath", path))
  }

  #lookUp(directory: Source, key: string, path: string): Status | undefined {
    const { beneath } = this.lower
    const question = `lstat ${path}`
    if (!beneath.has(question)) {
      if (this.#recentKeys(directory)?.has(key) === false) return undefined
      directory.lookups++
    }
    const status = beneath.askOnce(question, () => settledStatus(beneath.driver, path))
    return failedWith(status, "ENOENT") ? undefined : orThrow(status)
  }

  #recentKeys(directory: Source): ReadonlySet<string> | undefined {
    const { path, status, recent } = directory
    if (recent !== undefined && this.now <= recent.until) return recent.keys
    directory.recent = undefined
    if (directory.lookups < LOOKUPS_BEFORE_LISTING || status.size > SMALL_DIRECTORY) return undefined
    const listing = this.lower.beneath.look("scandir", path)
    directory.lookups = 0
    if (listing instanceof Errno) return undefined
    const keys = new Set(unpack(listing).map(({ name }) => this.syntax.key(name)))
    directory.recent = { keys, until: this.now + LISTING_LIFE }
    return keys
  }

  #nodeFor(path: string, status: Status, parent: Source | undefined): Inode {
    const { type, id } = status
    const known = this.#linked.get(id)
    if (known?.type === type) return known
    const origin = this.origin(Number(status.device), status.mode)
    let node: Inode
    if (type === "SymbolicLink") node = new LinkNode(origin, orThrow(this.lower.beneath.look("readlink", path)))
    else if (type === "Directory") node = new DirectoryNode(origin)
    else node = type === "File" ? new FileNode(origin) : new SpecialNode(origin, type)
    this.#adopt(node, new Source(this.lower, path, status, parent))
    return node
  }

  #adopt(node: Inode, source: Source): void {
    const { mode, uid, gid, atimeMs, mtimeMs, links, id } = source.status
    Object.assign(node, { source, mode, uid, gid, atimeMs, mtimeMs, ctimeMs: mtimeMs })
    node.revision = 0
    node.hasGivenTimes = false
    node.names = node.type === "Directory" ? 1 : Math.max(1, links)
    if (node.type === "Directory") node.subdirectories = links - 2
    else if (links > 1) this.#linked.set(id, node)
    if (node.type === "File") node.content = new LayeredContent(source, node)
  }
}
