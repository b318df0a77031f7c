import { FileSystem } from "@effect/platform"
import { it } from "@effect/vitest"
import { Effect, Schedule } from "effect"
import { expect } from "vitest"
import { touch, trim } from "../../src/FileTree.js"
import { directory, file, hardLink, inject, layerWith, symlink } from "../../src/MemoryFileSystem.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, interruptAfter, mtimeOf, once, onEachSetup } from "../support/setups.js"

const day = (number: number) => new Date(Date.UTC(2020, 0, number))

/** Makes each path a day newer than the one before it. */
const age = (...paths: Array<string>) => Effect.forEach(paths, (path, index) => touch(path, { time: day(index + 1) }))

const namesIn = (root: string) =>
  Effect.map(contents(root), (all) =>
    Object.keys(all)
      .filter((path) => !path.includes("/"))
      .sort()
  )

const releases = { "r/9/lib/a": "aaaa", "r/10/lib/a": "bb", "r/11/lib/a": "c", "r/12/lib/a": "d" }

onEachSetup((test, { same }) => {
  test(
    "the oldest children go whole, and a link's target stays",
    { ...releases, "r/11/o": symlink("../../o"), "o/f": "f" },
    function* () {
      yield* age("r/12", "r/11", "r/9", "r/10")
      const plan = yield* trim("r", { maxCount: 3, dryRun: true })
      same(plan, { removed: 3, skipped: [], paths: ["r/12/lib/a", "r/12/lib", "r/12"] })
      expect(yield* trim("r", { maxCount: 3, collect: true })).toEqual(plan)
      same((yield* trim("r", { maxBytes: 6n })).removed, 4)
      same(yield* namesIn("r"), ["10", "9"])
      yield* trim("r", { maxCount: 1, maxBytes: 6, by: "name" })
      same([yield* namesIn("r"), yield* contents("o")], [["10"], { f: "f" }])
    }
  )

  const cache = { "c/a/1": "xx", "c/a/2": "xx", "c/b/3": "xx", "c/b/4": "xx", "c/pin/5": "xx", "c/e": directory() }
  test("files go at any depth, and only what they empty is pruned", cache, function* () {
    yield* age("c/pin/5", "c/a/2", "c/b/4", "c/a/1", "c/b/3")
    const options = { unit: "file", maxBytes: 3, exclude: "pin", pruneEmpty: true, collect: true }
    const plan = yield* trim("c", { ...options, dryRun: true })
    same(plan.paths.toSorted(), ["c/a", "c/a/1", "c/a/2", "c/b/4"])
    expect(yield* trim("c", options)).toEqual(plan)
    same(yield* contents("c"), { b: "/", "b/3": "xx", e: "/", pin: "/", "pin/5": "xx" })
  })

  const changing = {
    "r/1": "",
    "r/2": "",
    "r/3/d/f": "",
    "r/4/d/f": "",
    "r/5/f": "",
    "r/6": "",
    "r/7/f": "",
    "r/8": "",
    "o/f": ""
  }
  test("a child that changes after it was counted stays whole", changing, function* (fs) {
    const changes = Effect.all([
      fs.writeFileString("r/2", "new"),
      fs.writeFileString("r/3/d/f", "new"),
      fs.writeFileString("r/4/d/g", ""),
      fs.rename("r/5", "moved"),
      fs.symlink("../o", "r/5"),
      fs.remove("r/6"),
      fs.makeDirectory("r/6")
    ])
    const report = yield* trim("r", { maxCount: 1, by: "name", collect: true, onEntry: once(changes) })
    same(report, { removed: 3, skipped: [], paths: ["r/1", "r/7/f", "r/7"] })
    same(Object.keys(yield* contents("r")).sort(), "2 3 3/d 3/d/f 4 4/d 4/d/f 4/d/g 5 6 8".split(" "))
    same(yield* contents("o"), { f: "" })
  })

  test(
    "so does a file, and a link in the place of its directory is not followed",
    { "c/a": "", "c/b": "", "c/d/f": "", "c/z": "" },
    function* (fs) {
      const changes = Effect.all([fs.writeFileString("c/b", "new"), fs.rename("c/d", "o"), fs.symlink("../o", "c/d")])
      yield* trim("c", { unit: "file", maxCount: 1, by: "name", onEntry: once(changes) })
      same([yield* namesIn("c"), yield* contents("o")], [["b", "d", "z"], { f: "" }])
    }
  )

  const linked = { "r/1/f": "", "r/2/f": hardLink("r/1/f"), "r/3/f": hardLink("r/1/f") }
  test("the loss of a hard link in an older unit is no change", linked, function* () {
    yield* trim("r", { maxCount: 1, by: "name", onEntry: () => Effect.void })
    same(yield* namesIn("r"), ["3"])
  })

  test("an interrupted removal leaves its unit the oldest", { ...releases, "r/9/a": "" }, function* () {
    yield* age("r/9", "r/10", "r/11", "r/12")
    yield* interruptAfter(1, (onEntry) => trim("r", { maxCount: 3, onEntry }))
    expect(yield* mtimeOf("r/9")).toEqual(day(1))
    yield* trim("r", { maxCount: 3 })
    same(yield* namesIn("r"), ["10", "11", "12"])
  })
})

onMemoryDrivers((test) => {
  const inOrder = [
    "v1.9",
    "v1.10",
    "v01.11",
    "v1.11",
    "v2",
    "v2a",
    "v99999999999999999998",
    "v99999999999999999999",
    "w"
  ]
  test(
    "digits compare as numbers, also where times are equal",
    { files: Object.fromEntries(inOrder.map((name) => [name, ""])) },
    function* () {
      for (const by of ["name", "mtime"]) {
        expect((yield* trim(".", { maxCount: 1, by, dryRun: true })).paths).toEqual(
          inOrder.slice(0, -1).map((name) => `./${name}`)
        )
      }
    }
  )

  const mixed = { ...releases, "r/10/lib/.keep": "", "r/notes": "", "r/.filetree-0123456789abcdef": "" }
  test(
    "what is left out, holds an excluded entry, or is being written neither counts nor goes",
    { files: mixed },
    function* () {
      yield* trim("r", { maxCount: 2, by: "name", include: "[.0-9]*", exclude: "**/.keep" })
      expect(yield* namesIn("r")).toEqual([".filetree-0123456789abcdef", "10", "11", "12", "notes"])
    }
  )

  test("a unit that is over the limit by itself goes too", { files: releases }, function* () {
    yield* trim("r", { maxBytes: 0.5 })
    expect(yield* contents()).toEqual({ r: "/" })
  })

  test("a unit that cannot be read or removed costs no newer one", { files: releases }, function* () {
    yield* inject({ syscall: "scandir", path: "r/9/lib", code: "EIO" })
    yield* inject({ syscall: "unlink", path: "r/10/lib/a", code: "EROFS" })
    const error = yield* Effect.flip(trim("r", { maxCount: 2, by: "name" }))
    expect([error._tag, error.report.removed]).toEqual(["RemoveTreeError", 0])
    expect(causes(error)).toEqual([
      ["r/10/lib/a", "ReadOnly"],
      ["r/9/lib", "Unknown"]
    ])
  })

  test(
    "a retry finishes a unit that is half gone, though the rest would fit",
    { files: { ...releases, "r/9/z": "" } },
    function* () {
      yield* inject({ syscall: "unlink", path: "r/9/z", code: "EBUSY", times: 1 })
      expect((yield* trim("r", { maxBytes: 5, by: "name", retry: Schedule.recurs(1) })).removed).toBe(4)
      expect(yield* namesIn("r")).toEqual(["10", "11", "12"])
    }
  )

  test(
    "safe leaves what is write-protected",
    { files: { "r/1": file("", { mode: 0o444 }), "r/2": "", "r/3": "" } },
    function* () {
      expect(yield* trim("r", { maxCount: 1, safe: true })).toEqual({ removed: 1, skipped: ["r/1"], paths: [] })
    }
  )

  test(
    "a child that holds the working directory is refused",
    { cwd: "/r/1/app", files: { "/r/1/f": "", "/r/2": "", "/r/3": "" } },
    function* () {
      expect(causes(yield* Effect.flip(trim("/r", { maxCount: 1 })))).toEqual([["/r/1", "Refused"]])
      expect(Object.keys(yield* contents("/r")).sort()).toEqual(["1", "1/app", "1/f", "3"])
    }
  )
})

it.effect("in memory a rewrite at the same size is a change, though the clock stands still", () =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const onEntry = once(Effect.forEach(["r/2", "r/3/f"], (path) => fs.writeFileString(path, "b")))
    yield* trim("r", { maxCount: 1, onEntry })
    expect(yield* namesIn("r")).toEqual(["2", "3", "4"])
  }).pipe(Effect.provide(layerWith({ files: { "r/1": "", "r/2": "a", "r/3/f": "a", "r/4": "" } })))
)
