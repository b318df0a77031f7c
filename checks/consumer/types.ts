/** Holds the published types to their promises, through every entry of the package. */
import type { FileSystem } from "@effect/platform"
import { Effect, type Either, Stream } from "effect"
import * as Index from "effect-filetree"
import * as ConfinedFileSystem from "effect-filetree/ConfinedFileSystem"
import * as FileTree from "effect-filetree/FileTree"
import type { PathError, RemoveTreeError, TouchPathError } from "effect-filetree/FileTreeError"
import * as Host from "effect-filetree/Host"
import * as Legacy from "effect-filetree/Legacy"
import * as MemoryFileSystem from "effect-filetree/MemoryFileSystem"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import * as PathSpec from "effect-filetree/PathSpec"

type Needs<A, E> = Effect.Effect<A, E, FileSystem.FileSystem>

export const one: Needs<string, TouchPathError> = FileTree.touchPath("a")
export const many: Needs<Array<string>, TouchPathError> = Index.FileTree.touchPath(new Set(["a"]))
export const streamed: Needs<string, PathError | "cut"> = FileTree.writeAtomic("a", Stream.fail("cut" as const))
export const count: Needs<number, RemoveTreeError> = Legacy.rmtree("a", "b", { keep_root: 1 })
export const relative: Either.Either<string, PathError> = PathSpec.win32.abs2rel("a", "b")
export const onDisk: Effect.Effect<string> = Effect.provide(Host.tmpDir(), NodeFileTree.layer)
export const inMemory: Effect.Effect<unknown> = Effect.provide(FileTree.guarantees, MemoryFileSystem.layer)
export const confined: Needs<string, PathError> = ConfinedFileSystem.within("a")(FileTree.writeAtomic("b", ""))

// A library that emits declarations must be able to name what it infers from ours.
export const inferred = [
  FileTree.removeTree("a", { olderThan: "7 days" }),
  FileTree.walk("a", { details: true }),
  PathSpec.unix.rel2abs("a", "/"),
  MemoryFileSystem.layerContext(),
  MemoryFileSystem.MemoryFileSystem,
  MemoryFileSystem.seedsFrom("a"),
  NodeFileTree.layerContext
] as const

// @ts-expect-error If the types did not resolve, this would pass as `any`.
export const wrong: Needs<number, unknown> = FileTree.removeTree("a")
