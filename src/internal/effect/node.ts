/** Effect 3's Node layers. They import `node:*`, so `index.ts` leaves them out. */
import * as NFS from "node:fs"
import { dirname, resolve } from "node:path"
import { layer as stockLayer } from "@effect/platform-node/NodeFileSystem"
import type { PlatformError } from "@effect/platform/Error"
import { FileSystem, WatchBackend, type WatchEvent } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { watchEvent } from "./fileSystem.js"
import { platformError } from "./platformError.js"

export { layer as nodeContextLayer, type NodeContext } from "@effect/platform-node/NodeContext"

/** Node says "rename" both for a new name and for one that has gone, so only a look tells which it is. */
const eventFor = (directory: string, change: NFS.WatchEventType, name: string): Effect.Effect<WatchEvent> =>
  change === "change"
    ? Effect.succeed(watchEvent("Update", name))
    : Effect.async((resume) =>
        NFS.lstat(resolve(directory, name), (error) =>
          resume(Effect.succeed(watchEvent(error ? "Remove" : "Create", name)))
        )
      )

const changesIn = (path: string, directory: string, recursive: boolean): Stream.Stream<WatchEvent, PlatformError> =>
  Stream.asyncScoped<Effect.Effect<WatchEvent>, PlatformError>(
    (emit) =>
      Effect.acquireRelease(
        Effect.sync(() =>
          NFS.watch(path, { recursive }, (change, name) => name && emit.single(eventFor(directory, change, name)))
            .on("error", (cause) =>
              emit.fail(platformError({ kind: "Unknown", method: "watch", pathOrDescriptor: path, cause }))
            )
            .on("close", () => emit.end())
        ),
        (watcher) => Effect.sync(() => watcher.close())
      ),
    "unbounded"
  ).pipe(Stream.mapEffect((event) => event))

/** The platform's `watch` looks for a changed name in the working directory, and so takes most new files for removed. */
const withOwnWatch = (fs: FileSystem, backend: Option.Option<WatchBackend["Type"]>): FileSystem => ({
  ...fs,
  watch: (path, options) =>
    Stream.unwrap(
      Effect.map(fs.stat(path), (info) =>
        Option.getOrElse(
          Option.flatMap(backend, (own) => own.register(path, info, options)),
          () => changesIn(path, resolve(info.type === "Directory" ? path : dirname(path)), options?.recursive === true)
        )
      )
    )
})

/** The platform's `FileSystem` for the disk, with its `watch` mended. */
export const nodeFileSystemLayer: Layer.Layer<FileSystem> = /* @__PURE__ */ Layer.provide(
  Layer.effect(FileSystem, Effect.zipWith(FileSystem, Effect.serviceOption(WatchBackend), withOwnWatch)),
  stockLayer
)
