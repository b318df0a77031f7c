import { Effect, Fiber, Stream } from "effect"
import { expect } from "vitest"
import { writeAtomic } from "../../src/FileTree.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf, onEachSetup, ownerOf } from "../support/setups.js"
import { stranger, user } from "../support/user.js"

const bytes = (text: string) => new TextEncoder().encode(text)
const withPause = (pause) => Stream.concat(Stream.make(bytes("half")), Stream.drain(Stream.fromEffect(pause)))

onEachSetup((test, { same }) => {
  test("writes a string, bytes, a stream and nothing", {}, function* () {
    const long = "n".repeat(255)
    same(yield* writeAtomic(long, "é"), long)
    yield* writeAtomic("b", bytes("bytes"), { durable: false })
    yield* writeAtomic("c", Stream.make(bytes("str"), bytes(""), bytes("eam")))
    yield* writeAtomic("d", "")
    same([yield* contents(), yield* modeOf("b")], [{ [long]: "é", b: "bytes", c: "stream", d: "" }, 0o644])
  })

  test("an old file keeps its mode unless one is given", { a: file("", { mode: 0o467 }), b: "" }, function* () {
    yield* Effect.all([
      writeAtomic("a", "1"),
      writeAtomic("b", "2", { mode: 0o600 }),
      writeAtomic("c", "3", { mode: 0o666 })
    ])
    same(yield* Effect.forEach(["a", "b", "c"], modeOf), [0o467, 0o600, 0o666])
  })

  test("a refused chown does not fail the write", { f: file("old", { ...stranger, mode: 0o664 }) }, function* () {
    yield* writeAtomic("f", "new")
    same([yield* contents(), yield* modeOf("f"), yield* ownerOf("f")], [{ f: "new" }, 0o664, user])
  })

  test("half-way, the old content stands and the new is private", { f: file("old", { mode: 0o600 }) }, function* () {
    const look = Effect.gen(function* () {
      const { f, ...others } = yield* contents()
      same([f, Object.values(others), yield* Effect.forEach(Object.keys(others), modeOf)], ["old", ["half"], [0o600]])
    })
    yield* writeAtomic("f", withPause(look))
    same(yield* contents(), { f: "half" })
  })

  test("a chmod made while the stream runs stands", { f: file("old", { mode: 0o644 }) }, function* (fs) {
    yield* writeAtomic("f", withPause(fs.chmod("f", 0o600)))
    expect(yield* modeOf("f")).toBe(0o600)
  })

  test("a failed or interrupted stream leaves the old file and nothing else", { f: "old" }, function* () {
    same(yield* Effect.flip(writeAtomic("f", withPause(Effect.fail("cut")))), "cut")
    const paused = yield* Effect.makeLatch()
    const fiber = yield* Effect.fork(writeAtomic("f", withPause(Effect.zipRight(paused.open, Effect.never))))
    yield* paused.await
    yield* Fiber.interrupt(fiber)
    same(yield* contents(), { f: "old" })
  })

  test(
    "replaces a link's target, also a missing one",
    { "d/f": "old", "d/m": symlink("f"), l: symlink("d/m"), n: symlink("d/g") },
    function* () {
      yield* Effect.all([writeAtomic("l", "1"), writeAtomic("n", "2")])
      same(yield* contents(), { d: "/", "d/f": "1", "d/g": "2", "d/m": "-> f", l: "-> d/m", n: "-> d/g" })
    }
  )

  test("errors name the caller's path", { d: directory({ mode: 0o555 }), loop: symlink("loop") }, function* () {
    const cases = [
      ["a/b/f", "NotFound"],
      ["d", "IsADirectory"],
      ["new/", "IsADirectory"],
      ["d/f", "PermissionDenied"],
      ["loop", "SymlinkLoop"],
      ["", "InvalidPath"]
    ]
    for (const [path, reason] of cases) {
      const error = yield* Effect.flip(writeAtomic(path, "x"))
      same(causes(error), [[path, reason]])
      expect(error.message).not.toContain(".filetree")
    }
    for (const data of [undefined, 5])
      same(causes(yield* Effect.flip(writeAtomic("f", data))), [["f", "InvalidArgument"]])
    same(yield* contents(), { d: "/", loop: "-> loop" })
  })

  test("finds a file that only its new parents lead to", { f: file("old", { mode: 0o600 }) }, function* () {
    yield* writeAtomic("new/../f", "new", { parents: true })
    same([(yield* contents()).f, yield* modeOf("f")], ["new", 0o600])
  })

  test("lends its own rights to nobody's program", { f: file("old", { ...stranger, mode: 0o6755 }) }, function* () {
    yield* writeAtomic("f", "new")
    same(yield* modeOf("f"), 0o755)
  })

  test("parents makes them", {}, function* () {
    yield* writeAtomic("a/b/f", "x", { parents: { mode: 0o700 } })
    same([(yield* contents())["a/b/f"], yield* modeOf("a")], ["x", 0o700])
  })

  test("of writers at once, one wins whole", {}, function* () {
    const texts = [..."abcdefgh"].map((letter) => letter.repeat(10_000))
    yield* Effect.forEach(texts, (text) => writeAtomic("f", text, { durable: false }), { concurrency: "unbounded" })
    expect(texts.map((f) => ({ f }))).toContainEqual(yield* contents())
  })
})
