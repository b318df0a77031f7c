/** What the volume is made of: nodes, and the entries that name them. */
import { byteLength } from "../../service/utf8.js"
import { Content } from "./content.js"

/** A user and a group. */
export interface Owner {
  readonly uid: number
  readonly gid: number
}

/** What a node starts with. */
export interface Origin extends Owner {
  readonly device: number
  readonly ino: number
  readonly mode: number
  readonly now: number
}

const DAY_MS = 86_400_000

abstract class Node {
  readonly device: number
  readonly ino: number
  readonly birthtimeMs: number
  /** The permission bits, without the type. */
  mode: number
  uid: number
  gid: number
  atimeMs: number
  mtimeMs: number
  ctimeMs: number
  /** How many entries name it. */
  names = 0
  /** How many descriptors hold it. */
  holders = 0

  constructor({ device, ino, mode, uid, gid, now }: Origin) {
    this.device = device
    this.ino = ino
    this.mode = mode
    this.uid = uid
    this.gid = gid
    this.birthtimeMs = this.atimeMs = this.mtimeMs = this.ctimeMs = now
  }

  markModified(now: number): void {
    this.mtimeMs = this.ctimeMs = now
  }

  /** As under `relatime`, Linux's default: only the first read after a change, or in a day, is recorded. */
  markRead(now: number): void {
    if (this.atimeMs <= Math.max(this.mtimeMs, this.ctimeMs, now - DAY_MS)) this.atimeMs = now
  }
}

/** A regular file. */
export class FileNode extends Node {
  readonly type = "File"
  readonly content: Content = new Content()
}

/** A directory. */
export class DirectoryNode extends Node {
  readonly type = "Directory"
  /** By name, folded where the volume folds case. */
  readonly children: Map<string, Entry> = new Map()
  subdirectories = 0
}

/** A symbolic link. */
export class LinkNode extends Node {
  readonly type = "SymbolicLink"

  constructor(
    origin: Origin,
    readonly target: string
  ) {
    super(origin)
  }
}

/** Any node. */
export type Inode = FileNode | DirectoryNode | LinkNode

/** One name of a node. A rename moves this very object, and a removed one keeps its last place, as on Linux. */
export interface Entry<Of extends Inode = Inode> {
  /** Absent for a root, whose name is its whole path. */
  parent: Directory | undefined
  name: string
  readonly node: Of
}

/** The entry of a directory. */
export type Directory = Entry<DirectoryNode>

/** Whether an entry names a directory. */
export const isDirectory = (entry: Entry): entry is Directory => entry.node.type === "Directory"

/** Whether `entry` is `ancestor` or lies below it. */
export const isWithin = (ancestor: Entry, entry: Entry): boolean => {
  let above: Entry | undefined = entry
  while (above !== undefined && above !== ancestor) above = above.parent
  return above !== undefined
}

/** The size of a block, and of every directory. */
export const BLOCK_SIZE = 4096

/** A node's size in bytes. */
export const sizeOf = (node: Inode): number =>
  node.type === "File" ? node.content.size : node.type === "Directory" ? BLOCK_SIZE : byteLength(node.target)
