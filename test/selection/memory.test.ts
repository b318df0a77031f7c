/** What needs a test clock or an injected fault, and the guards that are never tried on a disk. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, TestClock } from "effect"
import { mirror, removeTree } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { causes, contents, mapFileSystem } from "../support/setups.js"
import { chosen, emptyFiles, pathsIn, setTimes } from "../support/calls.js"

describe.each([
  ["memory", (layer) => layer],
  ["portable", (layer) => mapFileSystem(layer, (fs) => ({ ...fs }))]
])("%s", (_, wrap) => {
  const test = (name, options: Memory.Options, body) =>
    it.effect(name, () => Effect.provide(Effect.gen(body), wrap(Memory.layerWith({ cwd: "/a/b/cwd", ...options }))))

  test("age is by the Clock, and an entry of just that age stays", { files: emptyFiles("t/f") }, function* () {
    yield* setTimes(new Date(1000), "t/f")
    yield* TestClock.setTime(61_000)
    expect(yield* chosen("t", { olderThan: "1 minute" })).toEqual([])
    yield* TestClock.setTime(61_001)
    expect(yield* chosen("t", { olderThan: "1 minute" })).toEqual(["f"])
  })

  const around = { files: { ...emptyFiles("x.tmp", "/a/y.tmp", "/from/f"), "/up": Memory.symlink("/") } }

  test("a filesystem root is refused, also with a selection", around, function* () {
    const before = yield* Memory.snapshot
    for (const root of ["/", "/.", "/a/..", "/up/."])
      expect(causes(yield* Effect.flip(removeTree(root, { include: "**/*.tmp" })))).toEqual([[root, "Refused"]])
    for (const to of ["/", "/up", "/a", "/a/b/cwd", ".", ".."])
      expect(causes(yield* Effect.flip(mirror("/from", to, { exclude: "z" })))[0][1], to).toBe("Refused")
    expect(yield* Memory.snapshot).toEqual(before)
  })

  test("the working directory and those above it are entered, but never pruned", around, function* () {
    expect((yield* removeTree("/a", { include: "**/*.tmp", pruneEmpty: true })).removed).toBe(2)
    expect(yield* pathsIn("/a")).toEqual(["b", "b/cwd"])
  })

  test("the working directory and those above it are refused if they are chosen", around, function* () {
    expect(causes(yield* Effect.flip(removeTree("/a", { include: "b" })))).toEqual([["/a/b", "Refused"]])
    expect(causes(yield* Effect.flip(removeTree("/a", { include: "b/cwd" })))).toEqual([["/a/b/cwd", "Refused"]])
    expect(yield* pathsIn("/a")).toEqual(["b", "b/cwd", "b/cwd/x.tmp", "y.tmp"])
  })

  for (const code of ["EIO", "EMFILE", "ENOENT"]) {
    test(
      `mirror keeps what is below a directory whose listing fails with ${code}`,
      { files: emptyFiles("from/d/a", "to/d/a", "to/d/b") },
      function* () {
        yield* Memory.inject({ syscall: "scandir", path: "from/d", code })
        yield* Effect.exit(mirror("from", "to"))
        expect(yield* pathsIn("to")).toEqual(["d", "d/a", "d/b"])
      }
    )
  }

  test("an entry whose age cannot be read stays", { files: emptyFiles("t/f") }, function* () {
    yield* TestClock.setTime(Date.now() * 2)
    for (const syscall of ["lstat", "stat"]) yield* Memory.inject({ syscall, path: "t/f", code: "EIO" })
    expect(causes(yield* Effect.flip(removeTree("t", { olderThan: "1 day" })))[0][0]).toBe("t/f")
    expect(Object.keys(yield* Memory.snapshot)).toContain("/a/b/cwd/t/f")
  })

  for (const [name, options] of [
    ["Windows", { pathSpec: PathSpec.win32, cwd: "C:\\work" }],
    ["a Unix volume that folds case", { caseSensitive: false }]
  ]) {
    const files = { "from/README.md": "new", "from/Docs/a": "a", "to/readme.md": "older", "to/docs/a": "a" }
    test(`on ${name}, mirror loses no entry whose name changed case`, { ...options, files }, function* () {
      yield* mirror("from", "to")
      const lowered = Object.entries(yield* contents("to")).map(([path, text]) => [path.toLowerCase(), text])
      expect(Object.fromEntries(lowered)).toEqual({ "readme.md": "new", docs: "/", "docs/a": "a" })
      expect(yield* mirror("from", "to")).toMatchObject({ copied: 0, removed: 0 })
    })
  }
})
