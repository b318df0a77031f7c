import { FileSystem, Path } from "@effect/platform"
import { Effect, Option } from "effect"
import * as NodePath from "node:path"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import * as PathSpec from "../../src/PathSpec.js"

const pathOf = (options: Memory.Options) => Effect.runSync(Effect.provide(Path.Path, Memory.layerContext(options)))

const UNIX = ["", ".", "..", "/", "a", "a/", "a/b.txt", "../x/.rc", "/app", "/app/a/../b", "/App/x", "a//b/."]
const WINDOWS = [
  ...UNIX,
  ...["a\\b.tar.gz", "\\x", "C:", "C:a", "C:\\", "c:\\APP\\a", "C:/app/x/", "D:\\a\\..\\.."],
  ...["\\\\host\\share\\", "\\\\host\\share\\a\\b.txt"]
]

describe.each([
  { node: NodePath.posix, cwd: "/app", pathSpec: PathSpec.unix, paths: UNIX },
  { node: NodePath.win32, cwd: "C:\\app", pathSpec: PathSpec.win32, paths: WINDOWS }
])("the Path of a filesystem at $cwd", ({ node, cwd, pathSpec, paths }) => {
  const path = pathOf({ cwd, pathSpec })

  it.each(["basename", "dirname", "extname", "isAbsolute", "normalize", "parse"])("answers %s as Node does", (name) => {
    for (const a of paths) expect([a, path[name](a)]).toEqual([a, node[name](a)])
  })

  it("joins, formats, resolves and relates as Node does in that directory", () => {
    expect(path.sep).toBe(node.sep)
    for (const a of paths) {
      expect([a, path.format(node.parse(a))]).toEqual([a, node.format(node.parse(a))])
      for (const b of paths) {
        // What a drive means in the middle of a path depends on the version of Node.
        if (a === "" || !b.includes(":")) expect([a, b, path.join(a, b)]).toEqual([a, b, node.join(a, b)])
        // Node leaves a drive letter's case alone.
        const resolved = node.resolve(cwd, a, b).replace(/^c:/, "C:")
        expect([a, b, path.resolve(a, b)]).toEqual([a, b, resolved])
        const relative = node.relative(node.resolve(cwd, a), node.resolve(cwd, b)).replace(/^c:/, "C:")
        expect([a, b, path.relative(a, b)]).toEqual([a, b, relative])
      }
    }
  })
})

it.each([
  [{ cwd: "/app" }, "a b#", "file:///app/a%20b%23", "/app/a b#", "a b#"],
  [{ cwd: "C:\\app", pathSpec: PathSpec.win32 }, "a b", "file:///C:/app/a%20b", "C:\\app\\a b", "\\\\?\\C:\\app\\a b"],
  [
    { pathSpec: PathSpec.win32 },
    "//host/share/a",
    "file://host/share/a",
    "\\\\host\\share\\a",
    "\\\\?\\UNC\\host\\share\\a"
  ]
])("with %o, converts %s to a URL and back", (options, given, href, absolute, namespaced) => {
  const path = pathOf(options)
  expect(Effect.runSync(path.toFileUrl(given)).href).toBe(href)
  expect(Effect.runSync(path.fromFileUrl(new URL(href)))).toBe(absolute)
  expect(path.toNamespacedPath(given)).toBe(namespaced)
})

it("a resolved path leads to the file in memory", () =>
  Effect.gen(function* () {
    const [fs, path] = [yield* FileSystem.FileSystem, yield* Path.Path]
    expect(yield* fs.readFileString(path.resolve("a"))).toBe("seeded")
    expect(yield* Memory.snapshot).toEqual({ "/app/a": "seeded" })
  }).pipe(Effect.provide(Memory.layerContext({ cwd: "/app", files: { a: "seeded" } })), Effect.runPromise))

it("NodeFileTree.layerContext gives the tuned FileSystem beside Node's other services", async () => {
  const asked = Effect.all([FileTree.guarantees, Effect.serviceOption(Path.Path)])
  const [guarantees, path] = await Effect.runPromise(Effect.provide(asked, NodeFileTree.layerContext))
  expect(guarantees).toEqual(await Effect.runPromise(Effect.provide(FileTree.guarantees, NodeFileTree.layer)))
  expect(guarantees.anchored).toBe(true)
  expect(Option.getOrThrow(path).resolve(".")).toBe(process.cwd())
})
