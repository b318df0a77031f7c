/** `trim` beside those who use and fill its root. */
import { Effect, Schedule } from "effect"
import * as fs from "node:fs"
import { expect, it } from "vitest"
import { publishDirectory, touch, trim } from "../../src/FileTree.js"
import { file, inject, symlink } from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { hasLocks, holding, isFree } from "../locks/support.js"
import { makeOld, pathsIn } from "../support/calls.js"
import { runChild } from "../support/child.js"
import { inScratch } from "../support/scratch.js"
import { causes, contents, interruptAfter, onEachSetup, runOn, setups } from "../support/setups.js"
import { sized } from "../support/size.js"

const BY_NAME = { by: "name", respectLocks: true }
const CACHE = { "c/1/yarn.lock": "a", "c/2/f": "b", "c/3/f": "c", "c/4/f": "d" }
const namesIn = (root) => Effect.map(pathsIn(root), (paths) => paths.filter((path) => !path.includes("/")))

onEachSetup(
  (test, { same }) => {
    const locks = { "c/2.lock": "", "c/4.lock": "", "c/gone.lock": "" }
    test("a unit in use is skipped for the next, and idle lock files go", { ...CACHE, ...locks }, function* () {
      const releases = [yield* holding("c/1.lock", { shared: true }), yield* holding("c/coming.lock")]
      const before = yield* contents()
      const options = { ...BY_NAME, maxCount: 2, collect: true }
      const plan = yield* trim("c", { ...options, dryRun: true })
      same(yield* contents(), before)
      const paths = ["c/2/f", "c/2", "c/2.lock", "c/3/f", "c/3", "c/gone.lock"]
      same(plan, { removed: 6, skipped: ["c/1"], paths })
      expect(yield* trim("c", options)).toEqual(plan)
      same(yield* namesIn("c"), ["1", "1.lock", "4", "4.lock", "coming.lock"])
      yield* Effect.all(releases)
    })

    test("a unit is locked while it goes, and is whole or gone under its name", CACHE, function* (own) {
      const seen = []
      const onEntry = () => Effect.map(Effect.all([own.exists("c/1"), isFree("c/1.lock")]), (now) => seen.push(now))
      yield* trim("c", { ...BY_NAME, maxCount: 3, onEntry })
      same(seen, Array(2).fill([false, false]))
    })

    test("trims at once remove no more than one would", CACHE, function* () {
      yield* Effect.all(Array(3).fill(trim("c", { ...BY_NAME, maxCount: 3 })), { concurrency: 3 })
      same(yield* namesIn("c"), ["2", "3", "4"])
    })

    const files = { "c/a/1": "x", "c/a/1.lock": "", "c/b/2": "x", "c/c/pid.lock": "x", "c/d/3": "x", "c/d/4": "x" }
    test("files go with their lock files and directories, but no lock in use", files, function* () {
      const release = yield* holding("c/c/pid.lock")
      const options = { ...BY_NAME, unit: "file", maxBytes: 2, pruneEmpty: true, collect: true }
      const reports = [yield* trim("c", { ...options, dryRun: true }), yield* trim("c", options)]
      for (const { paths, skipped } of reports) {
        same([paths.toSorted(), skipped], [["c/a", "c/a/1", "c/a/1.lock", "c/b", "c/b/2", "c/d/3"], ["c/c/pid.lock"]])
      }
      same(yield* pathsIn("c"), ["c", "c/pid.lock", "d", "d/4"])
      yield* release
    })

    const odd = { "c/1/f": file("", { mode: 0o444 }), "c/1/g": "", "c/2.lock": symlink("../out"), "c/3.lock": "" }
    test("moves nothing that is to stay, and makes nothing behind a link", { ...CACHE, ...odd }, function* () {
      const { skipped } = yield* trim("c", { ...BY_NAME, maxCount: 1, safe: true, exclude: "*.lock" })
      same([skipped, yield* namesIn("."), yield* namesIn("c")], [["c/1"], ["c"], ["1", "2.lock", "3.lock", "4"]])
      same(yield* pathsIn("c/1"), ["f", "g", "yarn.lock"])
    })

    test("an interruption leaves no lock, and no part of a unit under its name", CACHE, function* () {
      yield* interruptAfter(1, (onEntry) => trim("c", { ...BY_NAME, maxCount: 2, onEntry }))
      expect(yield* namesIn("c")).toEqual([expect.stringMatching(/^\.filetree-\w{16}$/), "2", "3", "4"])
    })

    test(
      "a missing root is not made, and a name may be as long as any",
      { [`c/${"1".repeat(255)}`]: "xx" },
      function* () {
        for (const root of ["none", "c"]) yield* trim(root, { maxBytes: 1, respectLocks: true })
        same(yield* contents(), { c: "/" })
      }
    )

    test("an overlay, which cannot see who holds a lock, keeps the lock files", { "c/x.lock": "" }, function* () {
      yield* Overlay.staged(trim("c", { maxCount: 1, respectLocks: true }))
      same(yield* contents("c"), { "x.lock": "" })
    })

    test("a running build is no leftover, however old", { "c/1": "x" }, function* () {
      const build = (directory) =>
        Effect.gen(function* () {
          yield* touch(`${directory}/f`)
          yield* makeOld(`${directory}/f`, directory)
          for (const unit of ["child", "file"]) same((yield* trim("c", { maxCount: 1, unit })).removed, 0)
        })
      yield* publishDirectory("c/2", build)
    })
  },
  (setup) => hasLocks(setup) && !setup.overlay
)

onEachSetup((test, { same }) => {
  const [old, young, tree, growing] = ["0", "1", "2", "3"].map((digit) => `.filetree-f17e${digit.repeat(12)}`)
  const files = { kept: "x", [old]: "xx", [young]: "xx", [`${tree}/f`]: "xx", [`${growing}/d/new`]: "xx" }
  for (const unit of ["child", "file"]) {
    const seeds = { ...files, [`${growing}/f`]: "xx" }
    test(`leftovers that nobody has written for an hour go first, by ${unit}`, seeds, function* () {
      yield* makeOld(old, `${tree}/f`, tree, `${growing}/f`, `${growing}/d`, growing)
      yield* touch("kept", { time: new Date(1e9) })
      yield* trim(".", { maxBytes: 2, unit, pruneEmpty: true })
      same(yield* pathsIn("."), [young, growing, `${growing}/d`, `${growing}/d/new`, `${growing}/f`, "kept"])
    })
  }
})

const memory = setups.find(({ name }) => name === "memory")

it("a retry finishes a directory that was set aside, and failures name it as it was", () =>
  runOn(memory, CACHE, function* () {
    yield* inject({ syscall: "unlink", path: "c/1/yarn.lock", code: "EBUSY", times: 1 })
    yield* trim("c", { ...BY_NAME, maxCount: 3, retry: Schedule.recurs(1) })
    expect(yield* namesIn("c")).toEqual(["2", "3", "4"])
    yield* inject({ syscall: "unlink", path: "c/2/f", code: "EIO" })
    expect(causes(yield* Effect.flip(trim("c", { ...BY_NAME, maxCount: 2 })))).toEqual([["c/2/f", "Unknown"]])
  }))

it("the working directory is not set aside", () =>
  runOn(memory, { "../z/f": "" }, function* () {
    const error = yield* Effect.flip(trim("/home", { ...BY_NAME, maxCount: 1, include: "{work,z}" }))
    expect([causes(error), yield* namesIn("/home")]).toEqual([[["/home/work", "Refused"]], ["canary", "work", "z"]])
  }))

it("three processes that share a cache never read a broken entry", () =>
  inScratch(async () => {
    const outcomes = await Promise.all(["0", "1", "2"].map((seed) => runChild("cache", [seed, sized("8", "40")])))
    expect(outcomes.flatMap(({ broken }) => broken)).toEqual([])
    const names = fs.readdirSync("cache")
    // Entries have gone, and nothing else is left.
    expect(outcomes.reduce((sum, { built }) => sum + built, 0)).toBeGreaterThan(names.length)
    expect(names.filter((name) => !/^\d$/.test(name))).toEqual([])
  }))
