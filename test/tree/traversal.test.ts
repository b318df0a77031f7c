/** What the operations get from the engine that they share. */
import { Effect, Logger, Schedule, Stream } from "effect"
import { expect } from "vitest"
import { copyTree, mirror, removeTree, walk } from "../../src/FileTree.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, interruptAfter, manyFiles, modeOf, once, onEachSetup } from "../support/setups.js"

const collect = (stream) => Effect.map(Stream.runCollect(stream), (entries) => [...entries])
const chain = (depth) => "/d".repeat(depth)

onEachSetup((test, { same, windows }) => {
  const overlapping = { "t/a": "", "t/d/b": "", "t/d/e/c": "", "u/f": "", l: symlink("u") }
  test("roots that overlap are removed in their order", overlapping, function* () {
    const roots = ["t/d/e", "t/a", "t", "t/d", "t", "l", "l/f"]
    const dry = yield* removeTree(roots.slice(0, -1), { dryRun: true })
    const paths = ["t/d/e/c", "t/d/e", "t/a", "t/d/b", "t/d", "t", "l"]
    same([dry.paths, (yield* removeTree(roots, { collect: true })).paths], [paths, paths])
    same(yield* contents(), { u: "/", "u/f": "" })
  })

  const wide = manyFiles("t", 30, 10)
  test("lanes leave the order of the paths as it is in the tree", wide, function* () {
    const expected = (yield* collect(walk("t", { order: "post" }))).map(({ path }) => path)
    expect((yield* removeTree("t", { collect: true })).paths).toEqual([...expected, "t"])
  })

  test("a long list of files and trees is removed, each failure under its own root", wide, function* () {
    const roots = [...Object.keys(wide).slice(0, 150), "", ...Array.from({ length: 30 }, (_, index) => `t/d${index}`)]
    const error = yield* Effect.flip(removeTree(roots))
    same([causes(error), error.report.removed, yield* contents()], [[["", "InvalidPath"]], 330, { t: "/" }])
  })

  test("a dry run says what it would do", { "t/f": "", "t/shut": directory({ mode: 0 }) }, function* () {
    const lines = []
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.make(({ message }) => lines.push(String(message)))
    )
    const error = yield* Effect.flip(Effect.provide(removeTree("t", { dryRun: true, verbose: true }), logger))
    same(lines, ["would unlink t/f"])
    expect(error.message).toContain("a dry run: 1 entry would go")
    expect(error.message).not.toContain("removed")
  })

  test("pruneEmpty alone removes nothing", { "t/f": "" }, function* () {
    const error = yield* Effect.flip(removeTree("t", { pruneEmpty: true, olderThan: undefined }))
    same([causes(error), yield* contents("t")], [[["t", "InvalidArgument"]], { f: "" }])
  })

  const unreadable = { "t/d": directory({ mode: 0 }), "t/d/a.tmp": "", "t/e": directory({ mode: 0 }), "t/b.tmp": "" }
  test("a selection does not open a directory that its dry run cannot read", unreadable, function* () {
    const options = { include: ["**/*.tmp", "e"], collect: true }
    const dry = yield* Effect.flip(removeTree("t", { ...options, dryRun: true }))
    const real = yield* Effect.flip(removeTree("t", options))
    same([real.report.paths, causes(real).map(([path]) => path)], [["t/b.tmp"], ["t/d", "t/e"]])
    expect([dry.report, causes(dry)]).toEqual([real.report, causes(real)])
  })

  // A step sees 64 levels.
  const deep = { [`s${chain(70)}/f`]: "deep", [`s${chain(40)}/g`]: "g", [`s${chain(14)}/z/h`]: "h", "s/z": "z" }
  test("a copy and a walk find their way back from below the open directories", deep, function* () {
    same(yield* copyTree("s", "c"), { copied: 76 })
    same(yield* contents("c"), yield* contents("s"))
    expect(yield* collect(walk("s", { readAhead: true }))).toEqual(yield* collect(walk("s")))
  })

  test("a deep chain of directories is made only when something at its end is chosen", deep, function* (fs) {
    same(yield* copyTree("s", "c", { include: "**/f", onEntry: () => Effect.void }), { copied: 72 })
    same([yield* fs.readFileString(`c${chain(70)}/f`), yield* fs.readDirectory(`c${chain(14)}`)], ["deep", ["d"]])
  })

  const linked = {
    [`s${chain(14)}/l`]: symlink(`${"../".repeat(15)}far`),
    [`s${chain(14)}/z`]: "z",
    "far/a/b/c/f": "f"
  }
  test("a followed link deep down does not lead the way back astray", linked, function* (fs) {
    yield* copyTree("s", "c", { followLinks: true })
    same(yield* Effect.forEach(["l/a/b/c/f", "z"], (path) => fs.readFileString(`c${chain(14)}/${path}`)), ["f", "z"])
  })

  const twins = { "s/d/a": "own", "s/d/b": "own", "keep/a": "secret", "keep/b": "secret" }
  test("a source directory swapped for a link is not read through", twins, function* (fs) {
    const swap = Effect.zipRight(fs.rename("s/d", "moved"), fs.symlink("../keep", "s/d"))
    const error = yield* Effect.flip(copyTree("s", "c", { onEntry: once(swap, ({ path }) => path.endsWith("d")) }))
    same([causes(error), yield* contents("c")], [[["s/d", "Changed"]], { d: "/" }])
  })

  const readOnly = { t: directory({ mode: 0o555 }), "t/d": directory({ mode: 0o500 }), "t/d/a": "", "t/d/b": "" }
  test("an interruption in a filter removes no more, and puts modes back", readOnly, function* () {
    const filterWith = (onEntry) => () => Effect.as(onEntry(), true)
    yield* interruptAfter(3, (onEntry) => removeTree("t", { filter: filterWith(onEntry) }))
    same(
      [yield* contents("t"), yield* modeOf("t"), yield* modeOf("t/d")],
      [{ d: "/", "d/a": "", "d/b": "" }, 0o555, 0o500]
    )
  })

  test("a walk that reads ahead and is cut short closes what it opened", wide, function* () {
    same((yield* collect(Stream.take(walk("t", { readAhead: true }), 3))).length, 3)
  })

  test("a walk that reads ahead passes on a defect of a test", wide, function* () {
    const descend = () => Effect.die("boom")
    const defect = yield* Effect.catchAllDefect(collect(walk("t", { readAhead: true, descend })), Effect.succeed)
    same(defect, "boom")
  })

  if (windows) return
  const locked = { "s/ro": directory({ mode: 0o555 }), "s/ro/f": file("new", { mode: 0o444 }), "c/ro/old": "" }
  test("a mirror works in a read-only directory again and again", locked, function* (fs) {
    same(yield* mirror("s", "c"), { copied: 1, removed: 1, unchanged: 2 })
    yield* fs.utimes("s/ro/f", new Date(5000), new Date(5000))
    same(yield* mirror("s", "c", { retry: Schedule.recurs(1) }), { copied: 1, removed: 0, unchanged: 2 })
    same([yield* contents("c"), yield* modeOf("c/ro")], [{ ro: "/", "ro/f": "new" }, 0o555])
  })
})

onEachSetup((test) =>
  test("the work stays near onEntry, however many lanes the driver has", manyFiles("t", 80, 18), function* (fs) {
    yield* interruptAfter(340, (onEntry) => removeTree("t", { onEntry }))
    expect((yield* fs.readDirectory("t", { recursive: true })).length).toBeGreaterThan(80 * 19 - 1200)
  })
)
