/** A mirror's limits hold for the whole call, however many passes it takes. */
import { Effect, Schedule } from "effect"
import { expect } from "vitest"
import { mirror, touchPath } from "../../src/FileTree.js"
import { inject } from "../../src/MemoryFileSystem.js"
import { emptyFiles, pathsIn } from "../support/calls.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, once } from "../support/setups.js"

onMemoryDrivers((test) => {
  const files = emptyFiles("from/kept", "to/kept", "to/a", "to/busy")

  /** The first pass removes `a` and fails on `busy`. The second finds `busy` and a neighbour's `new`. */
  const twoPasses = (maxDelete: number) =>
    Effect.gen(function* () {
      yield* inject({ syscall: "unlink", path: "to/busy", code: "EBUSY", times: 1 })
      const onEntry = once(touchPath("to/new"), ({ action }) => action === "unlink")
      return yield* mirror("from", "to", { maxDelete, onEntry, retry: Schedule.recurs(1) })
    })

  test("maxDelete counts what an earlier pass removed", { files }, function* () {
    const error = yield* Effect.flip(twoPasses(2))
    expect([causes(error), error.removed]).toEqual([[["to", "Refused"]], 1])
    expect(yield* pathsIn("to")).toEqual(["busy", "kept", "new"])
  })

  test("but not what that pass failed to remove", { files }, function* () {
    expect((yield* twoPasses(3)).removed).toBe(3)
    expect(yield* pathsIn("to")).toEqual(["kept"])
  })
})
