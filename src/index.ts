/**
 * Directory trees for Effect programs. Nothing here imports a Node module; the disk layer is in
 * `effect-filetree/NodeFileTree`.
 *
 * @module
 */

/** A `FileSystem` that cannot leave one directory. */
export * as ConfinedFileSystem from "./ConfinedFileSystem.js"

/** Effects that make, touch, write, copy, mirror, move, walk and remove trees. */
export * as FileTree from "./FileTree.js"

/** The typed errors. */
export * as FileTreeError from "./FileTreeError.js"

/** The working directory, the temporary directory and the search path for commands. */
export * as Host from "./Host.js"

/** `mkpath` and `rmtree`, for code ported from Perl's File::Path. */
export * as Legacy from "./Legacy.js"

/** An in-memory `FileSystem` for tests. */
export * as MemoryFileSystem from "./MemoryFileSystem.js"

/** A `FileSystem` that keeps its changes in memory, for a dry run or a staged commit. */
export * as OverlayFileSystem from "./OverlayFileSystem.js"

/** Joins, splits, compares and converts the paths of seven systems. */
export * as PathSpec from "./PathSpec.js"
