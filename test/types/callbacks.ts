/** Never run: `types.test.ts` compiles it against the build. */
/* oxlint-disable no-explicit-any -- Mocks and untyped code give it. */
import * as FileTree from "effect-filetree/FileTree"
import type * as Errors from "effect-filetree/FileTreeError"
import * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"

const { copyFile, copyTree, makePath, mirror, move, removeMatching, removeTree, walk } = FileTree

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : { found: A }
type Own = Errors.FileTreeError | (ReturnType<typeof makePath> extends Effect.Effect<unknown, unknown, infer R> ? R : 0)
type Beyond<Type> = 0 extends 1 & Type ? "any" : Exclude<Type, Own>

/** Compares what a call's errors and services hold beyond the library's own. */
declare const adds: <Expected>() => <E, R>(
  call: Effect.Effect<unknown, E, R> | Stream.Stream<unknown, E, R>
) => Same<Beyond<E> | Beyond<R>, Expected>
declare const holds: (...results: Array<true>) => void

declare const test: (path: string) => Effect.Effect<boolean, "e1", "r1">
declare const tell: (value: unknown) => Effect.Effect<number, "e2", "r2">
const [first, second, both, nothing] = [
  adds<"e1" | "r1">(),
  adds<"e2" | "r2">(),
  adds<"e1" | "r1" | "e2" | "r2">(),
  adds<never>()
]

const shared = { include: "a", filter: (entry: FileTree.TreeEntry) => test(entry.path), onEntry: tell }
const calls = {
  copied: copyTree("a", "b", { filter: ({ path }) => test(path), onEntry: (event) => tell(event.action) }),
  mirrored: mirror("a", "b", { details: true, filter: ({ size, path }) => size > 0 || test(path), onEntry: tell }),
  matched: removeMatching("a", { details: true, filter: ({ relative }) => test(relative), onEntry: tell }),
  removed: removeTree("a", shared),
  matchedByShared: removeMatching("a", shared),
  walked: walk("a", { descend: ({ path }) => test(path), onFailure: (error) => tell(error.reason) }),
  detailed: walk("a", { details: true, filter: ({ relative }) => test(relative) }),
  generated: removeTree("a", {
    filter: ({ path }) =>
      Effect.gen(function* () {
        return yield* test(path)
      })
  }),
  optional: removeTree("a", optional),
  sized: FileTree.sizeOf("a", { filter: ({ path }) => test(path), onFailure: tell }),
  trimmed: FileTree.trim("a", { maxCount: 1, onEntry: ({ path }) => tell(path) }),
  touched: Effect.map(FileTree.touchPath("a", { onEntry: ({ path }) => tell(path) }), (path): string => path),
  made: makePath("a", { onEntry: ({ path }) => tell(path) }),
  moved: move("a", "b", { onBytesCopied: (bytes) => tell(bytes.toFixed()) }),
  one: copyFile("a", "b", { overwrite: false, onBytesCopied: tell })
}
holds(both(calls.copied), both(calls.mirrored), both(calls.matched), both(calls.removed), both(calls.matchedByShared))
holds(both(calls.walked), first(calls.detailed), first(calls.generated))
holds(both(calls.sized), second(calls.trimmed), second(calls.touched))
holds(second(calls.optional), second(calls.made), second(calls.moved), second(calls.one))

// What compiled in an earlier release has the type that it had.
declare const named: FileTree.CopyTreeOptions
declare const untyped: any
declare const loose: () => Effect.Effect<any, any, any>
declare const waiting: <A, E = never, R = never>() => Effect.Effect<A, E, R>
declare const optional: { readonly onEntry?: typeof tell | undefined }
const released = {
  bare: copyTree("a", "b"),
  absent: copyTree("a", "b", undefined),
  named: copyTree("a", "b", named),
  perhaps: copyTree("a", "b", named as typeof named | undefined),
  untyped: copyTree("a", "b", untyped),
  mocked: copyTree("a", "b", { filter: untyped, onEntry: () => untyped }),
  loose: copyTree("a", "b", { onEntry: loose }),
  promised: copyTree("a", "b", { filter: async ({ depth }) => depth > 1, onEntry: async () => {} }),
  contextual: copyTree("a", "b", { filter: ({ depth }) => (depth > 1 ? true : waiting()), onEntry: () => waiting() }),
  explicit: copyTree<true>("a", "b", { details: true, filter: ({ size }) => size > 0 })
}
holds(nothing(released.bare), nothing(released.absent), nothing(released.named), nothing(released.perhaps))
holds(nothing(released.untyped))
holds(nothing(released.mocked))
holds(nothing(released.loose), nothing(released.promised), nothing(released.explicit))
holds(nothing(released.contextual))
export const generic = <Options extends FileTree.CopyTreeOptions>(options: Options): typeof released.bare =>
  copyTree("a", "b", options)
export const relayed: typeof copyTree = (from, to, options?: FileTree.CopyTreeOptions) => copyTree(from, to, options)
export const each: Effect.Effect<unknown, Errors.MakePathError, Own> = Effect.forEach(["a"], (path) => makePath(path))
export const piped = Effect.flatMap(Effect.succeed("a"), makePath)
holds(nothing(piped))

// @ts-expect-error A filter's effect must give a boolean.
copyTree("a", "b", { filter: tell })
// @ts-expect-error A stray key is still found.
copyTree("a", "b", { onEntry: tell, exclued: "a" })
// @ts-expect-error With an explicit type argument nothing is inferred, so an error could not be tracked.
copyTree<true>("a", "b", { onEntry: tell })
