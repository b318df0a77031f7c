/**
 * Directory trees for Effect programs. Nothing here imports a Node module; the disk layer is in
 * `effect-filetree/NodeFileTree`.
 *
 * @module
 */

/** A `FileSystem` that cannot leave one directory. */
export * as ConfinedFileSystem from "./ConfinedFileSystem.js"

/** Programs that make, touch, write, copy, move, walk and remove trees. */
export * as FileTree from "./FileTree.js"

/** The typed errors. */
export * as FileTreeError from "./FileTreeError.js"

/** Path questions that need the environment. */
export * as Host from "./Host.js"

/** File::Path's positional calls. */
export * as Legacy from "./Legacy.js"

/** An in-memory `FileSystem` for tests. */
export * as MemoryFileSystem from "./MemoryFileSystem.js"

/** Pure path algebra for seven systems. */
export * as PathSpec from "./PathSpec.js"
