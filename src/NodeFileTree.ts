/**
 * The disk layer. It is the only module that imports `node:*`, so it is not part of the package's main entry.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { withDriver } from "./internal/drivers/driver.js"
import { canAnchor } from "./internal/drivers/node/anchor.js"
import { nodeDriver, type Options } from "./internal/drivers/node/driver.js"
import { sharedPool } from "./internal/drivers/node/pool.js"
import { FileSystem, platformError } from "./internal/effect/index.js"
import { type NodeContext, nodeContextLayer, nodeFileSystemLayer } from "./internal/effect/node.js"
import { isOptionsObject, keysOf } from "./internal/operations/options/read.js"
import { shown } from "./internal/system/message.js"

export type { Options }

const OPTIONS: ReadonlyArray<string> = ["threads", "directCalls"] satisfies ReadonlyArray<keyof Options>

const problemWith = (options: unknown): string | undefined => {
  if (!isOptionsObject(options)) return `the options must be an object, not ${shown(options)}`
  for (const key of keysOf(options)) {
    const value = options[key]
    if (!OPTIONS.includes(key)) return `there is no option ${shown(key)}, only ${OPTIONS.join(" and ")}`
    if (value !== undefined && typeof value !== "boolean") return `${key} must be true or false, not ${shown(value)}`
  }
  return undefined
}

/**
 * {@link layer}, with worker threads or direct system calls switched off. An unknown option, or a value other than
 * `true` or `false`, is a defect: a `BadArgument` that names it.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree } from "effect-filetree"
 * import * as NodeFileTree from "effect-filetree/NodeFileTree"
 *
 * const Disk = NodeFileTree.layerWith({ threads: false })
 * await Effect.runPromise(FileTree.removeTree("build").pipe(Effect.provide(Disk)))
 * ```
 */
export const layerWith = (options: Options = {}): Layer.Layer<FileSystem> => {
  const attach = (fs: FileSystem): Effect.Effect<FileSystem> => {
    const description = problemWith(options)
    return description === undefined
      ? Effect.succeed(withDriver(fs, nodeDriver(canAnchor(), sharedPool, options)))
      : Effect.die(platformError({ kind: "BadArgument", method: "layerWith", description }))
  }
  return Layer.provide(Layer.effect(FileSystem, Effect.flatMap(FileSystem, attach)), nodeFileSystemLayer)
}

/**
 * A replacement for `NodeFileSystem.layer`. With it `FileTree` is faster and handles names that are not UTF-8. On
 * Linux, another process also cannot redirect a call by replacing a directory with a link.
 *
 * `NodeContext.layer` and `NodeHttpServer.layer` include a `FileSystem` of their own, which can silently replace this
 * one. Use {@link layerContext} in place of the first. With the second, put this layer last:
 * `Layer.merge(server, NodeFileTree.layer)`. On Linux, `FileTree.guarantees` shows whether this layer is in use.
 */
export const layer: Layer.Layer<FileSystem> = /* @__PURE__ */ layerWith()

/**
 * All the services of `NodeContext.layer`, with this module's `FileSystem`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { FileTree } from "effect-filetree"
 * import * as NodeFileTree from "effect-filetree/NodeFileTree"
 *
 * await Effect.runPromise(FileTree.makePath("build/assets").pipe(Effect.provide(NodeFileTree.layerContext)))
 * ```
 */
export const layerContext: Layer.Layer<NodeContext> = /* @__PURE__ */ Layer.provideMerge(layer, nodeContextLayer)
