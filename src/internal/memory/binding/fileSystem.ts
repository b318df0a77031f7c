/** The platform's `FileSystem` over a volume. */
import type { PlatformError } from "@effect/platform/Error"
import * as FileSystem from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import type { Scope } from "effect/Scope"
import * as Stream from "effect/Stream"
import { directoryOf } from "../../path/spelling.js"
import {
  bytesArgument,
  integer,
  lengthArgument,
  MAX_UINT32,
  modeArgument,
  pathText,
  shown,
  timeArgument
} from "../arguments.js"
import { ErrnoError, InvalidArgument } from "../errors.js"
import { copy } from "../library/copy.js"
import { makeDirectories, readNames, readTree } from "../library/directories.js"
import { copyFile, readFile, truncate, writeFile } from "../library/files.js"
import { realPath } from "../library/realPath.js"
import { remove } from "../library/remove.js"
import { makeTempDirectory, makeTempFile, tempStem } from "../library/temporary.js"
import { READ, WRITE } from "../permissions.js"
import { chmod, chown, utime } from "../syscalls/attributes.js"
import { type Flags, flagsOf, open } from "../syscalls/descriptors.js"
import { link, mkdir, rename, symlink } from "../syscalls/entries.js"
import { access, readlink, stat, watch } from "../syscalls/queries.js"
import { decode, encodeOnLoan } from "../utf8.js"
import type { Volume } from "../volume.js"
import type { Change } from "../watchers.js"
import { attempt } from "./attempt.js"
import { MemoryFile } from "./file.js"
import { infoOf } from "./info.js"

type Outcome<A, R = never> = Effect.Effect<A, PlatformError, R>

const FLAGS: ReadonlyMap<string, Flags> = new Map(
  ["r", "r+", "w", "wx", "w+", "wx+", "a", "ax", "a+", "ax+"].map((letters) => [letters, flagsOf(letters)])
)

const flagsArgument = (letters: FileSystem.OpenFlag): Flags => {
  const flags = FLAGS.get(letters)
  if (flags === undefined) throw new InvalidArgument(`${shown(letters)} is not an open flag`)
  return flags
}

/** The largest id is -1 to the system. */
const idArgument = (name: string, id: number): number => (integer(name, id, -1, MAX_UINT32) === MAX_UINT32 ? -1 : id)

const EVENTS: Readonly<Record<Change, (fields: { readonly path: string }) => FileSystem.WatchEvent>> = {
  Create: FileSystem.WatchEventCreate,
  Update: FileSystem.WatchEventUpdate,
  Remove: FileSystem.WatchEventRemove
}

/** Every method, each as one uninterrupted step on the volume. */
export const makeFileSystem = (volume: Volume): FileSystem.FileSystem => {
  const at = <A>(method: string, path: string, body: () => A): Outcome<A> =>
    attempt(volume, method, path, () => {
      pathText("path", path)
      return body()
    })

  const between =
    (method: string, body: (volume: Volume, from: string, to: string) => void) =>
    (from: string, to: string): Outcome<void> =>
      at(method, from, () => body(volume, from, pathText("path", to)))

  const tempDirectory = (method: string, options?: FileSystem.MakeTempDirectoryOptions): Outcome<string> => {
    const { directory = volume.temporaryDirectory, prefix = "" } = options ?? {}
    const stem = tempStem(volume, directory, prefix)
    return at(method, stem, () => makeTempDirectory(volume, stem))
  }

  const tempFile = (method: string, options?: FileSystem.MakeTempFileOptions): Outcome<string> =>
    Effect.flatMap(tempDirectory(method, options), (directory) =>
      at(method, directory, () => makeTempFile(volume, directory, pathText("suffix", options?.suffix ?? "")))
    )

  const discard = (method: string, directory: string): Effect.Effect<void> =>
    Effect.orDie(at(method, directory, () => remove(volume, directory, true, false)))

  const subscribe = (path: string, recursive: boolean): Outcome<Stream.Stream<FileSystem.WatchEvent>, Scope> =>
    Effect.gen(function* () {
      yield* at("stat", path, () => stat(volume, path))
      const events = yield* Queue.unbounded<FileSystem.WatchEvent>()
      const listener = (change: Change, changed: string): boolean =>
        Queue.unsafeOffer(events, EVENTS[change]({ path: changed }))
      yield* Effect.acquireRelease(
        at("watch", path, () => watch(volume, path, { recursive, listener })),
        Effect.sync
      )
      return Stream.fromQueue(events)
    })

  const write = (path: string, bytes: () => Uint8Array, options?: FileSystem.WriteFileOptions): Outcome<void> =>
    at("writeFile", path, () =>
      writeFile(volume, path, bytes(), flagsArgument(options?.flag ?? "w"), modeArgument(options?.mode ?? 0o666))
    )

  const methods = FileSystem.make({
    access: (path, options) =>
      at("access", path, () => access(volume, path, (options?.readable ? READ : 0) | (options?.writable ? WRITE : 0))),
    chmod: (path, mode) => at("chmod", path, () => chmod(volume, path, modeArgument(mode))),
    chown: (path, uid, gid) =>
      at("chown", path, () => chown(volume, path, idArgument("uid", uid), idArgument("gid", gid))),
    copy: (from, to, options) => at("copy", from, () => copy(volume, from, pathText("path", to), options ?? {})),
    copyFile: between("copyFile", copyFile),
    link: between("link", link),
    makeDirectory: (path, options) =>
      at("makeDirectory", path, () =>
        (options?.recursive ? makeDirectories : mkdir)(volume, path, modeArgument(options?.mode ?? 0o777))
      ),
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
          open(volume, path, flagsArgument(options?.flag ?? "r"), modeArgument(options?.mode ?? 0o666))
        ),
        (handle) => Effect.orDie(attempt(volume, "open", handle.descriptor, () => handle.close()))
      ).pipe(Effect.map((handle) => new MemoryFile(volume, handle))),
    readDirectory: (path, options) =>
      attempt(volume, "readDirectory", path, () => {
        try {
          pathText("path", path)
        } catch (thrown) {
          // Here alone the Node layer reports a bad path as a system error.
          if (!(thrown instanceof InvalidArgument)) throw thrown
          throw new ErrnoError(thrown.code, undefined, undefined, undefined, thrown.message)
        }
        return (options?.recursive ? readTree : readNames)(volume, path)
      }),
    readFile: (path) => at("readFile", path, () => readFile(volume, path).slice()),
    readLink: (path) => at("readLink", path, () => readlink(volume, path)),
    realPath: (path) => at("realPath", path, () => realPath(volume, path)),
    remove: (path, options) =>
      at("remove", path, () => remove(volume, path, options?.recursive ?? false, options?.force ?? false)),
    rename: between("rename", rename),
    stat: (path) => at("stat", path, () => infoOf(stat(volume, path))),
    symlink: between("symlink", symlink),
    truncate: (path, length) => at("truncate", path, () => truncate(volume, path, lengthArgument(length))),
    utimes: (path, atime, mtime) =>
      at("utime", path, () => utime(volume, path, timeArgument(atime, volume.now), timeArgument(mtime, volume.now))),
    watch: (path, options) => Stream.unwrapScoped(subscribe(path, options?.recursive ?? false)),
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
