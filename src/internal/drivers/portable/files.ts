/** The calls on open files, made of `FileSystem` methods. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { catchDefect, type File, isPlatformError, type OpenFlag, provideScope } from "../../effect/index.js"
import type { MethodEffect } from "../../service/systemError.js"
import type { Arguments, CallName, Copied, CopyLimits, OpenFile, OpenKind, Result, Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { modeForCopy, OWNER_WRITE, sameOwner, wasDeclined } from "../../system/modes.js"
import { CHUNK_SIZE, codeForIrregular } from "../../system/regularFiles.js"
import { tooLarge } from "../../system/wholeFiles.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { as, isDisk, lstat, type Portable, stat, statusOf } from "./reading.js"
import { unlink } from "./removing.js"

const NOTHING = new Uint8Array(0)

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

/** Reads or writes at a position, and gives the count of bytes. It seeks only if it has to. */
const transfer = (
  syscall: string,
  handle: Handle,
  position: number | undefined,
  move: () => MethodEffect<number | bigint>
): Effect.Effect<number, Errno> => {
  const isThere = position === undefined || position === handle.position
  handle.position = position ?? handle.position
  const moved = isThere ? move() : Effect.flatMap(handle.file.seek(BigInt(position), "start"), move)
  return Effect.map(as(syscall, moved), (count) => {
    handle.position += Number(count)
    return Number(count)
  })
}

/** The calls of a driver, as effects. */
export type EffectCalls = {
  readonly [Name in CallName]: (...args: Arguments<Name>) => Effect.Effect<Result<Name>, Errno>
}

/** The calls on the files that one driver has open. */
export const fileCalls = (
  portable: Portable
): Pick<EffectCalls, "open" | "close" | "read" | "write" | "fstat" | "fsync" | "ftruncate"> => {
  const handles = new Map<number, Handle>()
  let lastDescriptor = 0

  const using = <A>(
    syscall: string,
    { descriptor }: OpenFile,
    use: (handle: Handle) => Effect.Effect<A, Errno>
  ): Effect.Effect<A, Errno> => {
    const handle = handles.get(descriptor)
    return handle === undefined ? Effect.fail(new Errno(syscall, "EBADF")) : use(handle)
  }

  return {
    open: (path, kind, mode) =>
      Effect.gen(function* () {
        // The service follows a link and waits for a FIFO, so a look comes first.
        if (kind !== "create" && kind !== "directory") yield* regularFile(portable, "open", path)
        const scope = yield* Scope.make()
        const close = Scope.close(scope, Exit.void)
        const opening = portable.fs.open(path, { flag: FLAGS[kind], ...(mode !== undefined && { mode }) })
        const file = yield* Effect.onError(as("open", provideScope(opening, scope)), () => close)
        handles.set(++lastDescriptor, { file, close, position: 0 })
        return { descriptor: lastDescriptor, address: path }
      }),
    close: (file) =>
      using("close", file, ({ close }) => {
        handles.delete(file.descriptor)
        // The platform dies when a file cannot be closed.
        return catchDefect(close, (defect) =>
          isPlatformError(defect) ? Effect.fail(errnoOfPlatform("close", defect)) : Effect.die(defect)
        )
      }),
    read: (file, buffer, position) =>
      using("read", file, (handle) => transfer("read", handle, position, () => handle.file.read(buffer))),
    write: (file, bytes, position) =>
      using("write", file, (handle) =>
        transfer("write", handle, position, () => Effect.as(handle.file.writeAll(bytes), bytes.length))
      ),
    fstat: (file) =>
      using("fstat", file, (handle) =>
        Effect.flatMap(as("fstat", handle.file.stat), (info) => {
          // Windows fills what a write skips, so there a file counts as having no holes.
          const blocks = portable.style === "win32" ? undefined : Option.getOrUndefined(info.blocks)
          const sectors = Number(blocks ?? Infinity)
          return Effect.map(statusOf(portable, file.address, info), (status) => ({ ...status, sectors }))
        })
      ),
    fsync: (file) => using("fsync", file, (handle) => as("fsync", handle.file.sync)),
    ftruncate: (file, size) =>
      using("ftruncate", file, (handle) => {
        // The service moves a position that lies past the new end.
        if (handle.position > size) handle.position = NaN
        return as("ftruncate", handle.file.truncate(size))
      })
  }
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
