/**
 * All that Effect 3 and Effect 4 spell or do differently. The rest of `src` takes it from here, and so compiles on both.
 * The Effect 4 build replaces each file of this folder that has a twin in `v4/adapters`.
 */
export * from "./contracts.js"
export * from "./core.js"
export * from "./duration.js"
export * from "./fileSystem.js"
export * from "./platformError.js"
export * from "./result.js"
export * from "./stream.js"
export * from "./traits.js"
