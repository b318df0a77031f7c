/** `open`, and the system calls on what it gives. */
import { ErrnoError } from "../../../service/errors.js"
import type { Syscall } from "../faults.js"
import { onEntry, onPath } from "../gate.js"
import { type Entry, FileNode, type Inode, isDirectory, SpecialNode } from "../inode.js"
import { modeAfterWrite, modeForNewFile, READ, requireRights, WRITE } from "../permissions.js"
import { entryAt, entryOf, isNamed, pinnedAt, Resolution } from "../resolver.js"
import type { Volume } from "../volume.js"
import { originAt } from "./entries.js"

/** How to open a file. */
export interface Flags {
  /** `READ`, `WRITE` or both. */
  readonly rights: number
  readonly create: boolean
  readonly exclusive: boolean
  readonly truncate: boolean
  readonly append: boolean
  /** Fails with ELOOP if the last name is a link. */
  readonly noFollow?: boolean
}

/** The flags that Node spells with these letters. */
export const flagsOf = (letters: string): Flags => ({
  rights: letters.includes("+") ? READ | WRITE : letters.includes("r") ? READ : WRITE,
  create: !letters.includes("r"),
  exclusive: letters.includes("x"),
  truncate: letters.includes("w"),
  append: letters.includes("a")
})

/** An open file or directory. It has no position: callers give one. */
export class Handle {
  readonly descriptor: number
  private closed = false

  constructor(
    private readonly volume: Volume,
    readonly entry: Entry,
    readonly flags: Flags
  ) {
    this.descriptor = volume.hold(entry.node)
  }

  stat(): Inode {
    return this.call("fstat", () => this.entry.node)
  }

  sync(): void {
    this.call("fsync", () => {
      for (const journal of this.volume.journals) journal.synced(this.entry.node)
    })
  }

  /** Up to `length` bytes, on loan as from `Content.view`. */
  read(position: number, length: number): Uint8Array {
    return this.call("read", () => {
      const node = this.fileAt(position, READ)
      node.markRead(this.volume.now)
      return node.content.view(position, length)
    })
  }

  /** Writes as many bytes as fit, and gives their count. It fails only if none do. */
  write(position: number, bytes: Uint8Array): number {
    return this.call("write", () => {
      const { volume } = this
      const node = this.fileAt(this.flags.append ? 0 : position, WRITE)
      if (bytes.length === 0) return 0
      const { size, stored, capacity } = node.content
      const start = this.flags.append ? size : position
      const limit = stored + volume.capacity - volume.used
      if (start >= limit) throw new ErrnoError("ENOSPC")
      if (start >= capacity) throw new ErrnoError("EFBIG")
      const count = Math.min(bytes.length, limit - start, capacity - start)
      const written = count === bytes.length ? bytes : bytes.subarray(0, count)
      for (const journal of volume.journals) journal.wrote(node, start, written)
      node.content.write(start, written)
      this.changed(node, stored)
      return count
    })
  }

  /** Writes until all is written or a write fails. */
  writeAll(position: number, bytes: Uint8Array): void {
    let done = this.write(position, bytes)
    while (done < bytes.length) done += this.write(position + done, bytes.subarray(done))
  }

  /** Takes the content of another file without reading it, if that lies beneath an overlay. */
  share({ entry: { node: other } }: Handle): boolean {
    const { node } = this.entry
    const copy = node.type === "File" && other.type === "File" ? other.content.lazyCopy(node) : undefined
    if (node.type !== "File" || copy === undefined) return false
    node.content = copy
    this.changed(node, 0)
    return true
  }

  truncate(size: number): void {
    this.call("ftruncate", () => this.resize(size))
  }

  /** What `truncate` does, for calls that do it on the way. */
  resize(size: number): void {
    const { node } = this.entry
    if (node.type !== "File" || !(this.flags.rights & WRITE)) throw new ErrnoError("EINVAL")
    const { stored } = node.content
    for (const journal of this.volume.journals) journal.resized(node, size)
    node.content.resize(size)
    this.changed(node, stored)
  }

  /** As on Linux, the descriptor is gone even if the call fails. */
  close(): void {
    try {
      this.call("close", () => undefined)
    } finally {
      this.release()
    }
  }

  /** A `close` that cannot fail. */
  release(): void {
    if (!this.closed) this.volume.release(this.entry.node)
    this.closed = true
  }

  private call<A>(syscall: Syscall, body: () => A): A {
    if (this.closed) throw new ErrnoError("EBADF", syscall)
    return onEntry(this.volume, syscall, this.entry, body)
  }

  private fileAt(position: number, right: number): FileNode {
    const { node } = this.entry
    if (position < 0) throw new ErrnoError("EINVAL")
    if (!(this.flags.rights & right)) throw new ErrnoError("EBADF")
    if (node.type !== "File") throw new ErrnoError("EISDIR")
    return node
  }

  private changed(node: FileNode, storedBefore: number): void {
    const { volume } = this
    volume.used += node.content.stored - storedBefore
    node.mode = modeAfterWrite(volume.user, node)
    for (const journal of volume.journals) journal.amended(node)
    node.markModified(volume.now)
    volume.watchers.tell("Update", this.entry)
  }
}

const openExisting = (volume: Volume, entry: Entry, flags: Flags): Handle => {
  if (entry.node.type === "SymbolicLink") throw new ErrnoError("ELOOP")
  if (isDirectory(entry) && flags.rights & WRITE) throw new ErrnoError("EISDIR")
  requireRights(volume.user, entry.node, flags.rights)
  if (entry.node instanceof SpecialNode) throw new ErrnoError("ENOTSUP")
  const handle = new Handle(volume, entry, flags)
  if (flags.truncate) handle.resize(0)
  return handle
}

const openOrCreate = (volume: Volume, path: string, flags: Flags, mode: number): Handle => {
  const resolution = new Resolution(volume)
  let place = resolution.place(path)
  while (!(place.slash && isNamed(place))) {
    const entry = entryAt(volume, place)
    if (entry === undefined) {
      const origin = originAt(volume, place, modeForNewFile(volume.user, place.directory.node, mode) & ~volume.umask)
      return new Handle(volume, volume.add(place.directory, place.name, new FileNode(origin)), flags)
    }
    if (flags.exclusive) throw new ErrnoError("EEXIST")
    if (entry.node.type !== "SymbolicLink" || flags.noFollow) return openExisting(volume, entry, flags)
    place = resolution.through(place, entry.node.target)
  }
  throw new ErrnoError("EISDIR")
}

/** Opens a file, or a directory for reading. */
export const open = (volume: Volume, path: string, flags: Flags, mode: number = 0o666): Handle =>
  onPath(volume, { syscall: "open", path, follow: !flags.exclusive && !flags.noFollow }, () => {
    // An address means a file that is there, so nothing is created.
    if (flags.create && pinnedAt(volume, path) === undefined) return openOrCreate(volume, path, flags, mode)
    if (flags.exclusive) throw new ErrnoError("EEXIST")
    return openExisting(volume, entryOf(volume, path, !flags.noFollow), flags)
  })

/** Uses a handle and closes it. A failure of `use` comes before one of `close`. */
export const closing = <A>(handle: Handle, use: (handle: Handle) => A): A => {
  try {
    const result = use(handle)
    handle.close()
    return result
  } finally {
    handle.release()
  }
}
