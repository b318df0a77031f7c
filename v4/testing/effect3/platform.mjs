export * as Path from "effect/Path"
export * as FileSystem from "./FileSystem.mjs"
export { KeyValueStore } from "effect/persistence"
