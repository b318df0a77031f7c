/** The shapes that the adapters of both lines accept and give. */
import type * as Effect from "effect/Effect"

/** A gate that fibers wait at until it is opened. */
export interface Latch {
  readonly await: Effect.Effect<void>
  readonly open: Effect.Effect<unknown>
  /** Opens it from outside a fiber. */
  readonly openNow: () => void
  /** Closes it from outside a fiber. */
  readonly closeNow: () => void
}

/** Where the two lines' `NodeFileSystem` layers answer differently. Our own `FileSystem`s follow their line. */
export interface PlatformTraits {
  /** `copy` keeps a relative link as it is written. Otherwise it makes the link absolute. */
  readonly copyKeepsLinks: boolean
  /** `remove` takes an empty directory without `recursive`. */
  readonly removesEmptyDirectory: boolean
  /** A scoped temporary entry may be gone when its scope closes. Otherwise that is a defect. */
  readonly temporaryMayVanish: boolean
  /** A temporary file is made by `writeFile`, which its failure then names as the method. */
  readonly writesTemporaryFile: boolean
  /** `stat` drops the fraction of a millisecond. Otherwise it rounds to the nearest. */
  readonly truncatesTimes: boolean
  /** A system error repeats its cause's message as its `description`. */
  readonly describesErrors: boolean
}

/** A failure of a `FileSystem` method, whichever way the line wraps it. `Kind` is that of a system error. */
export interface PlatformErrorFields<Kind> {
  readonly kind: Kind | "BadArgument"
  readonly method: string
  readonly description?: string | undefined
  readonly syscall?: string | undefined
  readonly pathOrDescriptor?: string | number | undefined
  readonly cause?: unknown
}

/** The options of `open`. Only Effect 4 passes `noFollow`. */
export interface OpenOptions<Flag> {
  readonly flag?: Flag | undefined
  readonly mode?: number | undefined
  readonly noFollow?: boolean | undefined
}

/** The options of `watch`. Only Effect 4 passes `onReady`. */
export interface WatchOptions {
  readonly recursive?: boolean | undefined
  readonly onReady?: (() => void) | undefined
}

/** Where a temporary entry goes, and how its name starts and ends. Older platforms pass no `suffix`. */
export interface TemporaryOptions {
  readonly directory?: string | undefined
  readonly prefix?: string | undefined
  readonly suffix?: string | undefined
}

/** A call of Effect 4's `glob` whose patterns Effect does not accept. */
export interface RejectedGlob {
  /** The patterns, with a comma between two. */
  readonly patterns: string
  /** Whether a `..` segment is what is wrong with them. */
  readonly climbs: boolean
  /** Effect's own complaint. */
  readonly cause: unknown
}

/** What `stat` tells, in plain numbers. */
export interface InfoFields<Type> {
  readonly type: Type
  readonly mtimeMs: number
  readonly atimeMs: number
  readonly birthtimeMs: number
  readonly dev: number
  readonly ino: number
  readonly mode: number
  readonly nlink: number
  readonly uid: number
  readonly gid: number
  readonly size: number
  readonly blksize: number
  readonly blocks: number
}

/** An open file, in plain numbers. A read at a given `position` leaves the cursor alone. */
export interface FileMethods<Info, E> {
  readonly descriptor: number
  readonly stat: Effect.Effect<Info, E>
  readonly sync: Effect.Effect<void, E>
  /** The cursor. Appending does not move it. */
  position: number
  read(buffer: Uint8Array, position?: number): Effect.Effect<number, E>
  /** Gives no bytes at the end of the file. */
  readAlloc(size: number, position?: number): Effect.Effect<Uint8Array, E>
  truncate(length?: number | bigint): Effect.Effect<void, E>
  write(buffer: Uint8Array): Effect.Effect<number, E>
  writeAll(buffer: Uint8Array): Effect.Effect<void, E>
}
