/** What an overlay knows of a node that it found beneath, and the content of a file that is still there. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { type File, linkAwareMethodsOf, makeSemaphore, merge, provideScope } from "../../effect/index.js"
import { childOf } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { sameOwner } from "../../system/modes.js"
import { call } from "../../system/program.js"
import { CHUNK_SIZE } from "../../system/regularFiles.js"
import { FileContent, type Entry, type FileNode, type Inode, type NodeSource } from "../memory/inode.js"
import { READ, SEARCH, WRITE } from "../memory/permissions.js"
import { LONGEST_READ } from "../memory/wholeFiles.js"
import { as } from "../portable/reading.js"
import type { Conditions } from "../driver.js"
import { type Beneath, orThrow } from "./beneath.js"

/** An entry as it was found. The entry itself may have moved since. */
export interface Sighting {
  readonly name: string
  readonly entry: Entry
  readonly source: Source
}

/** What the sources of one overlay share. */
export interface Lower {
  readonly beneath: Beneath
  readonly conditions: Conditions
  /** The contents that have a file open beneath. */
  readonly readers: Set<LayeredContent>
  /** How many commits there have been. A source from before the last one tells nothing any more. */
  commits: number
}

type Access = Pick<Status, "mode" | "uid" | "gid">

/** Whether two nodes have the same mode and owner. */
export const sameAttributes = (node: Access, status: Access): boolean =>
  node.mode === status.mode && sameOwner(node, status)

/** A node beneath, as the overlay first saw it. */
export class Source implements NodeSource {
  /** The names that were looked up in a directory, by key. One that was free has no sighting. */
  readonly sightings: Map<string, Sighting | undefined> = new Map()
  /** A recent listing, which tells without a call that a name is free. */
  recent: { readonly keys: ReadonlySet<string>; readonly until: number } | undefined
  /** How many lookups have found nothing, or are under way, since the last such listing. */
  lookups = 0
  readonly #commits: number
  readonly #refusals: Array<string | null | undefined> = []

  constructor(
    readonly lower: Lower,
    /** Its real path beneath. */
    readonly path: string,
    public status: Status,
    readonly parent: Source | undefined,
    /** The identity that the overlay shows. A commit leaves it as it is for a node that is in use. */
    readonly id: string = status.id
  ) {
    this.#commits = lower.commits
  }

  get isCurrent(): boolean {
    return this.#commits === this.lower.commits
  }

  refusal(node: Inode, rights: number, isAllowedByMode: boolean): string | undefined {
    const { user, accessIsExact } = this.lower.conditions
    const isOwn = node.uid === user.uid
    // Access lists, read-only mounts and the like are known only beneath. No list overrules the owner's bits.
    const isJudgedHere = !this.isCurrent || !sameAttributes(node, this.status) || (isOwn && node.type === "File")
    if (!isAllowedByMode && (isJudgedHere || !accessIsExact)) return "EACCES"
    if (isJudgedHere) return rights & WRITE && this.isReadOnly() ? "EROFS" : undefined
    // A read that is not allowed fails by itself.
    for (const right of isAllowedByMode ? [WRITE] : [WRITE, READ, SEARCH]) {
      const code = rights & right ? this.#refusalBeneath(right) : undefined
      if (code !== undefined) return code
    }
    return undefined
  }

  isReadOnly(): boolean {
    const { parent, status } = this
    const judged = status.type !== "Directory" && parent?.status.device === status.device ? parent : this
    return this.isCurrent && judged.#refusalBeneath(WRITE) === "EROFS"
  }

  describe(node: Inode, own: File.Info): File.Info {
    if (!this.isCurrent) return own
    const { beneath } = this.lower
    const stat = node.type === "SymbolicLink" ? linkAwareMethodsOf(beneath.fs)?.lstat : beneath.fs.stat
    const found = stat && Option.getOrUndefined(beneath.ask(`stat ${this.path}`, () => Effect.option(stat(this.path))))
    if (found?.type !== own.type) return own
    const isUntouched = node.revision === 0 && !node.hasGivenTimes && sameAttributes(node, this.status)
    return isUntouched && (node.type === "Directory" ? node.names > 0 : node.names === this.status.links)
      ? found
      : { ...own, dev: found.dev, rdev: found.rdev, ino: found.ino, birthtime: found.birthtime, blksize: found.blksize }
  }

  #refusalBeneath(right: number): string | undefined {
    const { beneath } = this.lower
    const { fs, driver } = beneath
    if (this.#refusals[right] === undefined) {
      const outcome = beneath.askOnce(`access ${right} ${this.path}`, (): Effect.Effect<unknown> => {
        if (right === READ) return merge(as("access", fs.access(this.path, { readable: true })))
        return right === WRITE
          ? driver.run(() => call("access", this.path))
          : driver.run(() => call("stat", childOf(driver.style, this.path, ".")))
      })
      const isRefused = outcome instanceof Errno && failedWith(outcome, "EACCES", "EPERM", "EROFS")
      // That it has gone is for the commit to find.
      if (!isRefused && !failedWith(outcome, "ENOENT", "ENOTDIR")) orThrow(outcome)
      this.#refusals[right] = isRefused ? outcome.code : null
    }
    return this.#refusals[right] ?? undefined
  }
}

/** Bytes that were written at an offset. */
export interface Patch {
  readonly start: number
  readonly bytes: FileContent
}

const NOTHING = new Uint8Array(0)

/** A file's content as the start of a file beneath, with patches over it. Only the patches are in memory. */
export class LayeredContent extends FileContent {
  /** How many bytes of the file beneath count. */
  kept: number
  /** In the order in which they were written. */
  patches: Array<Patch> = []
  /** Whether it is still just the file beneath, however long that has become. */
  isIntact = true
  readonly #turn = makeSemaphore(1)
  #open: { readonly file: File; readonly close: Effect.Effect<void> } | undefined

  constructor(
    readonly base: Source,
    /** The file beneath stays open for as long as this node is. */
    private readonly owner?: FileNode
  ) {
    super()
    this.size = this.stored = this.kept = base.status.size
  }

  override get capacity(): number {
    return Number.MAX_SAFE_INTEGER
  }

  get isInUse(): boolean {
    return this.owner?.content === this && this.owner.holders > 0
  }

  override view(position: number, length: number): Uint8Array {
    if (this.isIntact) return this.#viewBase(position, length)
    const end = Math.min(position + length, this.size)
    const kept = Math.min(end, this.kept) - position
    const base = kept > 0 ? this.#viewBase(position, kept) : NOTHING
    const bytes = new Uint8Array(Math.max(0, end - position))
    bytes.set(base)
    for (const { start, bytes: patch } of this.patches) {
      const from = Math.max(start, position)
      if (from < end && from < start + patch.size) bytes.set(patch.view(from - start, end - from), from - position)
    }
    return bytes
  }

  override write(position: number, bytes: Uint8Array): void {
    let last = this.patches.at(-1)
    if (last === undefined || position < last.start || position > last.start + last.bytes.size) {
      this.patches.push((last = { start: position, bytes: new FileContent() }))
    }
    last.bytes.write(position - last.start, bytes)
    this.size = this.stored = Math.max(this.size, position + bytes.length)
    this.isIntact = false
  }

  override resize(size: number): void {
    this.patches = this.patches.filter(({ start }) => start < size)
    for (const { start, bytes } of this.patches) bytes.resize(Math.min(bytes.size, size - start))
    this.kept = Math.min(this.kept, size)
    this.size = this.stored = size
    this.isIntact = false
  }

  override lazyCopy(owner: FileNode): FileContent | undefined {
    if (!this.base.isCurrent) return undefined
    const copy = new LayeredContent(this.base, owner)
    if (this.isIntact) return copy
    copy.resize(this.kept)
    for (const { start, bytes } of this.patches) copy.write(start, bytes.view(0, bytes.size))
    copy.resize(this.size)
    return copy
  }

  /** Opens the file beneath, if it is needed and can be read. */
  open(): Effect.Effect<unknown> {
    return this.isIntact || this.kept > 0 ? this.#read(0, 0) : Effect.void
  }

  /** Closes the file beneath, once no read is under way. */
  close(): Effect.Effect<void> {
    return this.#turn.withPermits(1)(Effect.uninterruptible(Effect.suspend(() => this.#closeNow())))
  }

  #viewBase(position: number, length: number): Uint8Array {
    const { lower, path, status } = this.base
    return orThrow(
      lower.beneath.ask(`read ${position} ${length} ${path}`, () =>
        position === 0 && length >= LONGEST_READ && this.base.isCurrent
          ? merge(as("read", lower.beneath.fs.readFile(path)))
          : this.#read(position, Math.min(length, Math.max(status.size - position, CHUNK_SIZE)))
      )
    )
  }

  #read(position: number, length: number): Effect.Effect<Uint8Array | Errno> {
    const reading = Effect.flatMap(this.#file(), (file) =>
      as("read", Effect.andThen(file.seek(BigInt(position), "start"), file.readAlloc(length)))
    ).pipe(Effect.map(Option.getOrElse(() => NOTHING)))
    const tidy = Effect.suspend(() => (this.isInUse ? Effect.void : this.#closeNow()))
    return this.#turn.withPermits(1)(Effect.uninterruptible(Effect.ensuring(merge(reading), tidy)))
  }

  #file(): Effect.Effect<File, Errno> {
    const { lower, path } = this.base
    return Effect.suspend(() => {
      if (this.#open !== undefined) return Effect.succeed(this.#open.file)
      if (!this.base.isCurrent) return Effect.fail(new Errno("read", "ESTALE"))
      return Effect.flatMap(Scope.make(), (scope) =>
        Effect.map(provideScope(as("read", lower.beneath.fs.open(path)), scope), (file) => {
          this.#open = { file, close: Scope.close(scope, Exit.void) }
          lower.readers.add(this)
          return file
        })
      )
    })
  }

  #closeNow(): Effect.Effect<void> {
    const open = this.#open
    this.#open = undefined
    this.base.lower.readers.delete(this)
    return open?.close ?? Effect.void
  }
}
