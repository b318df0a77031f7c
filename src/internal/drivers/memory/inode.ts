/** What the volume is made of: nodes, their bytes, and the entries that name them. */
import type { File } from "../../effect/index.js"
import { byteLength } from "../../service/utf8.js"
import type { Status } from "../../system/calls.js"
import type { EntryType } from "../../system/listing.js"
import type { Owner } from "../../system/modes.js"

const NOTHING = new Uint8Array(0)

/** The longest array that every engine makes. */
export const MAX_STORED = 2 ** 32 - 1

/** A file's bytes. They are copied in. */
export class FileContent {
  /** Zero from `stored` on. */
  private buffer: Uint8Array = NOTHING
  /** How many bytes take up space. From here to `size` lies a hole. */
  stored = 0
  size = 0

  /** The offset past which nothing can be written. */
  get capacity(): number {
    return MAX_STORED
  }

  /** The same content for another file, if that can be had without reading it. */
  lazyCopy(_owner: FileNode): FileContent | undefined {
    return undefined
  }

  /** Up to `length` bytes, on loan until the next change. Whoever keeps them or hands them out copies them. */
  view(position: number, length: number): Uint8Array {
    const end = Math.min(position + length, this.size)
    if (end <= this.buffer.length) return this.buffer.subarray(position, end)
    const bytes = new Uint8Array(Math.max(0, end - position))
    bytes.set(this.buffer.subarray(position, this.stored))
    return bytes
  }

  write(position: number, bytes: Uint8Array): void {
    const end = position + bytes.length
    if (end > this.buffer.length) {
      // Doubling keeps a run of appends linear.
      const grown = new Uint8Array(Math.min(MAX_STORED, Math.max(end, this.buffer.length * 2)))
      if (this.stored > 0) grown.set(this.buffer)
      this.buffer = grown
    }
    this.buffer.set(bytes, position)
    this.stored = Math.max(this.stored, end)
    this.size = Math.max(this.size, end)
  }

  resize(size: number): void {
    if (size < this.stored) {
      if (size < this.buffer.length / 4) this.buffer = this.buffer.slice(0, size)
      else this.buffer.fill(0, size, this.stored)
      this.stored = size
    }
    this.size = size
  }
}

/** Who makes the calls. */
export interface User extends Owner {
  /** Further groups. */
  readonly groups?: ReadonlyArray<number>
}

/** What only the filesystem beneath an overlay knows of a node that was found there. */
export interface NodeSource {
  readonly id: string
  readonly status: Status
  /** The errno name with which the user is refused these rights, if any. */
  refusal(node: Inode, rights: number, isAllowedByMode: boolean): string | undefined
  isReadOnly(): boolean
  /** What `stat` tells, given what the volume would say. */
  describe(node: Inode, own: File.Info): File.Info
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
  /** How often its content, or a directory's list of names, has changed. */
  revision = 0
  /** Whether a call has set its times. A commit of an overlay then does the same. */
  hasGivenTimes = false
  source: NodeSource | undefined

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
    this.revision++
  }

  /** As under `relatime`, Linux's default: only the first read after a change, or in a day, is recorded. */
  markRead(now: number): void {
    if (this.atimeMs <= Math.max(this.mtimeMs, this.ctimeMs, now - DAY_MS)) this.atimeMs = now
  }
}

/** A regular file. */
export class FileNode extends Node {
  readonly type = "File"
  content: FileContent = new FileContent()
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

/** A FIFO, a socket or a device. Only an overlay has any, and they cannot be opened. */
export class SpecialNode extends Node {
  constructor(
    origin: Origin,
    readonly type: Exclude<EntryType, "File" | "Directory" | "SymbolicLink">
  ) {
    super(origin)
  }
}

/** Any node. */
export type Inode = FileNode | DirectoryNode | LinkNode | SpecialNode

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
export const sizeOf = (node: Inode): number => {
  if (node.type === "File") return node.content.size
  return node.type === "SymbolicLink" ? byteLength(node.target) : (node.source?.status.size ?? BLOCK_SIZE)
}
