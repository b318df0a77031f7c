/** The built library, ready to run as a service would run it: on a layer that is built once. */
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as NodeFileTree from "../dist/NodeFileTree.js"
import { IS_FALLBACK } from "./harness.js"

export * as FileTree from "../dist/FileTree.js"

/** Runs an effect on `NodeFileTree.layer`, without direct calls in the fallback's run. */
export const tuned = ManagedRuntime.make(NodeFileTree.layerWith({ directCalls: !IS_FALLBACK })).runPromise

/** Runs an effect on the platform's own layer, and so on the portable driver. */
export const stock = ManagedRuntime.make(NodeFileSystem.layer).runPromise
