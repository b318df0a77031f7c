import { Effect, Either } from "effect"
import { copyFile, copyTree, move } from "../../src/FileTree.js"
import { directory, file, hardLink, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, interruptAfter, manyFiles, modeOf, mtimeOf, once, onEachSetup } from "../support/setups.js"

const tree = {
  s: directory({ mode: 0o775 }),
  "s/f": file("f", { mode: 0o767 }),
  "s/ro": directory({ mode: 0o555 }),
  "s/ro/g": file("g", { mode: 0o400 }),
  "s/link": symlink("./ro/../f"),
  "s/dangling": symlink("nowhere")
}
const modesIn = (root) => Effect.forEach(["", "/f", "/ro", "/ro/g"], (path) => modeOf(root + path))
const reasonOf = (effect) => Effect.map(Effect.flip(effect), (error) => causes(error)[0][1])

onEachSetup((test, { same, windows }) => {
  test("copyTree keeps modes, and links as they are written", tree, function* () {
    same(yield* copyTree("s", "c"), { copied: 6 })
    same([yield* contents("c"), yield* modesIn("c")], [yield* contents("s"), yield* modesIn("s")])
  })

  // Lanes start after 256 entries.
  const large = manyFiles("s", 20, 16)
  test("copies a large tree, announcing each entry after its directory", large, function* () {
    const seen = new Set([""])
    const onEntry = ({ path }) => Effect.sync(() => seen.has(path.replace(/[\\/]?[^\\/]*$/, "")) && seen.add(path))
    same([yield* copyTree("s", "c", { onEntry }), seen.size], [{ copied: 341 }, 342])
    const files = Object.entries(yield* contents("c")).filter(([, text]) => text !== "/")
    same(Object.fromEntries(files.map(([path, text]) => [`s/${path}`, text])), large)
  })

  test("preserveTimestamps", tree, function* (fs) {
    const time = new Date("2020-02-03T04:05:06.000Z")
    for (const path of ["s", "s/f", "s/ro"]) yield* fs.utimes(path, time, time)
    yield* copyTree("s", "c", { preserveTimestamps: true })
    yield* copyTree("s", "d")
    yield* copyFile("s/f", "one", { preserveTimestamps: true })
    same(
      (yield* Effect.forEach(["c", "c/f", "c/ro", "d/f", "one"], mtimeOf)).map((found) => +found === +time),
      [true, true, true, false, true]
    )
  })

  test("filter leaves out whole directories", tree, function* () {
    const asked = []
    yield* copyTree("s", "c", { filter: (entry) => asked.push(entry.path) > 0 && entry.type === "File" })
    same([yield* contents("c"), asked.sort()], [{ f: "f" }, ["s/dangling", "s/f", "s/link", "s/ro"]])
  })

  const both = { "s/a": "new", "s/d/b": "new", "c/a": "old", "c/d/own": "own" }
  test("merges, and overwrites unless told not to", both, function* () {
    same(yield* copyTree("s", "c", { overwrite: false }), { copied: 1 })
    same(yield* contents("c"), { a: "old", d: "/", "d/b": "new", "d/own": "own" })
    same([yield* copyTree("s", "c"), (yield* contents("c")).a], [{ copied: 2 }, "new"])
  })

  const planted = {
    "s/a": "new",
    "s/d/b": "new",
    "s/n": "new",
    "keep/b": "kept",
    "c/a": symlink("../keep/b"),
    "c/d": symlink("../keep"),
    "c/n": symlink("../keep/n")
  }
  test("never writes through a link in the destination", planted, function* () {
    same(causes(yield* Effect.flip(copyTree("s", "c", { overwrite: false }))), [["c/d", "NotADirectory"]])
    yield* copyTree("s", "c")
    same([yield* contents("keep"), yield* contents("c")], [{ b: "kept" }, yield* contents("s")])
  })

  test("nor through one that arrives meanwhile", { "s/d/b": "new", "keep/b": "kept" }, function* (fs) {
    const swap = Effect.zipRight(fs.rename("c/d", "moved"), fs.symlink("../keep", "c/d"))
    const error = yield* Effect.flip(copyTree("s", "c", { onEntry: once(swap, ({ path }) => path.endsWith("d")) }))
    same([causes(error), yield* contents("keep")], [[["c/d", "Changed"]], { b: "kept" }])
  })

  const troubled = {
    "s/ok": "",
    "s/secret": file("", { mode: 0 }),
    "s/shut": directory({ mode: 0 }),
    "s/x": "",
    "s/y/f": "",
    "s/ro/f": "",
    "c/x/own": "",
    "c/y": "own",
    "c/ro": directory({ mode: 0o555 })
  }
  test("gathers failures, each on the side at fault", troubled, function* () {
    const error = yield* Effect.flip(copyTree("s", "c"))
    same(
      causes(error),
      [
        ["c/ro/f", "PermissionDenied"],
        ["c/x", "IsADirectory"],
        ["c/y", "NotADirectory"],
        ["s/secret", "PermissionDenied"],
        ["s/shut", "PermissionDenied"]
      ].sort()
    )
    same([error.copied, yield* contents("c")], [1, { ok: "", ro: "/", x: "/", "x/own": "", y: "own" }])
  })

  test("an interrupted copy leaves its directories with their true modes", tree, function* () {
    yield* interruptAfter(1, (onEntry) => copyTree("s/ro", "c", { onEntry }))
    same([yield* contents("c"), yield* modeOf("c")], [{}, 0o555])
  })

  const aliases = { "d/e/f": "data", hard: hardLink("d/e/f"), soft: symlink("d/e/f"), dl: symlink("d") }
  test("refuses the same file under any name, and a destination inside the source", aliases, function* () {
    const before = yield* contents()
    const operations = [copyFile, copyTree, (from, to, options) => move(from, to, { ...options, overwrite: true })]
    const files = [
      ["d/e/f", "d/e/f"],
      ["d/e/f", "./dl/e/../e/f"],
      ["d/e/f", "hard"],
      ["d/e/f", "soft"],
      ["soft", "d/e/f"],
      ...(windows ? [["hard", "HARD"]] : [])
    ]
    const trees = [
      ["d", "d/"],
      ["d", "dl"],
      ["d", "d/e/new"],
      ["d", "dl/new"],
      ["d", "d/new/deeper"]
    ]
    for (const operation of operations) {
      for (const [from, to] of operation === copyFile ? files : [...files, ...trees]) {
        same([from, to, yield* reasonOf(operation(from, to, { parents: true }))], [from, to, "Refused"])
      }
    }
    same(yield* contents(), before)
  })

  test(
    "a copy into an ancestor does not write into the source",
    { "a/b/x": "outer", "a/b/b/x": "inner" },
    function* () {
      same(causes(yield* Effect.flip(copyTree("a/b", "a"))), [["a/b/b", "Refused"]])
      same(yield* contents("a/b"), { x: "outer", b: "/", "b/x": "inner" })
    }
  )

  test(
    "copyFile replaces a file or a link, and makes parents only when asked",
    { ...tree, old: "old", kept: "kept", l: symlink("kept") },
    function* () {
      same(
        [yield* copyFile("s/f", "old"), yield* copyFile("s/f", "l"), yield* copyFile("s/link", "m")],
        ["old", "l", "m"]
      )
      same(causes(yield* Effect.flip(copyFile("s/f", "p/q"))), [["p/q", "NotFound"]])
      yield* copyFile("s/f", "p/q", { parents: true })
      const { old, l, m, kept, "p/q": q } = yield* contents()
      same([old, l, m, kept, q, yield* modeOf("old")], ["f", "f", "-> ./ro/../f", "kept", "f", 0o767])
      same(
        yield* Effect.forEach(
          [copyFile("s", "x"), copyFile("s/f", "s"), copyFile("missing", "x"), copyFile("s/f", "")],
          reasonOf
        ),
        ["IsADirectory", "IsADirectory", "NotFound", "InvalidPath"]
      )
    }
  )

  test("move renames a tree, a file and a link", tree, function* () {
    same(yield* move("s", "p/m", { parents: true }), "p/m")
    yield* Effect.all([move("p/m/f", "f"), move("p/m/dangling/", "l")])
    same(yield* contents(), {
      f: "f",
      l: "-> nowhere",
      p: "/",
      "p/m": "/",
      "p/m/ro": "/",
      "p/m/ro/g": "g",
      "p/m/link": "-> ./ro/../f"
    })
  })

  const taken = { a: "a", b: "b", "d/new": "", "e/old": "", empty: directory(), l: symlink("nowhere") }
  test("move replaces nothing unless told to", taken, function* () {
    const before = yield* contents()
    for (const [from, to] of [
      ["a", "b"],
      ["a", "l"],
      ["d", "e"],
      ["d", "empty"]
    ])
      same(causes(yield* Effect.flip(move(from, to))), [[to, "AlreadyExists"]])
    const overwrite = (from, to) => move(from, to, { overwrite: true })
    const refused = [
      overwrite("a", "e"),
      overwrite("d", "a"),
      overwrite("a", "x/"),
      move("a", "x/y"),
      move("x", "y"),
      overwrite("d", "../work"),
      move("../work", "../w"),
      move("d/.", "x")
    ]
    same(yield* Effect.forEach(refused, reasonOf), [
      "IsADirectory",
      "NotADirectory",
      "NotADirectory",
      "NotFound",
      "NotFound",
      "Refused",
      "Refused",
      "Refused"
    ])
    same(yield* contents(), before)
    yield* Effect.all([overwrite("a", "b"), overwrite("d", "e")])
    same(yield* contents(), { b: "a", e: "/", "e/new": "", empty: "/", l: "-> nowhere" })
  })

  test(
    "move replaces a destination whose path leads through either tree",
    { "s/new": "", "d/old": "", "t/newer": "" },
    function* () {
      yield* move("s", "d/../d", { overwrite: true })
      yield* move("t", "t/../d", { overwrite: true })
      same(yield* contents(), { d: "/", "d/newer": "" })
      same(causes(yield* Effect.flip(move("d/newer/", "x"))), [["d/newer/", "NotADirectory"]])
    }
  )

  test("a copy keeps the set-id bits", { f: file("program", { mode: 0o6755 }) }, function* () {
    yield* copyFile("f", "g")
    same(yield* modeOf("g"), 0o6755)
  })

  test("move will not replace a directory that holds the source", { "a/b/c/f": "" }, function* () {
    same([yield* reasonOf(move("a/b/c", "a", { overwrite: true })), yield* contents("a/b/c")], ["Refused", { f: "" }])
  })

  test("of two moves to one name, one wins and the other keeps its file", { a: "a", b: "b" }, function* () {
    const outcomes = yield* Effect.forEach(["a", "b"], (from) => Effect.either(move(from, "x")), { concurrency: 2 })
    same(
      [
        outcomes.map((outcome) => (Either.isLeft(outcome) ? "Left" : "Right")).sort(),
        Object.values(yield* contents()).sort()
      ],
      [
        ["Left", "Right"],
        ["a", "b"]
      ]
    )
  })
})
