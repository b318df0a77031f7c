/**
 * The disk layer. It is the only module that imports `node:*`, so it is not part of the package's main entry.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { withDriver } from "./internal/drivers/driver.js"
import { canAnchor } from "./internal/drivers/node/anchor.js"
import { nodeDriver } from "./internal/drivers/node/driver.js"
import { sharedPool } from "./internal/drivers/node/pool.js"
import { FileSystem } from "./internal/effect/index.js"
import { type NodeContext, nodeContextLayer, nodeFileSystemLayer } from "./internal/effect/node.js"

/**
 * A replacement for `NodeFileSystem.layer`. With it `FileTree` is faster and handles names that are not UTF-8. On
 * Linux, another process also cannot redirect a call by replacing a directory with a link.
 *
 * `NodeContext.layer` and `NodeHttpServer.layer` include a `FileSystem` of their own, which can silently replace this
 * one. Use {@link layerContext} in place of the first. With the second, put this layer last:
 * `Layer.merge(server, NodeFileTree.layer)`. On Linux, `FileTree.guarantees` shows whether this layer is in use.
 */
export const layer: Layer.Layer<FileSystem> = Layer.provide(
  Layer.effect(
    FileSystem,
    Effect.map(FileSystem, (fs) => withDriver(fs, nodeDriver(canAnchor(), sharedPool)))
  ),
  nodeFileSystemLayer
)

/**
 * All the services of `NodeContext.layer` (on Effect 4, `NodeServices.layer`), with this module's `FileSystem`.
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
