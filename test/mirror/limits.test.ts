/** What a mirror holds back, what it sees through, and the options that limit it. */
import { FileSystem } from "@effect/platform"
import { Deferred, Effect, Fiber, Schedule, Stream, TestClock } from "effect"
import { expect } from "vitest"
import { copyTree, mirror, writeAtomic } from "../../src/FileTree.js"
import { directory, file, inject, symlink } from "../../src/MemoryFileSystem.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, interruptAfter, modeOf, mtimeOf, once, onEachSetup } from "../support/setups.js"
import { emptyFiles, LONG_AGO, makeOld, pathsIn, recorded, setTimes } from "../support/calls.js"

const failing = (options = {}, from = "from", to = "to") => Effect.flip(mirror(from, to, options))

onMemoryDrivers((declare) => {
  const test = (name, files, body) =>
    declare(name, { uid: 1000, gid: 1000, files }, function* () {
      yield* body(yield* FileSystem.FileSystem)
    })

  const renamed = { "from/new/a": "the only copy", "from/b": "", "to/old/a": "the only copy", "to/stale": "" }
  for (const fault of [
    { syscall: "scandir", path: "from/new", code: "EACCES" },
    { syscall: "mkdir", path: "to/new", code: "ENOSPC" },
    { syscall: "open", path: "to/new/a", code: "ENOSPC" }
  ]) {
    test(`removes no extra after ${fault.code} from ${fault.syscall}, and says so`, renamed, function* () {
      yield* inject(fault)
      const error = yield* failing()
      expect([causes(error).map(([path]) => path), error.removed]).toEqual([[fault.path], 0])
      expect(error.message).toContain("so no extra entries were removed")
      expect(yield* contents("to")).toMatchObject({ "old/a": "the only copy", stale: "", b: "" })
    })
  }

  test(
    "after a failure, a directory in the way stays, and a file makes way",
    { "from/new/a": file("", { mode: 0 }), ...emptyFiles("from/old", "from/d/a", "to/old/a", "to/d") },
    function* () {
      expect(causes(yield* failing())).toEqual([["from/new/a", "PermissionDenied"]])
      expect(yield* pathsIn("to")).toEqual(["d", "d/a", "new", "old", "old/a"])
    }
  )

  test("a failure of what had to wait holds the extras back too", emptyFiles("from/d/a", "to/d", "to/a"), function* () {
    yield* inject({ syscall: "open", path: /to\/d\/a$/, code: "ENOSPC" })
    expect([(yield* failing()).removed, yield* pathsIn("to")]).toEqual([1, ["a", "d"]])
  })

  test("a retry removes what the first attempt held back", renamed, function* () {
    yield* inject({ syscall: "mkdir", path: "to/new", code: "EBUSY", times: 1 })
    expect(yield* mirror("from", "to", { retry: Schedule.recurs(1) })).toMatchObject({ copied: 3, removed: 3 })
  })

  test("a change within one tick of the clock is seen", { "from/a": "one" }, function* (fs) {
    yield* mirror("from", "to")
    yield* fs.writeFileString("from/a", "two")
    yield* TestClock.adjust("2 seconds")
    expect([(yield* mirror("from", "to")).copied, yield* contents("to")]).toEqual([1, { a: "two" }])
    yield* TestClock.adjust(1)
    yield* inject({ syscall: "open", path: "from/a", code: "EIO" })
    expect(yield* mirror("from", "to")).toEqual({ copied: 0, removed: 0, unchanged: 2 })
  })

  test(
    "chosen files go from a directory whose source has become a file",
    emptyFiles("from/d", "from/big.js", "to/d/a.js", "to/d/e/b.js", "to/d/c.css"),
    function* () {
      expect(yield* mirror("from", "to", { include: "**/*.js" })).toEqual({ copied: 1, removed: 2, unchanged: 1 })
      expect(yield* pathsIn("to")).toEqual(["big.js", "d", "d/c.css", "d/e"])
    }
  )

  for (const options of [{}, { include: "a" }]) {
    test(`spares a running write's file for an hour, with ${JSON.stringify(options)}`, { "from/a": "" }, function* () {
      const [started, resumed] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
      const rest = Effect.andThen(Deferred.succeed(started, undefined), Deferred.await(resumed))
      const data = Stream.fromEffect(Effect.as(rest, new Uint8Array([65])))
      const writing = yield* Effect.fork(writeAtomic("to/a", data, { parents: true }))
      yield* Deferred.await(started)
      expect((yield* mirror("from", "to", options)).removed).toBe(0)
      yield* TestClock.adjust("1 hour")
      expect((yield* mirror("from", "to", { ...options, dryRun: true })).removed).toBe(1)
      yield* Deferred.succeed(resumed, undefined)
      yield* Fiber.join(writing)
      expect(yield* contents("to")).toEqual({ a: "A" })
    })
  }

  test("the destination may be in the source where exclude leaves it out", emptyFiles("t/a", "t/b/c"), function* () {
    for (const exclude of [undefined, "out", "b/out/*", "b/c"])
      expect(causes(yield* failing({ exclude }, "t", "t/b/out")), exclude).toEqual([["t", "Refused"]])
    for (const _ of [1, 2]) yield* mirror("t", "t/b/out", { exclude: "b/out" })
    expect(yield* pathsIn("t/b/out")).toEqual(["a", "b", "b/c"])
    yield* mirror("t", "t/b/out", { exclude: "b" })
    expect(yield* pathsIn("t/b/out")).toEqual(["a", "b", "b/c"])
    yield* mirror(".", "dist/site", { exclude: ["dist", "t/b"], parents: true })
    expect(yield* pathsIn("dist/site")).toEqual(["t", "t/a"])
  })

  const mixed = {
    ...emptyFiles("from/a", "from/d/f", "from/e", "from/l", "to/d", "to/e/f", "to/x"),
    "to/l": symlink("x")
  }
  test("delete: false removes nothing, and fails where another type is in the way", mixed, function* () {
    const error = yield* failing({ delete: false })
    expect(causes(error)).toEqual([
      ["to/d", "NotADirectory"],
      ["to/e", "IsADirectory"],
      ["to/l", "AlreadyExists"]
    ])
    expect(yield* contents("to")).toEqual({ a: "", d: "", e: "/", "e/f": "", x: "", l: "-> x" })
  })

  test("delete: false may fill the working directory, but nothing above it", emptyFiles("from/a", "x"), function* () {
    for (const to of [".", "/w"]) expect((yield* mirror("from", to, { delete: false })).removed).toBe(0)
    for (const to of ["..", "/"])
      expect((yield* failing({ delete: false }, "from", to)).failures[0].reason).toBe("Refused")
    expect(yield* pathsIn(".")).toEqual(["a", "from", "from/a", "x"])
  })

  test(
    "delete: false does not write into a source in the destination",
    { "to/s/s/a": "in", "to/s/a": "out" },
    function* () {
      expect(causes(yield* failing({ delete: false }, "to/s"))).toEqual([["to/s/s", "Refused"]])
      expect(yield* contents("to/s")).toEqual({ a: "out", s: "/", "s/a": "in" })
    }
  )

  const doomed = emptyFiles("from/a", "from/d", "to/d/f", "to/old/a", "to/old/b", "to/keep")
  test("maxDelete counts all that would go, and lets none or all of it go", doomed, function* () {
    for (const dryRun of [true, false]) {
      const { error, events } = yield* recorded((onEntry) =>
        mirror("from", "to", { maxDelete: 4, exclude: "keep", dryRun, onEntry })
      )
      expect([causes(error), error.removed, events]).toEqual([[["to", "Refused"]], 0, ["copy to/a"]])
      expect(error.message).toContain("5 entries")
    }
    expect((yield* mirror("from", "to", { maxDelete: 5, exclude: "keep" })).removed).toBe(5)
    expect((yield* mirror("from", "to", { maxDelete: 0, exclude: "keep" })).removed).toBe(0)
  })

  test("modifyWindow takes close times for equal, and leaves them", { "from/a": "new", "to/a": "old" }, function* () {
    yield* makeOld("to/a")
    yield* setTimes(new Date(+LONG_AGO + 2000), "from/a")
    expect((yield* mirror("from", "to", { modifyWindow: "2 seconds" })).copied).toBe(0)
    expect(yield* mtimeOf("to/a")).toEqual(LONG_AGO)
    expect((yield* mirror("from", "to", { modifyWindow: 1999 })).copied).toBe(1)
  })

  test("a limit that is none is refused", doomed, function* () {
    for (const options of [{ maxDelete: -1 }, { maxDelete: NaN }, { modifyWindow: "soon" }, { delete: "no" }])
      expect((yield* failing(options)).failures[0].reason).toBe("InvalidArgument")
  })

  const emptied = {
    ...emptyFiles("to/gone/e/a.js", "to/both/e/a.js", "from/both/e/b.css", "to/css/a.js", "to/css/b.css", "from/css/c"),
    ...emptyFiles("to/lib.js/stale", "to/used/old.js", "from/used/new.js"),
    "from/lib.js": directory(),
    "to/empty": directory()
  }
  test("pruneEmpty removes the directories that it has emptied, unless their source is chosen", emptied, function* () {
    const options = { include: "**/*.js", pruneEmpty: true }
    const dry = yield* recorded((onEntry) => mirror("from", "to", { ...options, dryRun: true, onEntry }))
    expect(yield* recorded((onEntry) => mirror("from", "to", { ...options, onEntry }))).toEqual(dry)
    expect(yield* pathsIn("to")).toEqual(["css", "css/b.css", "empty", "lib.js", "used", "used/new.js"])
    expect(yield* mirror("from", "to", options)).toMatchObject({ copied: 0, removed: 0 })
  })
})

onEachSetup(
  (test, { same }) => {
    const tree = emptyFiles("from/a", "from/b/x", "from/b/y", "from/c", "from/d/x", "to/c", "to/stale")
    test("an entry that vanishes from the source is no failure", tree, function* (fs) {
      const vanish = Effect.forEach(["b", "c", "d"], (name) => fs.remove(`from/${name}`, { recursive: true }))
      yield* mirror("from", "to", { onEntry: once(vanish, ({ path }) => path.endsWith("b")) })
      same(yield* fs.exists("to/stale"), false)
    })

    const setAside = (fs) => fs.rename("from", "aside")
    for (const [fate, reason, befall] of [
      ["removed", "NotFound", (fs) => fs.remove("from", { recursive: true })],
      ["moved", "NotFound", setAside],
      ["replaced", "Changed", (fs) => Effect.andThen(setAside(fs), fs.makeDirectory("from"))]
    ] as const) {
      for (const moment of ["a", "b", "y"]) {
        test(`a source that is ${fate} at ${moment} is a failure, and no extra goes`, tree, function* (fs) {
          const error = yield* failing({ onEntry: once(befall(fs), ({ path }) => path.endsWith(moment)) })
          same([causes(error), yield* fs.exists("to/stale")], [[["from", reason]], true])
        })
      }
    }

    const readOnly = {
      s: directory({ mode: 0o555 }),
      "s/d": directory({ mode: 0o555 }),
      ...emptyFiles("s/d/a", "s/d/b", "s/e/a", "s/z")
    }
    for (const [operation, options] of [
      [copyTree, { preserveTimestamps: true }],
      [copyTree, {}],
      [mirror, {}]
    ] as const) {
      test(
        `a second ${operation.name} with ${JSON.stringify(options)} finishes a read-only tree`,
        readOnly,
        function* () {
          yield* makeOld("s", "s/d", "s/e")
          for (const count of [1, 3, 5]) {
            const copy = `c${count}`
            yield* interruptAfter(count, (onEntry) => operation("s", copy, { ...options, onEntry }))
            yield* operation("s", copy, options)
            const directories = [copy, `${copy}/d`, `${copy}/e`]
            same(yield* contents(copy), yield* contents("s"))
            same(yield* Effect.forEach(directories, modeOf), [0o555, 0o555, 0o755])
            const keepsTimes = operation === mirror || "preserveTimestamps" in options
            for (const path of directories) same(+(yield* mtimeOf(path)) === +LONG_AGO, keepsTimes)
          }
        }
      )
    }
  },
  ({ name }) => ["tuned", "stock Node", "confined memory"].includes(name)
)
