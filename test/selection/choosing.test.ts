/** What the options choose, and that a mistake in them removes less. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { expect } from "vitest"
import { copyTree, mirror, removeTree } from "../../src/FileTree.js"
import { linkAwareMethodsOf } from "../../src/internal/effect/index.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf, mtimeOf, onEachSetup, once, ownerOf } from "../support/setups.js"
import { chosen, emptyFiles, entriesOf, LONG_AGO, makeOld, pathsIn, setTimes } from "../support/calls.js"

const tree = emptyFiles("t/a.tmp", "t/b", "t/d/c.tmp", "t/keep/e.tmp", "t/.hidden/keep")

const MISTAKES = [
  ...["!keep", "", "/t", "../t", "a\\b", 7, /a/, [null], "*a".repeat(100)].flatMap((glob) => [
    { include: glob },
    { exclude: glob }
  ]),
  ...[NaN, "a week", "7", "", -1, "-7 days", true, {}, [], new Date(0)].map((olderThan) => ({ olderThan })),
  { filter: "*.tmp" },
  { includes: "*.tmp" },
  { excludes: "keep" },
  { older_than: "7 days" },
  { details: "yes" }
]

onEachSetup((test, { same, windows, anchored, portable }) => {
  // Without `lstat` in the platform, the portable driver cannot read the status of a link itself.
  const seesLinks = (fs) => !portable || linkAwareMethodsOf(fs) !== undefined

  test("an empty include chooses nothing, and an empty exclude everything", tree, function* () {
    same(yield* chosen("t", { include: [] }), [])
    same(yield* removeTree("t", { include: [], pruneEmpty: true }), { removed: 0, skipped: [], paths: [] })
    same(yield* copyTree("t", "u", { include: [] }), { copied: 1 })
    same(yield* mirror("u", "t", { include: [] }), { copied: 0, removed: 0, unchanged: 1 })
    same((yield* removeTree("t", { exclude: [] })).removed, 8)
    same(yield* pathsIn("."), ["t", "u"])
  })

  test("every call refuses a mistaken selection before it changes anything", { ...tree, "u/f": "" }, function* () {
    const before = yield* contents()
    for (const options of MISTAKES) {
      const calls = [
        chosen("t", options),
        removeTree("t", options),
        copyTree("t", "v", options),
        mirror("u", "t", options)
      ]
      for (const [index, call] of calls.entries()) {
        const error = yield* Effect.match(call, { onFailure: causes, onSuccess: () => [] })
        expect(error[0]?.[1], `call ${index} with ${JSON.stringify(options)}`).toBe("InvalidArgument")
      }
    }
    same(causes(yield* Effect.flip(mirror("u", "t", { olderThan: "1 day" })))[0][1], "InvalidArgument")
    same(yield* contents(), before)
  })

  test("another library's way to choose is refused, not ignored", { ...tree, u: directory() }, function* () {
    const guesses = [{ dot: false }, { maxAge: 7 }, { pattern: "*.tmp" }, { keep: ["keep"] }, { onlyDirectories: true }]
    for (const options of guesses)
      same(causes(yield* Effect.flip(removeTree("t", options))), [["t", "InvalidArgument"]])
    same(causes(yield* Effect.flip(mirror("u", "t", { maxAge: 7 }))), [["u", "InvalidArgument"]])
    same(yield* copyTree("u", "t", { delete: false, dot: true, keep: true }), { copied: 0 })
    same((yield* pathsIn("t")).length, 8)
  })

  test("a glob matches from the root, and takes a directory whole", tree, function* () {
    same(yield* chosen("t", { include: "*.tmp" }), ["a.tmp"])
    same(yield* chosen("t", { include: "**/*.tmp", exclude: "./keep/" }), ["a.tmp", "d/c.tmp"])
    same(yield* chosen("t", { include: ["d", "t"] }), ["d", "d/c.tmp"])
    same(yield* chosen("t", { include: "d/**" }), ["d/c.tmp"])
    same(yield* chosen("t", { include: "keep/e.tmp", exclude: "keep" }), [])
    same(yield* chosen("t", { include: "D/*.TMP" }), windows ? ["d/c.tmp"] : [])
  })

  const awkward = windows ? "a b" : "a\nb\\c"
  test("exclude protects below any name", { ...tree, [`t/${awkward}/keep`]: "", [`t/${awkward}/x`]: "" }, function* () {
    same(yield* removeTree("t", { exclude: "**/keep" }), { removed: 5, skipped: [], paths: [] })
    expect(yield* pathsIn("t")).toEqual([".hidden", ".hidden/keep", awkward, `${awkward}/keep`, "keep", "keep/e.tmp"])
  })

  test("a root is a name, never a pattern", emptyFiles("[id]/a.tmp", "i/a.tmp", "{a,b}/a.tmp"), function* () {
    yield* removeTree(["[id]", "{a,b}/"], { include: "*.tmp" })
    same(yield* pathsIn("."), ["[id]", "i", "i/a.tmp", "{a,b}"])
  })

  test("globs start anew at each root of a list", emptyFiles("t/x", "t/d/x", "t/d/e/x", "u/x"), function* () {
    same((yield* removeTree(["t", "t/d", "u", "missing"], { include: "x" })).removed, 3)
    same(yield* pathsIn("."), ["t", "t/d", "t/d/e", "t/d/e/x", "u"])
  })

  test("with a selection the root stays, even if it ends empty", emptyFiles("t/d/x"), function* () {
    yield* removeTree("t/d", { include: "**", pruneEmpty: true })
    same(yield* pathsIn("."), ["t", "t/d"])
  })

  test("with a selection, a root that is no directory stays", { ...tree, l: symlink("t") }, function* () {
    const before = yield* contents()
    same(causes(yield* Effect.flip(removeTree(["t/b", "l", "l/", "t/d/.."], { include: "**" }))), [
      ["l", "NotADirectory"],
      ["l/", "NotADirectory"],
      ["t/b", "NotADirectory"],
      ["t/d/..", "Refused"]
    ])
    same(yield* contents(), before)
  })

  test(
    "with a selection, the working directory may be the root",
    emptyFiles("a.tmp", "b", "d/.git/c.tmp"),
    function* () {
      for (const [root, removed] of [
        [".", 1],
        ["./", 0],
        ["../work", 0]
      ])
        same((yield* removeTree(root, { include: "**/*.tmp", exclude: "**/.git" })).removed, removed)
      same(yield* pathsIn("."), ["b", "d", "d/.git", "d/.git/c.tmp"])
    }
  )

  test("a selection of only null and undefined is none, so `.` is still refused", tree, function* () {
    same(causes(yield* Effect.flip(removeTree(".", { include: undefined, exclude: null }))), [[".", "Refused"]])
    same(causes(yield* Effect.flip(removeTree(".", { pruneEmpty: true })))[0][0], ".")
    same((yield* pathsIn("t")).length, 8)
  })

  test("a link is never entered", { "t/l": symlink("../out"), "out/a.tmp": "" }, function* () {
    same((yield* removeTree("t", { include: ["**/*.tmp", "l/**"] })).removed, 0)
    same((yield* removeTree("t", { include: "l/" })).removed, 1)
    same(yield* pathsIn("."), ["out", "out/a.tmp", "t"])
  })

  const closed = { "t/open/a": "", "t/closed": directory({ mode: 0 }) }
  test("a directory is not read if nothing below it can be chosen", closed, function* () {
    for (const options of [
      { exclude: "closed" },
      { include: "open/*" },
      { filter: ({ path }) => !path.endsWith("closed") }
    ]) {
      same((yield* chosen("t", options)).at(-1), "open/a")
      same((yield* chosen("t", { ...options, readAhead: true })).at(-1), "open/a")
      same((yield* copyTree("t", "u", { ...options, dryRun: true })).copied, 3)
      same((yield* mirror("t", "u", { ...options, dryRun: true })).copied, 3)
      yield* removeTree("t", { ...options, dryRun: true })
    }
  })

  test(
    "a directory that stays keeps its mode",
    { "t/d": directory({ mode: 0o555 }), ...emptyFiles("t/d/a", "t/d/b") },
    function* () {
      same((yield* removeTree("t", { include: "d/a" })).removed, 1)
      same([yield* pathsIn("t"), yield* modeOf("t/d")], [["d", "d/b"], 0o555])
    }
  )

  test(
    "safe lists only chosen entries as skipped",
    { "t/a": file("", { mode: 0o444 }), "t/b": file("", { mode: 0o444 }) },
    function* () {
      same(yield* removeTree("t", { include: "a", safe: true }), { removed: 0, skipped: ["t/a"], paths: [] })
    }
  )

  test("a filter may be an effect or a promise, and protects all below", tree, function* () {
    const wanted = ({ path }) => !path.endsWith("keep")
    const expected = [".hidden", "a.tmp", "b", "d", "d/c.tmp"]
    same(yield* chosen("t", { filter: (entry) => Effect.succeed(wanted(entry)) }), expected)
    same((yield* removeTree("t", { filter: async () => false })).removed, 0)
    same((yield* removeTree("t", { filter: async (entry) => wanted(entry) })).removed, 4)
    same(yield* pathsIn("t"), [".hidden", ".hidden/keep", "keep", "keep/e.tmp"])
  })

  test("a filter that throws, rejects or answers nothing removes nothing", tree, function* () {
    const fail = () => {
      throw new Error("a bug")
    }
    for (const filter of [fail, async () => fail(), () => Effect.fail("no"), () => {}, () => Effect.void])
      yield* Effect.exit(removeTree("t", { filter }))
    same((yield* pathsIn("t")).length, 8)
  })

  test("a filter is asked once about each entry, and never about an excluded one", tree, function* () {
    const asked = []
    yield* removeTree("t", {
      exclude: ["keep", ".*"],
      details: true,
      filter: ({ relative }) => asked.push(relative) > 0
    })
    same(asked.sort(), ["a.tmp", "b", "d", "d/c.tmp"])
  })

  test(
    "a file that a filter approved does not stand for a directory put in its place",
    { "t/x": "", "new/precious": "" },
    function* (fs) {
      const swap = Effect.orDie(Effect.andThen(fs.remove("t/x"), fs.rename("new", "t/x")))
      yield* Effect.exit(
        removeTree("t", { filter: ({ depth, type }) => depth === 1 && type === "File" && Effect.as(swap, true) })
      )
      same(yield* pathsIn("t"), ["x", "x/precious"])
    }
  )

  const swappable = emptyFiles("t/d/a", "t/d/b", "t/d/e/c", "out/a", "out/b", "out/e/c")
  for (const moment of ["d", "d/a", "d/e"]) {
    test(
      `a directory swapped for a link while the filter looks at ${moment} is not followed`,
      swappable,
      function* (fs) {
        const swap = once(
          Effect.andThen(fs.rename("t/d", "moved"), fs.symlink("../out", "t/d")),
          (entry) => entry.relative === moment
        )
        yield* Effect.exit(removeTree("t", { details: true, filter: (entry) => Effect.as(swap(entry), true) }))
        expect(yield* fs.exists("moved")).toBe(true)
        if (anchored || moment === "d") same(yield* pathsIn("out"), ["a", "b", "e", "e/c"])
      }
    )
  }

  test(
    "a link has its own age",
    { "t/to-old": symlink("../old"), "t/to-new": symlink("../new"), old: "", new: "" },
    function* () {
      yield* makeOld("old")
      yield* setTimes(new Date(Date.now() + 86_400_000), "new")
      same((yield* removeTree("t", { olderThan: "1 day" })).removed, 0)
      yield* Effect.sleep(20)
      same((yield* removeTree("t", { olderThan: 5 })).removed, seesLinks(yield* FileSystem.FileSystem) ? 2 : 0)
      expect(yield* pathsIn(".")).toEqual(expect.arrayContaining(["new", "old", "t"]))
    }
  )

  const aged = emptyFiles("t/old/old", "t/mixed/old", "t/mixed/new", "t/new/old")
  test("a directory's age is the one from before its entries went", aged, function* () {
    yield* makeOld("t/old/old", "t/mixed/old", "t/new/old", "t/old", "t/mixed", "t")
    same(yield* removeTree("t", { olderThan: "7 days" }), { removed: 4, skipped: [], paths: [] })
    same(yield* pathsIn("t"), ["mixed", "mixed/new", "new"])
  })

  test("no entry is older than forever", aged, function* () {
    yield* makeOld("t/old/old")
    same((yield* removeTree("t", { olderThan: Infinity })).removed, 0)
  })

  test(
    "pruneEmpty removes only the directories that this call emptied",
    { ...tree, "t/x/y/z.tmp": "", "t/d/empty": directory() },
    function* () {
      yield* removeTree("t", { include: "**/*.tmp", exclude: "keep", pruneEmpty: true })
      same(yield* pathsIn("t"), [".hidden", ".hidden/keep", "b", "d", "d/empty", "keep", "keep/e.tmp"])
    }
  )

  const detailed = { "t/d/f": file("four", { mode: 0o640 }), "t/l": symlink("d/f") }
  test("details describe each entry, for walk and for every filter", detailed, function* () {
    yield* makeOld("t/d/f")
    const [folder, found, link] = yield* entriesOf("t", { details: true })
    const { path, ...rest } = found
    const owner = yield* ownerOf("t/d/f")
    expect(rest).toEqual({ type: "File", depth: 2, relative: "d/f", size: 4, mtime: LONG_AGO, mode: 0o640, ...owner })
    expect(folder).toMatchObject({ relative: "d", mode: 0o755 })
    expect(Math.abs(folder.mtime - (yield* mtimeOf("t/d")))).toBeLessThanOrEqual(1)
    expect(link).toMatchObject({ type: "SymbolicLink", ...(seesLinks(yield* FileSystem.FileSystem) && { size: 3 }) })

    for (const [details, expected] of [
      [true, found],
      [false, { path, type: "File", depth: 2 }]
    ]) {
      const seen = []
      const options = { details, filter: (entry) => entry.depth === 1 || seen.push(entry) < 0 }
      yield* chosen("t", options)
      yield* removeTree("t", { ...options, dryRun: true })
      yield* copyTree("t", "u", { ...options, dryRun: true })
      yield* mirror("t", "u", { ...options, dryRun: true })
      expect(seen).toEqual([expected, expected, expected, expected])
    }
  })

  test("without details, a selection adds no field", detailed, function* () {
    yield* makeOld("t/d/f")
    same(yield* entriesOf("t", { include: "**/f", olderThan: "1 day" }), [{ path: "t/d/f", type: "File", depth: 2 }])
  })
})
