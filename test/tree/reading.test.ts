import { execFileSync } from "node:child_process"
import * as nodeFs from "node:fs"
import { Effect, Option } from "effect"
import { expect } from "vitest"
import { within } from "../../src/ConfinedFileSystem.js"
import { findUp, readText, sizeOf, updateFile } from "../../src/FileTree.js"
import { directory, file, hardLink, symlink } from "../../src/MemoryFileSystem.js"
import { emptyFiles, makeOld, slashed } from "../support/calls.js"
import { causes, manyFiles, onEachSetup } from "../support/setups.js"

const size = (files, directories, bytes) => ({ files, directories, bytes })

const tree = {
  "t/a.log": "12345",
  "t/.filetree-0123456789abcdef": "123",
  "t/d/b.txt": "12",
  "t/d/twin": hardLink("t/d/b.txt"),
  "t/empty": directory(),
  "t/link": symlink("d"),
  alias: symlink("t")
}

onEachSetup((test, { same, name, disk }) => {
  test("sizeOf counts every entry, and the bytes of regular files", tree, function* () {
    for (const root of ["t", "t/", "alias"]) same(yield* sizeOf(root), size(5, 2, 12))
    same(yield* sizeOf("t/a.log", { onlyFiles: true }), size(1, 0, 5))
    same(yield* sizeOf("t/empty"), size(0, 0, 0))
    same(causes(yield* Effect.flip(sizeOf("missing"))), [["missing", "NotFound"]])
    same(causes(yield* Effect.flip(sizeOf("t/a.log", { include: "*.txt" }))), [["t/a.log", "NotADirectory"]])
  })

  test("sizeOf counts what a selection chooses", { ...tree, "t/.gitignore": "d" }, function* () {
    same(yield* sizeOf("t", { include: "**/*.txt" }), size(1, 0, 2))
    same(yield* sizeOf("t", { include: "d" }), size(2, 1, 4))
    same(yield* sizeOf("t", { gitignore: true, onlyFiles: true }), size(4, 0, 9))
    const filter = (entry) => entry.type === "File" && entry.size > 2
    same(yield* sizeOf("t", { onlyFiles: true, details: true, filter }), size(2, 0, 8))
    yield* makeOld("t/a.log")
    same(yield* sizeOf("t", { olderThan: "1 day" }), size(1, 0, 5))
  })

  test(
    "what sizeOf cannot read fails it, or goes to onFailure",
    { ...tree, "t/shut": directory({ mode: 0 }) },
    function* () {
      same(causes(yield* Effect.flip(sizeOf("t"))), [["t/shut", "PermissionDenied"]])
      const failures = []
      const onFailure = (error) => Effect.sync(() => failures.push(error))
      same(yield* sizeOf("t", { onFailure }), size(5, 3, 12))
      same(causes(yield* Effect.flip(sizeOf("t/shut", { onFailure }))), [["t/shut", "PermissionDenied"]])
      same(causes({ failures }), [["t/shut", "PermissionDenied"]])
    }
  )

  if (name === "tuned") {
    test(
      "sizeOf adds up what several threads found",
      { ...manyFiles("t", 20, 50), "t/d9/é": "four", "t/d9/link": symlink("é") },
      function* () {
        same(yield* Effect.all([sizeOf("t"), sizeOf("t")], { concurrency: 2 }), Array(2).fill(size(1002, 20, 1004)))
      }
    )
  }

  const texts = {
    marked: "\ufeff\ufeffé😀\r\n",
    empty: "",
    long: "é".repeat(300_000),
    link: symlink("marked"),
    dangling: symlink("nowhere"),
    loop: symlink("loop"),
    latin: new Uint8Array([0x63, 0xe9]),
    wide: new Uint8Array([0xff, 0xfe, 0x61, 0]),
    shut: file("", { mode: 0 }),
    d: directory()
  }
  const outcomeOf = (path) =>
    Effect.match(readText(path), { onSuccess: Option.getOrNull, onFailure: ({ reason }) => ({ reason }) })

  test("readText gives what updateFile's change gets, and None only for a missing file", texts, function* () {
    const outcomes = {
      ...{ marked: "\ufeffé😀\r\n", link: "\ufeffé😀\r\n", empty: "", long: texts.long },
      ...{ missing: null, "no/parent": null, dangling: null },
      ...Object.fromEntries(
        Object.entries({
          latin: "Refused",
          wide: "Refused",
          shut: "PermissionDenied",
          d: "IsADirectory",
          loop: "SymlinkLoop",
          "": "InvalidPath"
        }).map(([path, reason]) => [path, { reason }])
      )
    }
    for (const [path, expected] of Object.entries(outcomes))
      expect([path, yield* outcomeOf(path)]).toEqual([path, expected])
    expect((yield* Effect.flip(readText("wide"))).message).toContain("but UTF-16")
    if (name === "tuned") same(yield* updateFile("marked", Option.getOrThrow), outcomes.marked)
  })

  test(
    "readText stays inside a confined root",
    { secret: "s", "r/own": "o", "r/out": symlink("../secret") },
    function* () {
      const outcomes = yield* within("r")(Effect.forEach(["/own", "out", "../secret"], outcomeOf))
      same(outcomes, ["o", { reason: "Refused" }, { reason: "Refused" }])
    }
  )

  if (disk && name !== "confined") {
    test("readText refuses a FIFO, a device and a huge file, and reads past a size of 0", { huge: "" }, function* () {
      execFileSync("mkfifo", ["fifo"])
      nodeFs.truncateSync("huge", 512 * 2 ** 20)
      same(yield* Effect.forEach(["fifo", "/dev/zero", "huge"], outcomeOf), Array(3).fill({ reason: "Refused" }))
      same(yield* outcomeOf("/proc/version"), nodeFs.readFileSync("/proc/version", "utf8"))
      expect(yield* outcomeOf("/proc/self/smaps")).toMatch(/^[^]{40000,}VmFlags:.*\n$/)
    })
  }

  const project = {
    ...emptyFiles("top.json", "p/a.json", "p/b.json", "p/q/b.json", "p/q/r/file", "far/x"),
    "p/out": symlink("../far")
  }
  const found = (fs, names, options?) =>
    Effect.zipWith(findUp(names, options), fs.realPath("."), (path, cwd) =>
      Option.getOrNull(Option.map(path, (text) => slashed(text).replace(slashed(cwd).replace(/\/?$/, "/"), "")))
    )

  test("findUp gives the nearest entry, up to and including stopAt", project, function* (fs) {
    for (const [names, options, expected] of [
      ["top.json", undefined, "top.json"],
      [["a.json", "b.json"], { from: "p/q/r" }, "p/q/b.json"],
      [["a.json", "b.json"], { from: yield* fs.realPath("p") }, "p/a.json"],
      ["r/file", { from: "./p/q/r/file" }, "p/q/r/file"],
      ["a.json", { from: "p/not/yet" }, "p/a.json"],
      ["a.json", { from: "p/not/yet", stopAt: "p/not" }, null],
      ["a.json", { from: "p/q/r", stopAt: "p/q/.." }, "p/a.json"],
      ["a.json", { from: "p/q/r", stopAt: "p/q/" }, null],
      ["a.json", { from: "p/out" }, "p/a.json"],
      ["b.json", { from: "p/q/.." }, "p/b.json"],
      ["no entry has this name", undefined, null]
    ]) {
      expect([names, options, yield* found(fs, names, options)]).toEqual([names, options, expected])
    }
  })

  test(
    "findUp stops at a confined root, and hides no failure",
    { ...project, "p/shut": directory({ mode: 0 }) },
    function* () {
      const inside = within("p")(Effect.forEach(["a.json", "top.json"], (one) => findUp(one, { from: "q/r" })))
      same((yield* inside).map(Option.getOrNull), ["/a.json", null])
      const reasonOf = (call) => Effect.map(Effect.flip(call), ({ reason }) => reason)
      const calls = [findUp("a.json", { from: "p/shut" }), findUp(""), findUp("/a.json"), findUp("a", { from: 1 })]
      same(yield* Effect.forEach(calls, reasonOf), [
        "PermissionDenied",
        "InvalidPath",
        "InvalidArgument",
        "InvalidArgument"
      ])
    }
  )
})
