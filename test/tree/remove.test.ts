import { Effect, Exit, Logger, Schedule } from "effect"
import { expect } from "vitest"
import { guarantees, removeTree } from "../../src/FileTree.js"
import { isTransient } from "../../src/FileTreeError.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, interruptAfter, manyFiles, modeOf, once, onEachSetup } from "../support/setups.js"
import { stranger } from "../support/user.js"

const small = { "t/a": "1", "t/d/b": "2", "t/d/e": directory(), "keep/b": "kept" }
const kept = { keep: "/", "keep/b": "kept" }

const expectChildrenFirst = (paths) => {
  const place = new Map(paths.map((path, index) => [path, index]))
  expect(place.size).toBe(paths.length)
  expect(paths.filter((path, index) => place.get(path.replace(/[\\/][^\\/]*$/, "")) < index)).toEqual([])
}

onEachSetup((test, { same, anchored = false, windows }) => {
  test("tells whether it is anchored", {}, function* () {
    same(yield* guarantees, { anchored })
  })

  test("removes a tree, a file and a missing path, and counts", { ...small, lone: "" }, function* () {
    same(yield* removeTree(["t", "lone", "missing", "missing/below", "keep/b/below"]), {
      removed: 6,
      skipped: [],
      paths: []
    })
    same(yield* contents(), kept)
  })

  test("collects paths as the caller spelled them, children first", small, function* () {
    const { paths } = yield* removeTree("./t", { collect: true })
    same(paths.toSorted(), ["./t", "./t/a", "./t/d", "./t/d/b", "./t/d/e"])
    expectChildrenFirst(paths)
  })

  test(
    "a dry run lists each entry once and changes nothing",
    { ...small, "t/ro": directory({ mode: 0o555 }) },
    function* () {
      const before = yield* contents()
      const report = yield* removeTree(["./t/d", "t"], { dryRun: true })
      same([yield* contents(), yield* modeOf("t/ro")], [before, 0o555])
      const real = yield* removeTree(["./t/d", "t"], { collect: true })
      same([report.removed, real.removed], [6, 6])
      expect(report.paths.map((path) => path.replaceAll("\\", "/")).sort()).toEqual(
        real.paths.map((path) => path.replaceAll("\\", "/")).sort()
      )
    }
  )

  const links = {
    "t/out": symlink("../keep"),
    "t/dangling": symlink("nowhere"),
    "t/x": symlink("y"),
    "t/y": symlink("x")
  }
  test(
    "removes links and never follows them",
    { ...small, ...links, l: symlink("keep"), m: symlink("keep") },
    function* () {
      same((yield* removeTree(["t", "l", "m/"])).removed, 11)
      same(yield* contents(), kept)
    }
  )

  test("a file spelled as a directory stays", small, function* () {
    same(causes(yield* Effect.flip(removeTree("keep/b/"))), [["keep/b/", "NotADirectory"]])
    same(yield* contents("keep"), { b: "kept" })
  })

  test("keepRoot empties a real directory, and fails on anything else", { ...small, l: symlink("keep") }, function* () {
    const error = yield* Effect.flip(removeTree(["t", "l", "l/", "keep/b", "missing"], { keepRoot: true }))
    same(causes(error), [
      ["keep/b", "NotADirectory"],
      ["l", "NotADirectory"],
      ["l/", "NotADirectory"]
    ])
    same(error.report.removed, 4)
    same(yield* contents(), { ...kept, t: "/", l: "-> keep" })
  })

  test(
    "removes a tree that its own path leads through",
    { ...small, "t/up": symlink(".."), "u/v/w": "" },
    function* () {
      same((yield* removeTree(["t/up/t", "u/v/../../u"])).removed, 9)
      same(yield* contents(), kept)
    }
  )

  if (!windows) {
    test(
      "leaves .. after a link to the filesystem",
      { "a/b/c": "", "a/t/x": "", "t/x": "", l: symlink("a/b") },
      function* () {
        yield* removeTree("l/../t")
        same(yield* contents(), { a: "/", "a/b": "/", "a/b/c": "", t: "/", "t/x": "", l: "-> a/b" })
      }
    )

    test(
      "removes awkward names",
      { "t/a\nb/c\\d": "", "t/-rf": "", "t/ ": "", "t/\uFFFD/é": "", "t/*": "" },
      function* () {
        same((yield* removeTree("t")).removed, 8)
        same(yield* contents(), {})
      }
    )
  }

  const locked = {
    t: directory({ mode: 0o555 }),
    "t/none": directory({ mode: 0o000 }),
    "t/none/f": file("", { mode: 0o000 }),
    "t/readable": directory({ mode: 0o400 }),
    "t/readable/d/f": "",
    "t/writable": directory({ mode: 0o300 }),
    "t/writable/f": ""
  }
  test("removes a read-only tree with unreadable directories", locked, function* () {
    same((yield* removeTree("t")).removed, 8)
    same(yield* contents(), {})
  })

  test("keepRoot puts the root's mode back", locked, function* () {
    yield* removeTree("t", { keepRoot: true })
    same([yield* contents(), yield* modeOf("t")], [{ t: "/" }, 0o555])
  })

  test("never changes the directory that holds the root", { p: directory({ mode: 0o555 }), "p/t/f": "" }, function* () {
    const error = yield* Effect.flip(removeTree("p/t"))
    same([causes(error), error.report.removed, yield* modeOf("p")], [[["p/t", "PermissionDenied"]], 1, 0o555])
  })

  const foreign = {
    ...small,
    "t/ro": directory({ mode: 0o500 }),
    "t/ro/mine": "",
    "t/ro/theirs": directory(stranger),
    "t/ro/theirs/f": file("", stranger),
    "t/shut": directory({ ...stranger, mode: 0o700 }),
    "t/shut/f": ""
  }
  test("removes all but another user's, and names only the root causes", foreign, function* (fs) {
    const error = yield* Effect.flip(removeTree("t"))
    same(causes(error), [
      ["t/ro/theirs/f", "PermissionDenied"],
      ["t/shut", "PermissionDenied"]
    ])
    same([error.failures[0].code, error.failures[0].syscall, error.report.removed], ["EACCES", "unlink", 5])
    same(
      [(yield* fs.readDirectory("t")).sort(), yield* modeOf("t/ro"), isTransient(error)],
      [["ro", "shut"], 0o500, false]
    )
    expect(JSON.stringify(error)).not.toContain("/proc")
  })

  const sticky = {
    ...small,
    "t/tmp": directory({ ...stranger, mode: 0o1777 }),
    "t/tmp/f": file("", stranger),
    "t/tmp/link": symlink("../../keep", stranger)
  }
  test("does not follow a link that it may not remove", sticky, function* () {
    same(causes(yield* Effect.flip(removeTree("t"))), [
      ["t/tmp/f", "PermissionDenied"],
      ["t/tmp/link", "PermissionDenied"]
    ])
    same(yield* contents("keep"), { b: "kept" })
  })

  const guarded = {
    ...small,
    "t/d/ro": file("", { mode: 0o444 }),
    "t/rd": directory({ mode: 0o555 }),
    "t/rd/f": "",
    "t/l": symlink("d/ro")
  }
  test("safe leaves write-protected entries and their ancestors", guarded, function* () {
    same(yield* removeTree("t", { safe: true }), { removed: 4, skipped: ["t", "t/d", "t/d/ro", "t/rd"], paths: [] })
    same([yield* contents("t"), yield* modeOf("t/rd")], [{ d: "/", "d/ro": "", rd: "/", "rd/f": "" }, 0o555])
  })

  test(
    "refuses dots, the working directory and what holds it",
    { ...small, here: symlink("."), "a/b": directory() },
    function* (fs) {
      const before = yield* contents()
      const refused = [
        ".",
        "..",
        "a/b/../.",
        "a/b/..",
        "t/./",
        "../work",
        "../work/",
        "../../home",
        yield* fs.realPath(".")
      ]
      for (const path of windows ? refused : [...refused, "here/../work"]) {
        expect(causes(yield* Effect.flip(removeTree(path)))).toEqual([[path, "Refused"]])
      }
      same(causes(yield* Effect.flip(removeTree("../../home", { keepRoot: true }))), [["../../home", "Refused"]])
      same(yield* contents(), before)
    }
  )

  test("keepRoot may empty the working directory", small, function* () {
    yield* removeTree("../work", { keepRoot: true })
    same(yield* contents(), {})
  })

  test("a bad path fails alone, and a bad option fails the call", small, function* () {
    for (const concurrency of [0, -1, 1.5, NaN]) {
      const error = yield* Effect.flip(removeTree("t", { concurrency }))
      same([causes(error), error.report.removed], [[["t", "InvalidArgument"]], 0])
    }
    same(causes(yield* Effect.flip(removeTree(undefined))), [["undefined", "InvalidPath"]])
    same(causes(yield* Effect.flip(removeTree(["", "a\0b", "t"]))), [
      ["", "InvalidPath"],
      ["a\0b", "InvalidPath"]
    ])
    same(yield* contents(), kept)
  })

  test("reads an iterator once, however often the effect runs", small, function* (fs) {
    const removal = removeTree(["t"].values())
    yield* removal
    yield* fs.makeDirectory("t")
    same((yield* removal).removed, 1)
  })

  test("logs a line and calls onEntry for each entry", { "t/f": "" }, function* () {
    const [lines, events] = [[], []]
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.make(({ message }) => lines.push(String(message)))
    )
    yield* Effect.provide(
      removeTree("t", { verbose: true, onEntry: (event) => Effect.sync(() => events.push(event)) }),
      logger
    )
    same(lines, ["unlink t/f", "rmdir t"])
    same(events, [
      { action: "unlink", path: "t/f" },
      { action: "rmdir", path: "t" }
    ])
  })

  // Enough entries for threads, and names so long that `flat` takes two pages.
  const flat = Array.from({ length: 90 }, (_, index) => [`t/d1/flat/${String(index).padEnd(200, "n")}`, ""])
  const large = { ...manyFiles("t", 34, 14), ...Object.fromEntries(flat) }
  test("a large tree goes on several lanes, each entry once and children first", large, function* () {
    let events = 0
    const { removed, paths } = yield* removeTree("t", { collect: true, onEntry: () => Effect.sync(() => events++) })
    same([removed, paths.length, events, yield* contents()], [602, 602, 602, {}])
    expectChildrenFirst(paths)
  })

  test(
    "a large tree reports what stays from every lane",
    { ...large, "t/d7/ro": file("", { mode: 0o444 }), "t/d33/ro": file("", { mode: 0o444 }) },
    function* () {
      same(yield* removeTree("t", { safe: true }), {
        removed: 599,
        skipped: ["t", "t/d33", "t/d33/ro", "t/d7", "t/d7/ro"],
        paths: []
      })
    }
  )

  test("two removals of one tree both succeed", { ...large, "t/d2/out": symlink("../..") }, function* () {
    yield* Effect.all([removeTree("t"), removeTree("t")], { concurrency: 2 })
    same(yield* contents(), {})
  })

  test(
    "two removals of one deep tree both succeed",
    { "t/a": "", [`t/z${`/${"n".repeat(100)}`.repeat(12)}/f`]: "" },
    function* () {
      // The second has listed the root, and waits, while the first goes deep; then the first waits for the second.
      const [listed, deep, finished] = yield* Effect.replicateEffect(Effect.makeLatch(), 3)
      const second = removeTree("t", { onEntry: once(Effect.zipRight(listed.open, deep.await)) })
      const first = removeTree("t", { onEntry: once(Effect.zipRight(deep.open, finished.await)) })
      yield* Effect.all([Effect.ensuring(second, finished.open), listed.whenOpen(first)], { concurrency: 2 })
      same(yield* contents(), {})
    }
  )

  test("a refilled directory is a transient failure", { "t/d/f": "" }, function* (fs) {
    const error = yield* Effect.flip(removeTree("t", { onEntry: once(fs.writeFileString("t/d/new", "")) }))
    same([causes(error), isTransient(error)], [[["t/d", "NotEmpty"]], true])
  })

  test("retry clears a refill, and the results add up", { "t/d/f": "" }, function* (fs) {
    const options = { collect: true, retry: Schedule.recurs(1), onEntry: once(fs.writeFileString("t/d/new", "")) }
    same(yield* removeTree("t", options), { removed: 4, skipped: [], paths: ["t/d/f", "t/d/new", "t/d", "t"] })
  })

  const twins = { "t/d/a": "", "t/d/b": "", "t/d/s/c": "", "keep/a": "", "keep/b": "", "keep/s/c": "" }
  test("a directory swapped for a link between steps leads nowhere", twins, function* (fs) {
    const before = yield* contents("keep")
    const swap = Effect.zipRight(fs.rename("t/d", "moved"), fs.symlink("../keep", "t/d"))
    const exit = yield* Effect.exit(removeTree("t", { onEntry: once(swap) }))
    same([yield* contents("keep"), Exit.isSuccess(exit)], [before, anchored])
  })

  const chain = (name, depth) => `/${name}`.repeat(depth)
  test(
    "a deep directory moved out does not lead the way back into its new parent",
    { [`t${chain("d", 20)}/f`]: "", "keep/d/d": "" },
    function* (fs) {
      const move = once(fs.rename(`t${chain("d", 15)}`, "keep/moved"))
      const failures = yield* Effect.match(removeTree("t", { onEntry: move }), {
        onFailure: causes,
        onSuccess: () => []
      })
      same(failures, anchored ? [[`t${chain("d", 15)}`, "Changed"]] : [])
      same(yield* contents("keep/d"), { d: "" })
      same(yield* fs.exists("keep/moved"), true)
    }
  )

  const long = `t${chain("n".repeat(100), 30)}`
  test(
    "a long path that stays keeps its place and its modes",
    { [long]: directory({ mode: 0o500 }), [`${long}/ro`]: file("", { mode: 0o444 }), [`${long}/z`]: "" },
    function* (fs) {
      yield* interruptAfter(1, (onEntry) => removeTree("t", { onEntry }))
      same(
        [(yield* fs.readDirectory("t")).length, (yield* fs.readDirectory(long)).length, yield* modeOf(long)],
        [1, 1, 0o500]
      )
    }
  )

  const readOnly = (files) => ({
    t: directory({ mode: 0o555 }),
    ...Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`t/d${index}`, directory({ mode: 0o555 })])),
    ...manyFiles("t", 20, files)
  })
  // Lanes start after 256 entries, and each of eight may be a step ahead.
  const ON_LANES = 300
  for (const [count, files] of [
    [5, 3],
    [ON_LANES, 48]
  ]) {
    test(
      `after an interruption at entry ${count}, nothing more goes and modes are back`,
      readOnly(files),
      function* (fs) {
        yield* interruptAfter(count, (onEntry) => removeTree("t", { onEntry }))
        const left = yield* fs.readDirectory("t", { recursive: true })
        yield* Effect.sleep(20)
        expect(yield* fs.readDirectory("t", { recursive: true })).toEqual(left)
        expect(left.length).toBeGreaterThan(0)
        const directories = ["t", ...(yield* fs.readDirectory("t")).map((name) => `t/${name}`)]
        expect(new Set(yield* Effect.forEach(directories, modeOf))).toEqual(new Set([0o555]))
      }
    )
  }

  test("a defect in onEntry also puts modes back", readOnly(48), function* () {
    let seen = 0
    const exit = yield* Effect.exit(
      removeTree("t", { onEntry: () => (++seen === ON_LANES ? Effect.die("boom") : Effect.void) })
    )
    same([Exit.isFailure(exit), yield* modeOf("t")], [true, 0o555])
  })
})
