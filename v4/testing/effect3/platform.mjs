export * as Path from "effect/Path"
export * as FileSystem from "./FileSystem.mjs"
