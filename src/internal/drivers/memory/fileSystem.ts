/** The platform's `FileSystem` over a volume. */
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import type { Scope } from "effect/Scope"
import * as Stream from "effect/Stream"
import {
  type FileSystem,
  makeFileSystem,
  offerNow,
  type OpenFlag,
  type OpenOptions,
  unwrapScoped,
  watchEvent,
  type WatchEvent,
  type WatchOptions
} from "../../effect/index.js"
import {
  bytesArgument,
  integer,
  lengthArgument,
  MAX_UINT32,
  modeArgument,
  pathText,
  shown,
  timeArgument
} from "../../service/arguments.js"
import { readTree } from "../../service/directories.js"
import { ErrnoError, InvalidArgument, outcomeOf } from "../../service/errors.js"
import { type Composer, compositeMethods, type ServiceQuirks } from "../../service/methods.js"
import type { MethodEffect } from "../../service/systemError.js"
import { decode, encodeOnLoan } from "../../service/utf8.js"
import { type Attempt, fileOver } from "./openFile.js"
import { READ, WRITE } from "./permissions.js"
import { infoOf } from "./status.js"
import { chmod, chown, utime } from "./syscalls/attributes.js"
import { type Flags, flagsOf, open } from "./syscalls/descriptors.js"
import { link, rename, symlink } from "./syscalls/entries.js"
import { access, lstat, readlink, realPath, scandir, stat, watch } from "./syscalls/queries.js"
import type { Volume } from "./volume.js"
import type { WatchEventKind } from "./watchers.js"
import { copyFile, readFile, truncate, writeFile } from "./wholeFiles.js"

/** How the methods get at their volume: for one step, or for a program. */
export interface VolumeAccess extends Pick<Composer, "steps"> {
  readonly attempt: Attempt
}

/** How Node's composite methods go on any volume. */
export const quirksOf = (volume: Volume): ServiceQuirks => ({
  syntax: volume.syntax,
  belowPins: false,
  cwd: () => volume.resolveText("."),
  temporaryDirectory: volume.temporaryDirectory,
  join: (directory, name) => volume.syntax.join(directory, name)
})

const FLAGS: ReadonlyMap<string, Flags> = new Map(
  ["r", "r+", "w", "wx", "w+", "wx+", "a", "ax", "a+", "ax+"].map((letters) => [letters, flagsOf(letters)])
)

const flagsArgument = (letters: OpenFlag): Flags => {
  const flags = FLAGS.get(letters)
  if (flags === undefined) throw new InvalidArgument(`${shown(letters)} is not an open flag`)
  return flags
}

/** The largest id is -1 to the system. */
const idArgument = (name: string, id: number): number => (integer(name, id, -1, MAX_UINT32) === MAX_UINT32 ? -1 : id)

/** Every method. `checkPath` refuses what is no path. */
export const fileSystemOver = ({ attempt, steps }: VolumeAccess, checkPath: typeof pathText = pathText): FileSystem => {
  const pathArgument = (path: string): string => checkPath("path", path)

  const at = <A>(method: string, path: string, body: (volume: Volume) => A): MethodEffect<A> =>
    attempt(method, path, (volume) => {
      pathArgument(path)
      return body(volume)
    })

  // In its listings alone, the Node layer reports a bad path as a system error.
  const listedPath = (path: string): string => {
    try {
      return pathArgument(path)
    } catch (thrown) {
      if (!(thrown instanceof InvalidArgument)) throw thrown
      throw new ErrnoError(thrown.code, undefined, undefined, undefined, thrown.message)
    }
  }

  const between =
    (method: string, body: (volume: Volume, from: string, to: string) => void) =>
    (from: string, to: string): MethodEffect<void> =>
      at(method, from, (volume) => body(volume, from, pathArgument(to)))

  const subscribe = (path: string, options?: WatchOptions): MethodEffect<Stream.Stream<WatchEvent>, Scope> =>
    Effect.gen(function* () {
      yield* at("stat", path, (volume) => stat(volume, path))
      const events = yield* Queue.unbounded<WatchEvent>()
      const listener = (change: WatchEventKind, changed: string): boolean =>
        offerNow(events, watchEvent(change, changed))
      yield* Effect.acquireRelease(
        at("watch", path, (volume) => watch(volume, path, { recursive: options?.recursive ?? false, listener })),
        (stop) => Effect.sync(stop)
      )
      options?.onReady?.()
      return Stream.fromQueue(events)
    })

  const write = (path: string, bytes: () => Uint8Array, options?: OpenOptions<OpenFlag>): MethodEffect<void> =>
    at("writeFile", path, (volume) =>
      writeFile(volume, path, bytes(), flagsArgument(options?.flag ?? "w"), modeArgument(options?.mode ?? 0o666))
    )

  const methods = makeFileSystem({
    ...compositeMethods({ steps, pathArgument }),
    access: (path, options) =>
      at("access", path, (volume) =>
        access(volume, path, (options?.readable ? READ : 0) | (options?.writable ? WRITE : 0))
      ),
    chmod: (path, mode) => at("chmod", path, (volume) => chmod(volume, path, modeArgument(mode))),
    chown: (path, uid, gid) =>
      at("chown", path, (volume) => chown(volume, path, idArgument("uid", uid), idArgument("gid", gid))),
    copyFile: between("copyFile", copyFile),
    link: between("link", link),
    lstat: (path) => at("lstat", path, (volume) => infoOf(lstat(volume, path))),
    open: (path, options) =>
      Effect.acquireRelease(
        at("open", path, (volume) => {
          const flags = { ...flagsArgument(options?.flag ?? "r"), noFollow: options?.noFollow === true }
          return open(volume, path, flags, modeArgument(options?.mode ?? 0o666))
        }),
        (handle) => Effect.orDie(attempt("open", handle.descriptor, () => handle.close()))
      ).pipe(Effect.map((handle) => fileOver(attempt, handle))),
    readDirectory: (path, options) =>
      options?.recursive
        ? steps("readDirectory", path, ({ syntax }) => readTree(syntax, listedPath(path)))
        : attempt("readDirectory", path, (volume) => scandir(volume, listedPath(path)).map(({ name }) => name)),
    readDirectoryEntries: (path) =>
      attempt("readDirectoryEntries", path, (volume) =>
        scandir(volume, listedPath(path)).map(({ name, type }) => {
          if (type !== "Unknown" && type !== "Unnameable") return { name, type }
          const found = outcomeOf(() => lstat(volume, volume.syntax.child(path, name)))
          return { name, type: found instanceof ErrnoError ? "Unknown" : found.type }
        })
      ),
    readFile: (path) => at("readFile", path, (volume) => readFile(volume, path).slice()),
    readLink: (path) => at("readLink", path, (volume) => readlink(volume, path)),
    realPath: (path) => at("realPath", path, (volume) => realPath(volume, path)),
    rename: between("rename", rename),
    stat: (path) => at("stat", path, (volume) => infoOf(stat(volume, path))),
    symlink: between("symlink", symlink),
    truncate: (path, length) => at("truncate", path, (volume) => truncate(volume, path, lengthArgument(length))),
    utimes: (path, atime, mtime) =>
      at("utime", path, (volume) =>
        utime(volume, path, timeArgument(atime, volume.now), timeArgument(mtime, volume.now))
      ),
    watch: (path, options) => unwrapScoped(subscribe(path, options)),
    writeFile: (path, data, options) => write(path, () => bytesArgument(data), options)
  })

  // The platform derives these two through a new codec and a further copy for each call, which doubles their cost.
  return {
    ...methods,
    readFileString: (path, encoding) =>
      encoding === undefined
        ? at("readFile", path, (volume) => decode(readFile(volume, path)))
        : methods.readFileString(path, encoding),
    writeFileString: (path, text, options) => write(path, () => encodeOnLoan(text), options)
  }
}
