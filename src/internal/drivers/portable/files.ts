/** The calls on open files, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { catchDefect, type File, isPlatformError, type OpenFlag, provideScope } from "../../effect/index.js"
import type { Copied, CopyLimits, OpenFile, OpenKind, OpenStatus, Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { modeForCopy, sameOwner, wasDeclined } from "../../system/modes.js"
import { CHUNK_SIZE, codeForIrregular } from "../../system/regularFiles.js"
import { tooLarge } from "../../system/wholeFiles.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { as, isDisk, lstat, type Portable, stat, statusOf } from "./reading.js"
import { unlink } from "./removing.js"

const NOTHING = new Uint8Array(0)
const OWNER_WRITE = 0o200

/** Makes an empty file at a free name. */
export const create = ({ fs }: Portable, path: string, mode: number): Effect.Effect<void, Errno> =>
  as("open", fs.writeFile(path, NOTHING, { flag: "wx", mode }))

const regularFile = (portable: Portable, syscall: string, path: string): Effect.Effect<Status, Errno> =>
  Effect.matchEffect(lstat(portable, path), {
    onFailure: ({ code, cause }) => Effect.fail(new Errno(syscall, code, cause)),
    onSuccess: (status) =>
      status.type === "File" ? Effect.succeed(status) : Effect.fail(new Errno(syscall, codeForIrregular(status.type)))
  })

const FLAGS: Readonly<Record<OpenKind, OpenFlag>> = {
  read: "r",
  write: "r+",
  append: "a",
  create: "wx",
  directory: "r"
}

/** A file of the service, which has a position of its own. */
interface Handle {
  readonly file: File
  readonly close: Effect.Effect<void>
  position: number
}

/** The files that one driver has open. */
export class OpenFiles {
  readonly #handles = new Map<number, Handle>()
  #lastDescriptor = 0

  constructor(private readonly portable: Portable) {}

  /** The service follows a link and waits for a FIFO, so a look comes first. */
  open(path: string, kind: OpenKind, mode: number | undefined): Effect.Effect<OpenFile, Errno> {
    const { portable } = this
    return Effect.gen(function* () {
      if (kind !== "create" && kind !== "directory") yield* regularFile(portable, "open", path)
      const scope = yield* Scope.make()
      const close = Scope.close(scope, Exit.void)
      const opening = portable.fs.open(path, { flag: FLAGS[kind], ...(mode !== undefined && { mode }) })
      const file = yield* Effect.onError(as("open", provideScope(opening, scope)), () => close)
      return { file, close, position: 0 }
    }).pipe(
      Effect.map((handle) => {
        this.#handles.set(++this.#lastDescriptor, handle)
        return { descriptor: this.#lastDescriptor, address: path }
      })
    )
  }

  /** The platform dies when a file cannot be closed. */
  close(file: OpenFile): Effect.Effect<void, Errno> {
    return this.#use("close", file, undefined, ({ close }) => {
      this.#handles.delete(file.descriptor)
      return catchDefect(close, (defect) =>
        isPlatformError(defect) ? Effect.fail(errnoOfPlatform("close", defect)) : Effect.die(defect)
      )
    })
  }

  read(file: OpenFile, buffer: Uint8Array, position: number | undefined): Effect.Effect<number, Errno> {
    return this.#use("read", file, position, (handle) =>
      Effect.map(as("read", handle.file.read(buffer)), (count) => advance(handle, Number(count)))
    )
  }

  write(file: OpenFile, bytes: Uint8Array, position: number): Effect.Effect<number, Errno> {
    return this.#use("write", file, position, (handle) =>
      Effect.map(as("write", handle.file.writeAll(bytes)), () => advance(handle, bytes.length))
    )
  }

  fstat(file: OpenFile): Effect.Effect<OpenStatus, Errno> {
    const { portable } = this
    return Effect.flatMap(
      this.#use("fstat", file, undefined, (handle) => as("fstat", handle.file.stat)),
      (info) => {
        // Windows fills what a write skips, so there a file counts as having no holes.
        const blocks = portable.style === "win32" ? undefined : Option.getOrUndefined(info.blocks)
        const sectors = Number(blocks ?? Infinity)
        return Effect.map(statusOf(portable, file.address, info), (status) => ({ ...status, sectors }))
      }
    )
  }

  fsync(file: OpenFile): Effect.Effect<void, Errno> {
    return this.#use("fsync", file, undefined, (handle) => as("fsync", handle.file.sync))
  }

  ftruncate(file: OpenFile, size: number): Effect.Effect<void, Errno> {
    return this.#use("ftruncate", file, undefined, (handle) => {
      // The service moves a position that lies past the new end.
      if (handle.position > size) handle.position = NaN
      return as("ftruncate", handle.file.truncate(size))
    })
  }

  #use<A>(
    syscall: string,
    { descriptor }: OpenFile,
    position: number | undefined,
    use: (handle: Handle) => Effect.Effect<A, Errno>
  ): Effect.Effect<A, Errno> {
    const handle = this.#handles.get(descriptor)
    if (handle === undefined) return Effect.fail(new Errno(syscall, "EBADF"))
    if (position === undefined || position === handle.position) return use(handle)
    handle.position = position
    return Effect.flatMap(as(syscall, handle.file.seek(BigInt(position), "start")), () => use(handle))
  }
}

const advance = (handle: Handle, count: number): number => {
  handle.position += count
  return count
}

/** Whether the filesystem took the mode. */
const offerMode = ({ fs }: Portable, path: string, mode: number): Effect.Effect<boolean, Errno> =>
  Effect.matchEffect(as("copyfile", fs.chmod(path, mode)), {
    onSuccess: () => Effect.succeed(true),
    onFailure: (errno) => (wasDeclined(errno) ? Effect.succeed(false) : Effect.fail(errno))
  })

/**
 * `copyfile` by the service's own `copyFile`. Undefined, with nothing made, where that will not do. Node's never ends
 * if the source shrinks, and cannot be stopped. So it is left to small files in a service that is not the disk, which
 * may have a cheaper way than reading and writing.
 */
export const copyByService = (
  portable: Portable,
  from: string,
  to: string,
  limits: CopyLimits = {}
): Effect.Effect<Copied | undefined, Errno> =>
  Effect.gen(function* () {
    if (yield* isDisk(portable.fs)) return undefined
    const original = yield* regularFile(portable, "copyfile", from)
    if (original.size > CHUNK_SIZE || tooLarge(original, limits)) return undefined
    const writable = (original.mode & 0o777) | OWNER_WRITE
    const fill = Effect.gen(function* () {
      const copy = yield* stat(portable, to, "copyfile")
      if (!sameOwner(original, copy) || !(yield* offerMode(portable, to, writable))) return undefined
      yield* as("copyfile", portable.fs.copyFile(from, to))
      const mode = modeForCopy(original, copy)
      if (mode !== writable) yield* offerMode(portable, to, mode)
      // Some filesystems number a file anew once it has content.
      return { original, copy: yield* stat(portable, to, "copyfile") }
    })
    // `copyFile` would write through a link, so the name is claimed first.
    yield* create(portable, to, writable)
    const copied = yield* Effect.onError(fill, () => Effect.ignore(unlink(portable, to)))
    if (copied === undefined) yield* unlink(portable, to)
    return copied
  })
