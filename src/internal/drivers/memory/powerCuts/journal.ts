/**
 * A record of what happens to a volume: each change, when it was made, and when a sync made it last. Time counts
 * changes, so moment `t` lies just after change `t`, and before any sync that follows it.
 */
import type { ServiceSyntax } from "../../../service/syntax.js"
import type { Owner } from "../../../system/modes.js"
import { type Directory, type Entry, type FileNode, type Inode, isDirectory } from "../inode.js"

/** A change that a power cut keeps or loses as a whole. */
export class Change {
  /** The first moment at which no cut can lose it. */
  synced: number = Infinity
  /** The changes without which it could not have been made, such as the one that freed its name. */
  readonly needs: Array<Change> = []
  /** For a rename, the changes that put its new directory in place. Only a sync parts it from them. */
  readonly follows: Array<Change> = []
  /** The changes that need or follow it. */
  readonly dependents: Array<Change> = []

  constructor(readonly made: number) {}
}

/** The values that something has had, oldest first. */
export type Timeline<Value> = Array<Value & { readonly change: Change }>

/** What one name in a directory has stood for. */
export type Slot = Timeline<{ readonly name: string; readonly history: History | undefined }>

/** All that has happened to one node. */
export class History {
  readonly attributes: Timeline<Owner & { readonly mode: number }> = []
  readonly writes: Timeline<{ readonly position: number; readonly bytes: Uint8Array; readonly sizeBefore: number }> = []
  readonly resizes: Timeline<{ readonly size: number; readonly writesBefore: number }> = []
  /** By name, folded where the volume folds case. */
  readonly slots: Map<string, Slot> = new Map()
  /** What a sync of the node would make last. */
  readonly unsynced: Array<Change> = []
  /** The change that gave it its newest name. */
  naming: Change | undefined
  /** Whether it has ever had several names. */
  isLinked = false

  constructor(readonly node: Inode) {}
}

/** What a name in a directory now stands for, if anything. */
export type Binding = readonly [directory: Directory, name: string, node?: Inode]

/** The journal of a volume, from the moment at which it is made. What exists then counts as synced. */
export class Journal {
  now = 0
  /** The moments that a sync follows. Between two of them, each change only adds to what a cut can leave. */
  readonly beforeSyncs: Set<number> = new Set()
  readonly #histories = new Map<Inode, History>()
  readonly #start = Object.assign(new Change(0), { synced: 0 })

  constructor(
    private readonly syntax: ServiceSyntax,
    roots: Iterable<Directory>
  ) {
    const entries: Array<Entry> = [...roots]
    for (const entry of entries) {
      if (entry.parent !== undefined) this.#bind(this.#start, [entry.parent, entry.name, entry.node])
      if (isDirectory(entry)) for (const child of entry.node.children.values()) entries.push(child)
      this.historyOf(entry.node)
    }
  }

  /** A node's history, which starts with the node as it is when it is first asked for. */
  historyOf(node: Inode): History {
    const known = this.#histories.get(node)
    if (known !== undefined) return known
    const history = new History(node)
    const change = this.#start
    history.attributes.push({ change, mode: node.mode, uid: node.uid, gid: node.gid })
    if (node.type === "File" && node.content.size > 0) {
      history.writes.push({
        change,
        position: 0,
        bytes: node.content.view(0, node.content.stored).slice(),
        sizeBefore: 0
      })
      history.resizes.push({ change, size: node.content.size, writesBefore: 1 })
    }
    this.#histories.set(node, history)
    return history
  }

  /** Records one call's change of names: a new one, a removal, a rename or an exchange. */
  named(...bindings: ReadonlyArray<Binding>): void {
    const change = new Change(++this.now)
    const changesDirectory = bindings.some(([directory]) => directory !== bindings[0]?.[0])
    for (const binding of bindings) {
      const [directory, , node] = binding
      this.#bind(change, binding)
      this.historyOf(directory.node).unsynced.push(change)
      if (!changesDirectory || node === undefined) continue
      for (let above: Entry | undefined = directory; above !== undefined; above = above.parent) {
        change.follows.push(this.historyOf(above.node).naming ?? this.#start)
      }
    }
    for (const earlier of [...change.needs, ...change.follows]) earlier.dependents.push(change)
  }

  wrote(node: FileNode, position: number, bytes: Uint8Array): void {
    // Not `slice`, which on a `Buffer` shares the caller's memory.
    this.historyOf(node).writes.push({
      change: this.#changeOf(node),
      position,
      bytes: new Uint8Array(bytes),
      sizeBefore: node.content.size
    })
  }

  resized(node: FileNode, size: number): void {
    const { resizes, writes } = this.historyOf(node)
    resizes.push({ change: this.#changeOf(node), size, writesBefore: writes.length })
  }

  /** Records a node's mode and owner, if they have changed. */
  amended(node: Inode): void {
    const { mode, uid, gid } = node
    const { attributes } = this.historyOf(node)
    const last = attributes.at(-1)
    if (last?.mode === mode && last.uid === uid && last.gid === gid) return
    attributes.push({ change: this.#changeOf(node), mode, uid, gid })
    // No call can sync a link.
    if (node.type === "SymbolicLink") this.synced(node)
  }

  synced(node: Inode): void {
    const changes = this.historyOf(node).unsynced.splice(0)
    for (const change of changes) {
      if (change.synced !== Infinity) continue
      change.synced = this.now + 1
      this.beforeSyncs.add(this.now)
      for (const needed of change.needs) changes.push(needed)
    }
  }

  #changeOf(node: Inode): Change {
    const change = new Change(++this.now)
    this.historyOf(node).unsynced.push(change)
    return change
  }

  #bind(change: Change, [directory, name, node]: Binding): void {
    const { slots } = this.historyOf(directory.node)
    const key = this.syntax.key(name)
    const slot = slots.get(key) ?? []
    slots.set(key, slot)
    const last = slot.at(-1)
    // A rename that only changes the case binds one slot twice.
    if (last?.change === change) slot.pop()
    else if (last !== undefined) {
      // A directory that has gone was emptied first.
      const emptied = last.history?.node.names === 0 ? last.history.slots.values() : []
      for (const before of [slot, ...emptied]) change.needs.push(before.at(-1)?.change ?? this.#start)
    }
    const history = node && this.historyOf(node)
    if (history !== undefined) {
      history.naming = change
      history.isLinked ||= history.node.names > 1
    }
    slot.push({ change, name, history })
  }
}
