/** `onEntry` and `onFailure` may be async functions. */
import { Cause, Effect, Exit, Stream } from "effect"
import { expect } from "vitest"
import { copyTree, makePath, removeTree, touch, walk } from "../../src/FileTree.js"
import { directory } from "../../src/MemoryFileSystem.js"
import { contents, onEachSetup } from "../support/setups.js"

onEachSetup(
  (test) => {
    test("each call waits for an async listener", { "t/f": "", "u/shut": directory({ mode: 0 }) }, function* () {
      const heard: Array<string> = []
      const listener = async ({ path }) => {
        await new Promise(setImmediate)
        heard.push(path)
      }
      yield* makePath("d", { onEntry: listener })
      yield* touch("g", { onEntry: listener })
      yield* copyTree("t", "c", { onEntry: listener })
      yield* removeTree("t", { onEntry: listener })
      for (const readAhead of [false, true]) yield* Stream.runDrain(walk("u", { readAhead, onFailure: listener }))
      expect(heard).toEqual(["d", "g", "c", "c/f", "t/f", "t", "u/shut", "u/shut"])
    })

    test("a rejection is a defect, and stops the call", { "t/a": "", "t/b": "" }, function* () {
      const exit = yield* Effect.exit(removeTree("t", { onEntry: () => Promise.reject("no") }))
      expect(Exit.isFailure(exit) && Cause.squash(exit.cause)).toBe("no")
      expect(Object.keys(yield* contents("t"))).toHaveLength(1)
    })
  },
  ({ name }) => name === "memory"
)
