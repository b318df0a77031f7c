import type { FileSystem } from "@effect/platform"
import { describe, expect } from "@effect/vitest"
import { Effect, Fiber, Stream, TestClock } from "effect"
import { directory } from "../../src/MemoryFileSystem.js"
import { isEffect4 } from "../support/line.js"
import { bytes, code, drive, inMemory } from "./support.js"

const files = { "/d/old": "", "/d/sub/deep": "", "/other": "", "/locked": directory({ mode: 0 }) }

/** The events that `changes` cause. */
const watching = <E, R>(events: Stream.Stream<FileSystem.WatchEvent, unknown>, changes: Effect.Effect<unknown, E, R>) =>
  Effect.gen(function* () {
    const seen: Array<string> = []
    const watcher = yield* Effect.fork(
      Stream.runForEach(events, ({ _tag, path }) => Effect.sync(() => seen.push(`${_tag} ${path}`)))
    )
    yield* TestClock.adjust(0)
    yield* changes
    yield* TestClock.adjust(0)
    yield* Fiber.interrupt(watcher)
    return seen
  })

describe("watch", () => {
  inMemory("reports a directory's own entries", { files }, function* (fs) {
    const changes = Effect.all([
      fs.writeFileString("/d/new", "x"),
      fs.chmod("/d/old", 0o600),
      fs.rename("/d/old", "/d/new"),
      fs.writeFileString("/d/sub/deep", "unseen"),
      fs.writeFileString("/other", "unseen"),
      drive("unlink", "/d/new")
    ])
    expect(yield* watching(fs.watch("/d"), changes)).toEqual([
      "Create new",
      "Update new",
      "Update old",
      "Remove old",
      "Create new",
      "Remove new"
    ])
  })

  inMemory("reports a whole tree on request, also after it moves", { files }, function* (fs) {
    const changes = Effect.all([
      fs.makeDirectory("/d/x/y", { recursive: true }),
      fs.rename("/d", "/e"),
      fs.remove("/e/sub", { recursive: true })
    ])
    expect(yield* watching(fs.watch("/d", { recursive: true }), changes)).toEqual([
      "Create x",
      "Create x/y",
      "Remove d",
      "Remove sub/deep",
      "Remove sub"
    ])
  })

  inMemory("reports a file under its name, through any link", { files }, function* (fs) {
    const changes = Effect.all([fs.link("/d/old", "/twin"), fs.truncate("/twin", 1), fs.remove("/twin")])
    expect(yield* watching(fs.watch("/d/old"), changes)).toEqual(["Update old"])
    expect(yield* watching(fs.watch("/d/old"), fs.rename("/other", "/d/old"))).toEqual(["Remove old"])
  })

  inMemory("is silent on a file that is open but removed", { files }, function* (fs) {
    const file = yield* fs.open("/d/old", { flag: "a" })
    const changes = Effect.all([fs.remove("/d/old"), file.write(bytes("x"))])
    expect(yield* watching(fs.watch("/d"), changes)).toEqual(["Remove old"])
  })

  if (isEffect4) {
    inMemory("says when it has started to watch", { files }, function* (fs) {
      const ready = yield* Effect.makeLatch()
      const first = yield* Effect.fork(Stream.runHead(fs.watch("/d", { onReady: () => ready.openUnsafe() })))
      yield* ready.await
      yield* fs.remove("/d/old")
      expect((yield* Fiber.join(first)).value).toEqual({ _tag: "Remove", path: "old" })
    })
  }

  inMemory("fails on what is missing or unreadable", { files }, function* (fs) {
    expect(yield* code(Stream.runDrain(fs.watch("/missing")))).toBe("ENOENT")
    expect(yield* code(Stream.runDrain(fs.watch("/locked")))).toBe("EACCES")
  })
})
