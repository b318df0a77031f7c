/** Random scripts: a small tree to start from, and calls on paths from a tiny alphabet. */
import type { FileSystem } from "@effect/platform"
import { FastCheck as fc } from "effect"
import { isEffect4 } from "../../support/line.js"

/** The most names in a path, and so the most `..`. */
export const MAX_NAMES = 4
/** The most `..` in a link's target. */
export const MAX_CLIMB_IN_TARGET = 1
/** Stands for the working directory at the start of an absolute path. */
export const HERE = "@"
/** The id that root drops to. */
export const NOBODY = 65534
/** An id that is not the player's. */
export const STRANGER = 54321

const weighted = <A>(...choices: Array<readonly [number, A]>) =>
  fc.constantFrom(...choices.flatMap(([weight, value]) => Array<A>(weight).fill(value)))

export const climbOf = (path: string) => path.split("/").filter((name) => name === "..").length

const name = weighted([40, "a"], [30, "b"], [20, "c"], [8, "."], [10, ".."], [1, "n".repeat(256)])
const names = weighted([10, 1], [8, 2], [3, 3], [1, MAX_NAMES]).chain((length) =>
  fc.array(name, { minLength: length, maxLength: length })
)
const spelled = fc
  .tuple(weighted([12, ""], [1, `${HERE}/`]), names, weighted([15, "/"], [1, "//"]), weighted([7, ""], [1, "/"]))
  .map(([start, parts, separator, end]) => start + parts.join(separator) + end)
const anyPath = fc.oneof({ weight: 150, arbitrary: spelled }, { weight: 1, arbitrary: fc.constant("") })
// Paths that tend to be taken in the usual tree, and paths that tend to be free. Without them few calls succeed.
const path = fc.oneof(anyPath, anyPath, fc.constantFrom("b", "a/a", "a/b", "c"))
const to = fc.oneof(anyPath, fc.constantFrom("c", "a/c", "a/b/a", "a/b/b", "b"))
const target = path.filter((text) => climbOf(text) <= MAX_CLIMB_IN_TARGET)

const mode = weighted(
  [6, 0o755],
  [4, 0o777],
  ...[0o700, 0o644, 0o666, 0o555, 0o444, 0o333, 0o111, 0o070, 0o007, 0, 0o1777, 0o2777, 0o2666, 0o6777].map(
    (bits) => [1, bits] as const
  )
)
const flag = fc.constantFrom<FileSystem.OpenFlag>("r", "r+", "w", "wx", "w+", "wx+", "a", "ax", "a+", "ax+")
const text = fc.constantFrom("x", "hello", "0123456789", "")
const size = fc.nat(12)
const slot = weighted([3, 0], [1, 1])
const who = weighted<"keep" | "self" | "stranger">([2, "keep"], [2, "self"], [1, "stranger"])
const maybe = <A>(arbitrary: fc.Arbitrary<A>) => fc.option(arbitrary, { nil: undefined, freq: 2 })

const op = <const Name extends string, Fields>(
  weight: number,
  op: Name,
  fields: { [Key in keyof Fields]: fc.Arbitrary<Fields[Key]> }
) => ({ weight, arbitrary: fc.record<Fields>(fields).map((values) => ({ op, ...values })) })

const effect4Steps = [
  op(4, "lstat", { path }),
  op(2, "readDirectoryEntries", { path }),
  op(2, "glob", { path, pattern: fc.constantFrom("*", "*/", "a/*", "**/b", "{a,b}/**") }),
  op(4, "openNoFollow", { path, slot, flag, mode: maybe(mode) }),
  op(2, "readAt", { slot, size, position: fc.integer({ min: -1, max: 12 }) }),
  op(1, "seekBack", { slot, size })
]

const step = fc.oneof(
  op(2, "access", { path, readable: fc.boolean(), writable: fc.boolean() }),
  op(1, "exists", { path }),
  op(3, "chmod", { path, mode }),
  op(1, "chown", { path, uid: who, gid: who }),
  op(4, "copy", { path, to, overwrite: fc.boolean(), preserveTimestamps: fc.boolean() }),
  op(3, "copyFile", { path, to }),
  op(3, "link", { path, to }),
  op(6, "makeDirectory", { path, recursive: fc.boolean(), mode: maybe(mode) }),
  op(2, "readDirectory", { path, recursive: fc.boolean() }),
  op(2, "readFile", { path }),
  op(1, "readLink", { path }),
  op(1, "realPath", { path }),
  op(4, "remove", { path, recursive: fc.boolean(), force: fc.boolean() }),
  op(6, "rename", { path, to }),
  op(4, "stat", { path }),
  op(5, "symlink", { target, path: to }),
  op(1, "truncate", { path, size }),
  op(2, "utimes", { path, atime: size, mtime: size }),
  op(5, "writeFile", { path, text, flag: maybe(flag), mode: maybe(mode) }),
  op(1, "stream", { path, offset: size, bytesToRead: size }),
  op(1, "sink", { path, text, flag }),
  op(5, "open", { path, slot, flag, mode: maybe(mode) }),
  op(1, "close", { slot }),
  op(2, "read", { slot, size }),
  op(1, "readAlloc", { slot, size }),
  op(2, "write", { slot, text }),
  op(1, "writeAll", { slot, text }),
  op(1, "seek", { slot, size, from: fc.constantFrom<FileSystem.SeekMode>("start", "current") }),
  op(1, "ftruncate", { slot, size }),
  op(2, "fstat", { slot }),
  op(1, "sync", { slot }),
  ...(isEffect4 ? effect4Steps : [])
)

const sprout = fc.record({
  path: weighted(
    [5, "a"],
    [3, "b"],
    [2, "c"],
    [2, "a/a"],
    [2, "a/b"],
    [1, "a/c"],
    [1, "b/a"],
    [1, "b/b"],
    [1, "a/a/a"]
  ),
  kind: weighted<"directory" | "file" | "link">([5, "directory"], [3, "file"], [2, "link"]),
  mode,
  target: target.filter((text) => text !== ""),
  strangeUser: fc.boolean(),
  strangeGroup: fc.boolean()
})

const usual = (path: string, kind: "directory" | "file") =>
  ({ path, kind, mode: kind === "file" ? 0o644 : 0o755, target: "a", strangeUser: false, strangeGroup: false }) as const
const USUAL_TREE = [usual("a", "directory"), usual("b", "file"), usual("a/a", "file"), usual("a/b", "directory")]

/** The first sprout at a path counts, so the usual tree only fills gaps. */
const tree = fc.array(sprout, { maxLength: 8, size: "max" }).map((sprouts) => [...sprouts, ...USUAL_TREE])

const steps = fc
  .tuple(flag, fc.array(step, { maxLength: 40, size: "max" }))
  .map(([flag, rest]): typeof rest => [{ op: "open", path: "b", slot: 0, flag, mode: undefined }, ...rest])

export const script = fc.noBias(fc.record({ tree, steps }))

type ValueOf<Of> = Of extends fc.Arbitrary<infer A> ? A : never
export type Step = ValueOf<typeof step>
export type Script = ValueOf<typeof script>
