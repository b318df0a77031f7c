import { Effect } from "effect"
import { expect } from "vitest"
import { mirror } from "../../src/FileTree.js"
import { directory, file, hardLink, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, interruptAfter, manyFiles, modeOf, mtimeOf, once, onEachSetup } from "../support/setups.js"
import { stranger } from "../support/user.js"
import { emptyFiles, LONG_AGO, makeOld, pathsIn, setTimes } from "../support/calls.js"

const reasonOf = (call) => Effect.map(Effect.flip(call), (error) => [error._tag, causes(error)[0][1]])

onEachSetup((test, { same, anchored }) => {
  const site = {
    "from/d": directory({ mode: 0o750 }),
    "from/d/f": file("new", { mode: 0o600 }),
    "from/l": symlink("d")
  }

  test("makes the destination equal, and then has nothing to do", { ...site, "to/stale/f": "" }, function* () {
    yield* makeOld("from/d/f", "from/d", "from")
    same(yield* mirror("from", "to"), { copied: 3, removed: 2, unchanged: 1 })
    same(yield* contents("to"), yield* contents("from"))
    same([yield* modeOf("to/d"), yield* modeOf("to/d/f")], [0o750, 0o600])
    expect(yield* Effect.forEach(["to", "to/d", "to/d/f"], mtimeOf)).toEqual([LONG_AGO, LONG_AGO, LONG_AGO])
    same(yield* mirror("from", "to", { onEntry: () => Effect.die("an event") }), {
      copied: 0,
      removed: 0,
      unchanged: 4
    })
  })

  test("makes the destination, and its parents only if asked", site, function* () {
    same(yield* reasonOf(mirror("from", "p/to")), ["CopyTreeError", "NotFound"])
    same(yield* mirror("from", "p/to", { parents: true, dryRun: true }), { copied: 4, removed: 0, unchanged: 0 })
    same((yield* pathsIn(".")).includes("p"), false)
    same(yield* mirror("from", "p/to", { parents: true }), { copied: 4, removed: 0, unchanged: 0 })
  })

  const alike = { "from/a": "new", "to/a": "old", "from/b": "same", "to/b": "same" }
  test("compares size and time, or content", alike, function* () {
    yield* makeOld("from/a", "to/a", "from/b")
    same(yield* mirror("from", "to", { dryRun: true }), { copied: 1, removed: 0, unchanged: 2 })
    same(yield* mirror("from", "to", { compare: "content" }), { copied: 1, removed: 0, unchanged: 2 })
    same(yield* contents("to"), { a: "new", b: "same" })
    same((yield* mirror("from", "to")).copied, 0)
    same(yield* reasonOf(mirror("from", "to", { compare: "hash" })), ["CopyTreeError", "InvalidArgument"])
  })

  test("copies a file that changed within the same second", alike, function* () {
    yield* makeOld(...Object.keys(alike))
    yield* setTimes(new Date(LONG_AGO.getTime() + 5), "from/a")
    same((yield* mirror("from", "to")).copied, 1)
  })

  test("mends a mode without copying", { "from/a": file("x", { mode: 0o600 }), "to/a": "x" }, function* () {
    yield* makeOld("from/a", "to/a")
    yield* mirror("from", "to", { dryRun: true })
    same(yield* modeOf("to/a"), 0o644)
    same(yield* mirror("from", "to"), { copied: 0, removed: 0, unchanged: 2 })
    same(yield* modeOf("to/a"), 0o600)
  })

  const readOnly = { "from/d": directory({ mode: 0o555 }), "to/d": directory({ mode: 0o555 }) }
  test("updates a read-only directory", { ...readOnly, "from/d/a": "new", "to/d/b": "" }, function* () {
    yield* mirror("from", "to")
    same([yield* contents("to/d"), yield* modeOf("to/d")], [{ a: "new" }, 0o555])
  })

  const kinds = (path: string) => ({
    file: { [path]: path },
    directory: { [`${path}/f`]: path },
    link: { [path]: symlink(path.startsWith("to") ? "../out" : "elsewhere") }
  })
  const pairs = ["file", "directory", "link"].flatMap((from, _, all) =>
    all.map((to) => ({ ...kinds(`from/${from}-${to}`)[from], ...kinds(`to/${from}-${to}`)[to] }))
  )
  test(
    "replaces any type with any other, never through a link",
    Object.assign({ "out/f": "mine", "out/g": "" }, ...pairs),
    function* () {
      yield* mirror("from", "to")
      same(yield* contents("to"), yield* contents("from"))
      same(yield* contents("out"), { f: "mine", g: "" })
    }
  )

  test(
    "writes through no link or hard link to a file",
    { out: "mine", "from/a": "a", "from/b": "b", "to/a": symlink("../out"), "to/b": hardLink("out") },
    function* (fs) {
      yield* mirror("from", "to")
      same([yield* contents("to"), yield* fs.readFileString("out")], [{ a: "a", b: "b" }, "mine"])
    }
  )

  test(
    "follows no directory of the destination that is swapped for a link",
    { ...emptyFiles("from/d/a", "from/d/b", "to/d/x", "to/d/y"), "out/a": "mine", "out/x": "", "out/y": "" },
    function* (fs) {
      const onEntry = once(Effect.andThen(fs.rename("to/d", "moved"), fs.symlink("../out", "to/d")))
      yield* Effect.exit(mirror("from", "to", { onEntry }))
      expect(yield* fs.exists("moved")).toBe(true)
      if (anchored) same(yield* contents("out"), { a: "mine", x: "", y: "" })
    }
  )

  test(
    "takes roots that are links to directories",
    { ...site, "to/x": "", a: symlink("from"), b: symlink("to") },
    function* (fs) {
      yield* mirror("a", "b")
      same([yield* contents("to"), yield* fs.readLink("b")], [yield* contents("from"), "to"])
    }
  )

  test(
    "removes nothing for a source that is missing or no directory",
    { f: "", gone: symlink("x"), "to/a": "" },
    function* () {
      const before = yield* contents()
      for (const [from, reason] of [
        ["missing", "NotFound"],
        ["gone", "NotFound"],
        ["f", "NotADirectory"],
        ["", "InvalidPath"]
      ]) {
        same(yield* reasonOf(mirror(from, "to")), ["CopyTreeError", reason])
        same(yield* reasonOf(mirror(from, "new/to", { parents: true })), ["CopyTreeError", reason])
      }
      same(yield* reasonOf(mirror("to", "f")), ["CopyTreeError", "NotADirectory"])
      same(yield* contents(), before)
    }
  )

  for (const mode of [0o000, 0o300, 0o600]) {
    const files = { "from/d": directory({ mode }), "from/d/a": "", "from/z": "", ...emptyFiles("to/d/a", "to/d/e/b") }
    test(`keeps what is below a source directory of mode ${mode.toString(8)}`, files, function* (fs) {
      same(yield* reasonOf(mirror("from", "to")), ["CopyTreeError", "PermissionDenied"])
      yield* fs.chmod("to/d", 0o755)
      same(yield* pathsIn("to"), ["d", "d/a", "d/e", "d/e/b", "z"])
      same(yield* reasonOf(mirror("from/d", "to")), ["CopyTreeError", "PermissionDenied"])
      yield* fs.chmod("to", 0o755)
      same(yield* pathsIn("to"), ["d", "d/a", "d/e", "d/e/b", "z"])
    })
  }

  test(
    "keeps the old file where the new one cannot be read",
    { "from/a": file("newer", { mode: 0 }), "to/a": "old" },
    function* () {
      same(yield* reasonOf(mirror("from", "to")), ["CopyTreeError", "PermissionDenied"])
      same(yield* contents("to"), { a: "old" })
    }
  )

  test(
    "removes only what the selection would choose",
    emptyFiles("from/a.js", "from/uploads/new", "to/uploads/u", "to/old/keep", "to/old/b.js", "to/c.css"),
    function* () {
      yield* mirror("from", "to", { include: "**/*.js" })
      same(yield* pathsIn("to"), ["a.js", "c.css", "old", "old/keep", "uploads", "uploads/u"])
      yield* mirror("from", "to", { exclude: "uploads", filter: ({ path }) => !path.endsWith("keep") })
      same(yield* pathsIn("to"), ["a.js", "old", "old/keep", "uploads", "uploads/u"])
    }
  )

  test(
    "keeps the copy of an entry that the filter fails in the source",
    { "from/big": "12345", "to/big": "1" },
    function* () {
      yield* mirror("from", "to", { details: true, filter: ({ size }) => size < 3 })
      same(yield* contents("to"), { big: "1" })
    }
  )

  test(
    "fails rather than replace a directory that holds something excluded",
    { "from/d": "", "to/d/keep": "" },
    function* () {
      yield* Effect.flip(mirror("from", "to", { exclude: "**/keep" }))
      same(yield* pathsIn("to"), ["d", "d/keep"])
    }
  )

  test("refuses trees that overlap, and the working directory", { "t/d/f": "", l: symlink("t/d") }, function* () {
    const before = yield* contents()
    for (const [from, to] of [
      ["t", "t"],
      ["t", "t/d"],
      ["t/d", "t"],
      ["t", "t/new"],
      ["l", "t"],
      ["t", "l"],
      ["t", "."],
      ["t/d", "t/d/.."]
    ])
      expect(yield* reasonOf(mirror(from, to)), `${from} to ${to}`).toEqual(["CopyTreeError", "Refused"])
    same(yield* contents(), before)
  })

  test(
    "refuses a source that is reached through a link in the destination",
    { "to/l": symlink("../real"), "real/s/a": "" },
    function* () {
      same(yield* reasonOf(mirror("to/l/s", "to")), ["CopyTreeError", "Refused"])
      same(yield* reasonOf(mirror("to/l", "to")), ["CopyTreeError", "Refused"])
      same(yield* pathsIn("to"), ["l"])
    }
  )

  test(
    "a destination that climbs out of a missing parent fares as in its dry run",
    emptyFiles("from/a", "to/b"),
    function* () {
      const outcome = (dryRun) =>
        Effect.match(mirror("from", "new/../to", { parents: true, dryRun }), {
          onFailure: causes,
          onSuccess: (report) => report
        })
      expect(yield* outcome(true)).toEqual(yield* outcome(false))
      same((yield* mirror("from", "from/../p/q", { parents: true })).copied, 2)
    }
  )

  test(
    "keeps a directory where the file that would replace it cannot be read",
    { "from/a": file("x", { mode: 0 }), "to/a/f": "" },
    function* () {
      for (const dryRun of [true, false])
        same(yield* reasonOf(mirror("from", "to", { dryRun })), ["CopyTreeError", "PermissionDenied"])
      same(yield* pathsIn("to"), ["a", "a/f"])
    }
  )

  const leftover = ".filetree-0123456789abcdef"
  test(
    "with include, removes a killed mirror's temporary file, and no look-alike",
    emptyFiles("from/a", `to/${leftover}`, "to/.filetree-notes"),
    function* () {
      same((yield* mirror("from", "to", { include: [] })).removed, 0)
      yield* mirror("from", "to", { include: "*.js" })
      same(yield* pathsIn("to"), [".filetree-notes"])
    }
  )

  test("fails where it may not keep an owner", { "from/a": file("", stranger) }, function* () {
    same(yield* reasonOf(mirror("from", "to", { preserveOwners: true })), ["CopyTreeError", "PermissionDenied"])
    yield* mirror("from", "to")
    same(yield* mirror("from", "to"), { copied: 0, removed: 0, unchanged: 2 })
  })

  for (const count of [1, 9, 25]) {
    test(
      `is finished by the next run when interrupted at entry ${count}`,
      { ...manyFiles("from", 3, 6), ...manyFiles("to", 4, 4) },
      function* () {
        yield* makeOld(...Object.keys(manyFiles("from", 3, 6)), "from/d0")
        yield* interruptAfter(count, (onEntry) => mirror("from", "to", { onEntry }))
        yield* mirror("from", "to")
        same(yield* contents("to"), yield* contents("from"))
        expect([yield* modeOf("to/d0"), yield* mtimeOf("to/d0")]).toEqual([0o755, LONG_AGO])
        same(yield* mirror("from", "to"), { copied: 0, removed: 0, unchanged: 22 })
      }
    )
  }
})
