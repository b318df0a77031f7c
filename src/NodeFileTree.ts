/**
 * The disk layer. It is the only module that imports `node:*`, so it is not part of the package's main entry.
 *
 * @module
 */
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { withDriver } from "./internal/driver/driver.js"
import { canAnchor } from "./internal/node/anchor.js"
import { nodeDriver } from "./internal/node/driver.js"
import { sharedPool } from "./internal/node/pool.js"

/**
 * A drop-in for `NodeFileSystem.layer`. With it `FileTree` is faster, handles names that are not UTF-8 and, on Linux,
 * is proof against a directory swapped for a link.
 *
 * `NodeContext.layer` and `NodeHttpServer.layer` bring a `FileSystem` of their own. Provide this layer nearer to your
 * program than those, or merge it after them; `FileTree.guarantees` tells which one won.
 */
export const layer: Layer.Layer<FileSystem> = Layer.provide(
  Layer.effect(
    FileSystem,
    Effect.map(FileSystem, (fs) => withDriver(fs, nodeDriver(canAnchor(), sharedPool)))
  ),
  NodeFileSystem.layer
)
