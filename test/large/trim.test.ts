/** `trim` at sizes that take worker threads, and with many calls at once. */
import { Effect } from "effect"
import { touch, trim } from "../../src/FileTree.js"
import { manyFiles, onEachSetup } from "../support/setups.js"

onEachSetup(
  (test, { same }) => {
    const names = Array.from({ length: 3000 }, (_, index) => `${index}`)
    const children = Object.fromEntries(names.map((name, index) => [index % 2 ? `t/${name}` : `t/${name}/f`, "x"]))

    test("of 3,000 children the newest stay", children, function* (fs) {
      same((yield* trim("t", { maxBytes: 1000, by: "name" })).removed, 3000)
      same((yield* fs.readDirectory("t")).sort(), names.slice(2000))
    })

    test("of 3,000 files the newest stay", manyFiles("t", 30, 100), function* (fs) {
      yield* touch("t/d7/f7", { time: new Date(4e12) })
      same((yield* trim("t", { maxCount: 1, unit: "file", pruneEmpty: true })).removed, 2999 + 29)
      same([yield* fs.readDirectory("t"), yield* fs.readDirectory("t/d7")], [["d7"], ["f7"]])
    })

    test("50 calls at once leave just the newest", manyFiles("t", 20, 5), function* (fs) {
      const call = trim("t", { maxCount: 3, by: "name" })
      yield* Effect.replicateEffect(call, 50, { concurrency: "unbounded" })
      same((yield* fs.readDirectory("t")).sort(), ["d17", "d18", "d19"])
    })
  },
  ({ name }) => name === "tuned" || name === "confined"
)
