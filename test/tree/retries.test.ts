/** A retry goes on from where a traversal failed, and ends as one undisturbed run would. */
import { expect, it } from "@effect/vitest"
import { Effect, Schedule, Stream, TestClock } from "effect"
import { copyTree, mirror, removeTree, walk } from "../../src/FileTree.js"
import { directory, inject, layerWith } from "../../src/MemoryFileSystem.js"
import { contents, manyFiles, modeOf, mtimeOf } from "../support/setups.js"

const retry = Schedule.recurs(2)

const test = (name, files, body) =>
  it.effect(name, () => Effect.provide(Effect.gen(body), layerWith({ cwd: "/w", files })))

const readOnly = { "s/ro": directory({ mode: 0o555 }), "s/ro/a": "a", "s/ro/b": "b", "s/z": "z" }

test("a copy fills a read-only directory, and leaves it its mode and time", readOnly, function* () {
  yield* TestClock.adjust("1 hour")
  yield* inject({ syscall: "copyfile", path: "s/ro/b", code: "EBUSY", times: 2 })
  expect(yield* copyTree("s", "c", { retry, preserveTimestamps: true })).toEqual({ copied: 5 })
  expect([yield* contents("c"), yield* modeOf("c/ro"), +(yield* mtimeOf("c/ro"))]).toEqual([
    yield* contents("s"),
    0o555,
    0
  ])
})

test("a copy goes again over a directory that it had no descriptor for", readOnly, function* () {
  yield* inject({ syscall: "open", path: "c/ro", code: "EMFILE", times: 1 })
  expect([yield* copyTree("s", "c", { retry }), yield* modeOf("c/ro")]).toEqual([{ copied: 5 }, 0o555])
})

test("a mirror's counts add up", { ...readOnly, "c/old": "" }, function* () {
  yield* inject({ syscall: "unlink", path: "c/old", code: "EBUSY", times: 1 })
  expect(yield* mirror("s", "c", { retry })).toEqual({ copied: 4, removed: 1, unchanged: 1 })
})

test("a directory keeps the age that it had before the first attempt", { "t/d/a": "", "t/d/b": "" }, function* () {
  yield* TestClock.adjust("2 days")
  yield* inject({ syscall: "unlink", path: "t/d/b", code: "EBUSY", times: 1 })
  expect((yield* removeTree("t", { olderThan: "1 day", retry })).removed).toBe(3)
})

test("a directory that an earlier attempt emptied is pruned", { "t/d/a.tmp": "" }, function* () {
  yield* inject({ syscall: "rmdir", path: "t/d", code: "EBUSY", times: 1 })
  yield* removeTree("t", { include: "**/*.tmp", pruneEmpty: true, retry })
  expect(yield* contents()).toEqual({ t: "/" })
})

test("a walk reads only so far ahead of a stream that rests", manyFiles("t", 400, 50), function* () {
  let entered = 0
  const rest = Effect.replicateEffect(Effect.yieldNow(), 20_000, { discard: true })
  const stream = walk("t", { readAhead: true, descend: () => ++entered > 0 })
  yield* Stream.runForEach(Stream.take(stream, 1), () => rest)
  expect([entered > 1, entered < 200]).toEqual([true, true])
})
