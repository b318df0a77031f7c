import { readFileSync } from "node:fs"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as Effect from "effect/Effect"
import * as ConfinedFileSystem from "effect-filetree/ConfinedFileSystem"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

export * as FileTree from "effect-filetree/FileTree"

/** Runs an effect on the `tuned` or the `stock` layer, or on the first `confined` to the working directory. */
export const runOn = (layer, effect) =>
  layer === "confined"
    ? runOn("tuned", ConfinedFileSystem.within(".")(effect))
    : Effect.runPromise(Effect.provide(effect, layer === "tuned" ? NodeFileTree.layer : NodeFileSystem.layer))

/** The most bytes that this process has had in memory. `maxRSS` will not do, since a child inherits its parent's. */
export const peakMemory = () => 1024 * /^VmHWM:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))[1]
