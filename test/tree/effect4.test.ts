/** What the portable driver gains on Effect 4, whose `FileSystem` has `lstat` and removes an empty directory. */
import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { isEffect4 } from "../support/line.js"
import { mapFileSystem, onEachSetup } from "../support/setups.js"

onEachSetup((test) => {
  const names = Array.from({ length: 40 }, (_, index) => `f${index}`)
  const files = Object.fromEntries(names.map((name) => [`s/${name}`, "x"]))

  test("a copied time reads back to the millisecond, so a second mirror copies nothing", files, function* (fs) {
    for (const [index, name] of names.entries()) {
      const time = new Date(1_700_000_000_000 + index * 37)
      yield* fs.utimes(`s/${name}`, time, time)
    }
    yield* FileTree.mirror("s", "c")
    expect(yield* FileTree.mirror("s", "c")).toMatchObject({ copied: 0, removed: 0 })
  })
})

it.runIf(isEffect4)("the stand-ins for Effect 3 give the package's results none of its fields", () => {
  const [success, failure] = [PathSpec.unix.rel2abs("/a", ""), PathSpec.unix.rel2abs("a", "")]
  expect([success.success, "right" in success, "left" in failure]).toEqual(["/a", false, false])
})

describe.runIf(isEffect4)("the portable driver on Effect 4", () => {
  const old = new Date("2001-01-01")
  const run = (effect, calls: Array<string> = []) => {
    const files = { "t/d/f": "", "t/old": Memory.symlink("d/f", { mtime: old }), "t/new": Memory.symlink("d/f") }
    const recording = (fs) => ({
      ...fs,
      ...Object.fromEntries(
        ["lstat", "stat", "readLink", "rename", "remove"].map((name) => [
          name,
          (path, ...rest) => (
            calls.push(rest[0]?.recursive ? "recursive remove" : `${name} ${path}`),
            fs[name](path, ...rest)
          )
        ])
      )
    })
    return Effect.runPromise(Effect.provide(effect, mapFileSystem(Memory.layerWith({ files }), recording)))
  }

  it("knows a link's own age", async () =>
    expect((await run(FileTree.removeTree("t", { olderThan: "1 day", collect: true }))).paths).toEqual(["t/old"]))

  it("takes the types of entries from the listing", async () => {
    const calls: Array<string> = []
    expect(await run(Stream.runCount(FileTree.walk("t")), calls)).toBe(4)
    expect(calls.filter((call) => /\/(f|old|new)$/.test(call))).toEqual([])
  })

  it("removes a directory without renaming it, and never recursively", async () => {
    const calls: Array<string> = []
    expect((await run(FileTree.removeTree("t"), calls)).removed).toBe(5)
    expect(calls.filter((call) => /^(rename|recursive)/.test(call))).toEqual([])
  })
})
