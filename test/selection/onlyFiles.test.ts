import { Effect } from "effect"
import { copyTree, mirror, removeMatching, removeTree } from "../../src/FileTree.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { chosen, emptyFiles, pathsIn } from "../support/calls.js"
import { causes, onEachSetup } from "../support/setups.js"

const onlyFiles = true
const files = {
  ...emptyFiles("t/a.js", "t/chart.js/README", "t/chart.js/b.js", "t/skip/c.js"),
  "t/empty.js": directory(),
  "t/link.js": symlink("chart.js")
}
const scripts = { onlyFiles, include: "**/*.js", exclude: "skip" }

onEachSetup((test, { same }) => {
  test("a walk gives no directory, and include matches the file's own path", files, function* () {
    for (const options of [{}, { readAhead: true }, { details: true, order: "post" }]) {
      same(yield* chosen("t", { ...scripts, ...options }), ["a.js", "chart.js/b.js", "link.js"])
      same(yield* chosen("t", { ...scripts, ...options, followLinks: true }), ["a.js", "chart.js/b.js", "link.js/b.js"])
      const filter = ({ type }) => type === "File"
      same(yield* chosen("t", { ...options, onlyFiles, filter }), [
        "a.js",
        "chart.js/README",
        "chart.js/b.js",
        "skip/c.js"
      ])
    }
  })

  test("a copy makes only the directories that lead to a file", files, function* () {
    yield* copyTree("t", "u", scripts)
    same(yield* pathsIn("u"), ["a.js", "chart.js", "chart.js/b.js", "link.js"])
  })

  test("a removal leaves every directory, unless it is to prune", files, function* () {
    same((yield* removeMatching("t", scripts)).removed, 3)
    same(yield* pathsIn("t"), ["chart.js", "chart.js/README", "empty.js", "skip", "skip/c.js"])
    yield* removeMatching("t", { onlyFiles, filter: ({ path }) => path.endsWith("c.js"), pruneEmpty: true })
    same(yield* pathsIn("t"), ["chart.js", "chart.js/README", "empty.js"])
  })

  test("what was refused stays refused, and what a walk ignored stays ignored", files, function* () {
    const calls = [removeTree("t", scripts), mirror("t", "u", scripts), removeMatching("t", { onlyFiles })]
    for (const call of [...calls, copyTree("t", "u", { onlyFiles: "yes" })]) {
      same(causes(yield* Effect.flip(call)), [["t", "InvalidArgument"]])
    }
    same((yield* chosen("t", { onlyFiles: ["a.js"], onlyFile: "a.js" })).length, 8)
  })
})
