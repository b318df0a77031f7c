/** Tells watchers of changes. */
import type { Entry, Inode } from "./inode.js"

/** What happened to an entry. */
export type WatchEventKind = "Create" | "Update" | "Remove"

/** Someone who watches a node, and a directory's entries with it. */
export interface Watcher {
  readonly entry: Entry
  readonly recursive: boolean
  /** Gets the path from the watched directory, or the watched entry's own name. */
  readonly listener: (change: WatchEventKind, path: string) => void
}

/** The watchers of one volume. */
export class Watchers {
  private readonly byNode = new Map<Inode, Set<Watcher>>()
  private recursive = 0

  constructor(private readonly separator: string) {}

  /** Adds a watcher, and gives the way to remove it. */
  add(watcher: Watcher): () => void {
    const { node } = watcher.entry
    const watchers = this.byNode.get(node) ?? new Set()
    this.byNode.set(node, watchers.add(watcher))
    this.recursive += Number(watcher.recursive)
    return () => {
      this.recursive -= Number(watcher.recursive)
      watchers.delete(watcher)
      if (watchers.size === 0) this.byNode.delete(node)
    }
  }

  watches(node: Inode): boolean {
    return this.byNode.has(node)
  }

  /** Tells those who watch the entry itself, but not those who watch a directory above it. */
  tellOwn(change: WatchEventKind, entry: Entry): void {
    for (const watcher of this.byNode.get(entry.node) ?? []) {
      if (change === "Update" || watcher.entry === entry) watcher.listener(change, watcher.entry.name)
    }
  }

  /** Tells all whom a change concerns. */
  tell(change: WatchEventKind, entry: Entry): void {
    if (this.byNode.size === 0) return
    if (change !== "Create") this.tellOwn(change, entry)
    if (entry.node.names === 0) return
    let path = entry.name
    for (let above = entry.parent; above !== undefined; above = above.parent) {
      for (const { recursive, listener } of this.byNode.get(above.node) ?? []) {
        if (recursive || above === entry.parent) listener(change, path)
      }
      if (this.recursive === 0) return
      path = above.name + this.separator + path
    }
  }
}
