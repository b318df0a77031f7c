import { Effect, TestClock, TestContext } from "effect"
import { touch, touchPath } from "../../src/FileTree.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf, mtimeOf, onEachSetup } from "../support/setups.js"

const time = new Date("2020-02-03T04:05:06.123Z")

onEachSetup((test, { same }) => {
  test("makes parents and files, and gives back what it was given", {}, function* () {
    same(yield* touchPath("a/b/f", { mode: 0o662, parents: { chmod: 0o570 } }), "a/b/f")
    same(yield* touchPath(new Set(["g", "c/h"])), ["g", "c/h"])
    same(yield* contents(), { a: "/", "a/b": "/", "a/b/f": "", g: "", c: "/", "c/h": "" })
    same(yield* Effect.forEach(["a/b", "a/b/f", "g"], modeOf), [0o570, 0o640, 0o644])
  })

  test(
    "sets the times of a read-only file, a directory and a new file",
    { ro: file("text", { mode: 0o444 }), d: directory() },
    function* () {
      yield* touchPath(["ro", "d", "new"], { time, mode: 0o600 })
      same(yield* Effect.forEach(["ro", "d", "new"], (path) => Effect.map(mtimeOf(path), Number)), [
        +time,
        +time,
        +time
      ])
      same([(yield* contents()).ro, yield* modeOf("ro")], ["text", 0o444])
    }
  )

  test("takes now from the Clock", { old: "" }, function* () {
    yield* Effect.provide(
      Effect.zipRight(TestClock.setTime(86_400_000), touch(["old", "new"])),
      TestContext.TestContext
    )
    same([+(yield* mtimeOf("old")), +(yield* mtimeOf("new"))], [86_400_000, 86_400_000])
  })

  test("takes a time before 1970", {}, function* () {
    yield* touch("f", { time: new Date(-86_400_000) })
    same(+(yield* mtimeOf("f")), -86_400_000)
  })

  test(
    "goes through a link, also to nothing",
    { d: directory(), l: symlink("d/m"), "d/m": symlink("f") },
    function* () {
      yield* touch("l", { time })
      same([yield* contents("d"), +(yield* mtimeOf("d/f"))], [{ m: "-> f", f: "" }, +time])
    }
  )

  test("never truncates what a writer beside it has written", {}, function* (fs) {
    const names = Array.from({ length: 24 }, (_, index) => `f${index}`)
    const both = (name) => Effect.all([touchPath(name), fs.writeFileString(name, "data")], { concurrency: 2 })
    yield* Effect.forEach(names, both, { concurrency: 8 })
    same([...new Set(Object.values(yield* contents()))], ["data"])
  })

  test("gathers failures", { file: "", ro: directory({ mode: 0o555 }) }, function* () {
    const error = yield* Effect.flip(touchPath(["ro/f", "file/a/f", "", "ok"]))
    same([error._tag, error.touched], ["TouchPathError", ["ok"]])
    same(causes(error), [
      ["", "InvalidPath"],
      ["file/a/f", "NotADirectory"],
      ["ro/f", "PermissionDenied"]
    ])
  })

  test("makes no parents when told not to, nor with a bad option", {}, function* () {
    same(causes(yield* Effect.flip(touch("a/f"))), [["a/f", "NotFound"]])
    same(causes(yield* Effect.flip(touchPath("a/f", { parents: false }))), [["a/f", "NotFound"]])
    for (const options of [{ time: new Date(NaN) }, { time: 5 }, { mode: 1e6 }, { parents: { mode: -1 } }]) {
      same(causes(yield* Effect.flip(touchPath("a/f", options))), [["a/f", "InvalidArgument"]])
    }
    same(yield* contents(), {})
  })
})
