/** A selection over more roots than one step takes. */
import { Effect } from "effect"
import { removeTree, touch } from "../../src/FileTree.js"
import { contents, onEachSetup } from "../support/setups.js"

const inner = Array.from({ length: 200 }, (_, index) => `t/${index}`)
const files = Object.fromEntries(inner.map((root) => [`${root}/f`, ""]))

onEachSetup(
  (test, { same }) => {
    test("a later root sees each earlier one at the age that it had before the call", files, function* () {
      const old = inner.filter((_, index) => index % 2 === 0)
      yield* Effect.forEach([Object.keys(files), old], (paths) => touch(paths, { time: new Date(1e12) }))
      same((yield* removeTree([...inner, "t"], { olderThan: "1 day" })).removed, 300)
      same(
        Object.keys(yield* contents("t")).sort(),
        inner
          .filter((root) => !old.includes(root))
          .map((root) => root.slice(2))
          .sort()
      )
    })
  },
  ({ name }) => name === "tuned" || name === "memory"
)
