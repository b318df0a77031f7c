/** The platform's `FileSystem` over a volume. */
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import type { Scope } from "effect/Scope"
import * as Stream from "effect/Stream"
import {
  type FileSystem,
  type FileSystemMethods,
  makeFile,
  makeFileSystem,
  offerNow,
  type OpenFlag,
  PLATFORM,
  type PlatformError,
  type TemporaryOptions,
  unwrapScoped,
  type WatchEvent,
  watchEvent,
  type WatchOptions
} from "../../../effect/index.js"
import { directoryOf } from "../../../path/spelling.js"
import {
  bytesArgument,
  integer,
  lengthArgument,
  MAX_UINT32,
  modeArgument,
  pathText,
  shown,
  timeArgument
} from "../../../service/arguments.js"
import { ErrnoError, InvalidArgument } from "../../../service/errors.js"
import { decode, encodeOnLoan } from "../../../service/utf8.js"
import { copyFile, readFile, truncate, writeFile } from "../library/files.js"
import { realPath } from "../library/realPath.js"
import { recursiveMethods } from "../library/recursive.js"
import { remove, removeOne } from "../library/remove.js"
import { makeTempDirectory, makeTempFile, tempStem } from "../library/temporary.js"
import { READ, WRITE } from "../permissions.js"
import { chmod, chown, utime } from "../syscalls/attributes.js"
import { type Flags, flagsOf, open } from "../syscalls/descriptors.js"
import { link, mkdir, rename, symlink } from "../syscalls/entries.js"
import { access, lstat, readlink, readNames, scandir, stat, watch } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"
import type { Change } from "../watchers.js"
import { attempt } from "./attempt.js"
import { MemoryFile } from "./file.js"
import { infoOf } from "./info.js"

type Outcome<A, R = never> = Effect.Effect<A, PlatformError, R>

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

/** Every method, each as one uninterrupted step on the volume. `checkPath` refuses what is no path. */
export const fileSystemOver = (volume: Volume, checkPath: typeof pathText = pathText): FileSystem => {
  const recursive = recursiveMethods(volume)

  const at = <A>(method: string, path: string, body: () => A): Outcome<A> =>
    attempt(volume, method, path, () => {
      checkPath("path", path)
      return body()
    })

  // In its listings alone, the Node layer reports a bad path as a system error.
  const listing = <A>(method: string, path: string, body: () => A): Outcome<A> =>
    attempt(volume, method, path, () => {
      try {
        checkPath("path", path)
      } catch (thrown) {
        if (!(thrown instanceof InvalidArgument)) throw thrown
        throw new ErrnoError(thrown.code, undefined, undefined, undefined, thrown.message)
      }
      return body()
    })

  const between =
    (method: string, body: (volume: Volume, from: string, to: string) => void) =>
    (from: string, to: string): Outcome<void> =>
      at(method, from, () => body(volume, from, checkPath("path", to)))

  const tempDirectory = (method: string, options?: TemporaryOptions): Outcome<string> => {
    const { directory = volume.temporaryDirectory, prefix = "" } = options ?? {}
    const stem = tempStem(volume, directory, prefix)
    return at(method, stem, () => makeTempDirectory(volume, stem))
  }

  const tempFile = (method: string, options?: TemporaryOptions): Outcome<string> =>
    Effect.flatMap(tempDirectory(method, options), (directory) =>
      at(PLATFORM.writesTemporaryFile ? "writeFile" : method, directory, () =>
        makeTempFile(volume, directory, pathText("suffix", options?.suffix ?? ""))
      )
    )

  const discard = (method: string, directory: string): Effect.Effect<void> =>
    Effect.orDie(at(method, directory, () => remove(volume, directory, true, PLATFORM.temporaryMayVanish)))

  const subscribe = (path: string, options?: WatchOptions): Outcome<Stream.Stream<WatchEvent>, Scope> =>
    Effect.gen(function* () {
      yield* at("stat", path, () => stat(volume, path))
      const events = yield* Queue.unbounded<WatchEvent>()
      const listener = (change: Change, changed: string): boolean => offerNow(events, watchEvent(change, changed))
      yield* Effect.acquireRelease(
        at("watch", path, () => watch(volume, path, { recursive: options?.recursive ?? false, listener })),
        (stop) => Effect.sync(stop)
      )
      options?.onReady?.()
      return Stream.fromQueue(events)
    })

  const write = (
    path: string,
    bytes: () => Uint8Array,
    options?: Parameters<FileSystemMethods["writeFile"]>[2]
  ): Outcome<void> =>
    at("writeFile", path, () =>
      writeFile(volume, path, bytes(), flagsArgument(options?.flag ?? "w"), modeArgument(options?.mode ?? 0o666))
    )

  const methods = makeFileSystem({
    access: (path, options) =>
      at("access", path, () => access(volume, path, (options?.readable ? READ : 0) | (options?.writable ? WRITE : 0))),
    chmod: (path, mode) => at("chmod", path, () => chmod(volume, path, modeArgument(mode))),
    chown: (path, uid, gid) =>
      at("chown", path, () => chown(volume, path, idArgument("uid", uid), idArgument("gid", gid))),
    copy: (from, to, options) =>
      at("copy", from, () =>
        recursive.copy(from, pathText("path", to), { ...options, keepLinks: PLATFORM.copyKeepsLinks })
      ),
    copyFile: between("copyFile", copyFile),
    link: between("link", link),
    lstat: (path) => at("lstat", path, () => infoOf(lstat(volume, path))),
    makeDirectory: (path, options) =>
      at("makeDirectory", path, () => {
        const mode = modeArgument(options?.mode ?? 0o777)
        return options?.recursive ? recursive.makeDirectories(path, mode) : mkdir(volume, path, mode)
      }),
    makeTempDirectory: (options) => tempDirectory("makeTempDirectory", options),
    makeTempDirectoryScoped: (options) =>
      Effect.acquireRelease(tempDirectory("makeTempDirectoryScoped", options), (directory) =>
        discard("makeTempDirectoryScoped", directory)
      ),
    makeTempFile: (options) => tempFile("makeTempFile", options),
    makeTempFileScoped: (options) =>
      Effect.acquireRelease(tempFile("makeTempFileScoped", options), (file) =>
        discard("makeTempFileScoped", directoryOf(volume.syntax.style, file))
      ),
    open: (path, options) =>
      Effect.acquireRelease(
        at("open", path, () =>
          open(
            volume,
            path,
            { ...flagsArgument(options?.flag ?? "r"), noFollow: options?.noFollow === true },
            modeArgument(options?.mode ?? 0o666)
          )
        ),
        (handle) => Effect.orDie(attempt(volume, "open", handle.descriptor, () => handle.close()))
      ).pipe(Effect.map((handle) => makeFile(new MemoryFile(volume, handle)))),
    readDirectory: (path, options) =>
      listing("readDirectory", path, () => (options?.recursive ? recursive.readTree(path) : readNames(volume, path))),
    readDirectoryEntries: (path) =>
      listing("readDirectoryEntries", path, () =>
        scandir(volume, path).map(({ name, node }) => ({ name, type: node.type }))
      ),
    readFile: (path) => at("readFile", path, () => readFile(volume, path).slice()),
    readLink: (path) => at("readLink", path, () => readlink(volume, path)),
    realPath: (path) => at("realPath", path, () => realPath(volume, path)),
    remove: (path, options) =>
      at("remove", path, () =>
        PLATFORM.removesEmptyDirectory && !options?.recursive
          ? removeOne(volume, path, options?.force ?? false)
          : remove(volume, path, options?.recursive ?? false, options?.force ?? false)
      ),
    rename: between("rename", rename),
    stat: (path) => at("stat", path, () => infoOf(stat(volume, path))),
    symlink: between("symlink", symlink),
    truncate: (path, length) => at("truncate", path, () => truncate(volume, path, lengthArgument(length))),
    utimes: (path, atime, mtime) =>
      at("utime", path, () => utime(volume, path, timeArgument(atime, volume.now), timeArgument(mtime, volume.now))),
    watch: (path, options) => unwrapScoped(subscribe(path, options)),
    writeFile: (path, data, options) => write(path, () => bytesArgument(data), options)
  })

  // The platform derives these two through a new codec and a further copy for each call, which doubles their cost.
  return {
    ...methods,
    readFileString: (path, encoding) =>
      encoding === undefined
        ? at("readFile", path, () => decode(readFile(volume, path)))
        : methods.readFileString(path, encoding),
    writeFileString: (path, text, options) => write(path, () => encodeOnLoan(text), options)
  }
}
