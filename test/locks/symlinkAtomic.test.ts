import { it } from "@effect/vitest"
import { Effect } from "effect"
import { expect } from "vitest"
import { symlinkAtomic } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents, onEachSetup } from "../support/setups.js"

const { directory, symlink } = Memory

onEachSetup((test, { same }) => {
  const links = { old: directory(), a: symlink("old"), b: symlink("old"), c: symlink("nowhere") }
  test("makes a link or replaces one, and puts nothing into the old target", links, function* () {
    for (const path of ["a", "b/", "c", "d"]) same(yield* symlinkAtomic("new", path), path)
    yield* symlinkAtomic("../new", "e/f", { parents: true })
    same(yield* contents(), {
      old: "/",
      a: "-> new",
      b: "-> new",
      c: "-> new",
      d: "-> new",
      e: "/",
      "e/f": "-> ../new"
    })
  })

  test("never replaces a file or a directory", { f: "text", d: directory() }, function* () {
    const cases = [
      ["x", "f", "AlreadyExists"],
      ["x", "d", "AlreadyExists"],
      ["x", "d/", "AlreadyExists"],
      ["x", ".", "AlreadyExists"],
      ["x", "no/link", "NotFound"],
      ["", "link", "InvalidPath"],
      [undefined, "link", "InvalidPath"]
    ]
    for (const [target, path, reason] of cases) {
      same(causes(yield* Effect.flip(symlinkAtomic(target, path))), [[path, reason]])
    }
    same(yield* contents(), { f: "text", d: "/" })
  })

  test("racers all succeed, and leave one link", {}, function* () {
    yield* Effect.forEach("abcdef", (target) => symlinkAtomic(target, "link"), { concurrency: "unbounded" })
    expect(yield* contents()).toEqual({ link: expect.stringMatching(/^-> [a-f]$/) })
  })
})

it.effect("a rename that fails leaves the old link, and no other", () =>
  Effect.gen(function* () {
    yield* Memory.inject({ syscall: "rename", code: "EIO" })
    const { syscall, code } = yield* Effect.flip(symlinkAtomic("new", "link"))
    expect([syscall, code, yield* contents()]).toEqual(["symlink", "EIO", { link: "-> old" }])
  }).pipe(Effect.provide(Memory.layerWith({ cwd: "/w", files: { link: symlink("old") } })))
)
