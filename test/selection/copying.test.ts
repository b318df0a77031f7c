/** `copyTree`'s `dryRun` and `followLinks`, and how a selection meets a destination. */
import { Effect } from "effect"
import { copyTree } from "../../src/FileTree.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf, onEachSetup } from "../support/setups.js"
import { emptyFiles, pathsIn } from "../support/calls.js"

onEachSetup((test, { same }) => {
  test("a dry run makes nothing, not even the parents", { "t/d/f": "" }, function* () {
    same(yield* copyTree("t", "p/q/u", { parents: true, dryRun: true }), { copied: 3 })
    same(yield* copyTree("t/d/f", "g", { dryRun: true }), { copied: 1 })
    same(causes(yield* Effect.flip(copyTree("t", "p/u", { dryRun: true })))[0][1], "NotFound")
    same(causes(yield* Effect.flip(copyTree("t", "t/d/u", { dryRun: true })))[0][1], "Refused")
    same(yield* pathsIn("."), ["t", "t/d", "t/d/f"])
  })

  test("globs and age refuse a source that is a file", { new: "new", old: "old" }, function* () {
    for (const options of [{ include: [] }, { exclude: "**" }, { olderThan: "7 days" }]) {
      same(causes(yield* Effect.flip(copyTree("new", "old", options))), [["new", "NotADirectory"]])
    }
    same(yield* contents(), { new: "new", old: "old" })
  })

  test(
    "a dry run counts as the real one does where files exist",
    { "t/a": "new", "t/b": "new", "u/a": "old" },
    function* () {
      same(yield* copyTree("t", "u", { dryRun: true }), { copied: 2 })
      same(yield* copyTree("t", "u", { dryRun: true, overwrite: false }), { copied: 1 })
      same(yield* contents("u"), { a: "old" })
    }
  )

  test(
    "a directory that leads to a chosen entry keeps its mode",
    { "t/d": directory({ mode: 0o500 }), ...emptyFiles("t/d/e/a.js", "t/x/y/b") },
    function* () {
      same(yield* copyTree("t", "u", { include: "**/*.js" }), { copied: 4 })
      same([yield* pathsIn("u"), yield* modeOf("u/d")], [["d", "d/e", "d/e/a.js"], 0o500])
    }
  )

  test(
    "a directory that leads to nothing chosen disturbs nothing",
    { "t/d/b": "", "t/a.js": "", "u/d": "mine" },
    function* () {
      same(yield* copyTree("t", "u", { include: "**/*.js" }), { copied: 1 })
      same(yield* contents("u"), { "a.js": "", d: "mine" })
    }
  )

  const linked = { "out/f": "text", "t/d": symlink("../out"), "t/f": symlink("../out/f"), "t/gone": symlink("nowhere") }
  test("followLinks copies what links lead to, and a dangling link as it is", linked, function* () {
    same(yield* copyTree("t", "u", { followLinks: true }), { copied: 5 })
    same(yield* contents("u"), { d: "/", "d/f": "text", f: "text", gone: "-> nowhere" })
    yield* copyTree("t", "v", { followLinks: true, include: "d/*" })
    same(yield* contents("v"), { d: "/", "d/f": "text" })
  })

  test("followLinks reports a loop, and copies the rest", { "t/d/up": symlink(".."), "t/f": "text" }, function* () {
    same(causes(yield* Effect.flip(copyTree("t", "u", { followLinks: true }))), [["t/d/up", "SymlinkLoop"]])
    same((yield* contents("u")).f, "text")
  })

  test(
    "followLinks does not chase its own copy",
    { "t/a": "text", "t/z": symlink("../u"), u: directory() },
    function* () {
      yield* Effect.flip(copyTree("t", "u", { followLinks: true }))
      same([(yield* contents("u")).a, (yield* pathsIn("u")).includes("z/z/z")], ["text", false])
    }
  )

  test(
    "followLinks does not follow a link in the destination",
    { "t/d/f": "new", "out/f": "old", "u/d": symlink("../out") },
    function* () {
      yield* copyTree("t", "u", { followLinks: true })
      same([yield* contents("out"), yield* contents("u")], [{ f: "old" }, { d: "/", "d/f": "new" }])
    }
  )
})
