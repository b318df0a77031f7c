import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as Effect from "effect/Effect"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

export * as FileTree from "effect-filetree/FileTree"

/** Runs an effect on the `tuned` or the `stock` layer. */
export const runOn = (layer, effect) =>
  Effect.runPromise(Effect.provide(effect, layer === "tuned" ? NodeFileTree.layer : NodeFileSystem.layer))
