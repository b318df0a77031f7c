/** Copies and mirrors from a disk that tells all spellings apart, to one that takes some for the same name. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { copyTree, mirror } from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { pinByPath } from "../../src/internal/system/calls.js"
import { Errno } from "../../src/internal/system/errno.js"
import { unpack } from "../../src/internal/system/listing.js"
import { call, intercept } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents } from "../support/setups.js"
import { pathsIn, recorded } from "../support/calls.js"

const [NFC, NFD] = ["r\u00e9sum\u00e9", "re\u0301sume\u0301"]

const undotted = (name: string) => name.replace(/\.+$/, "")
const shortened = (name: string) => (name === "longfi~1.txt" ? "longfilename.txt" : name)

/** `key` is equal for the spellings of one name, and `store` is what becomes of a new name. */
const DISKS = {
  exact: { key: (name) => name, store: (name) => name },
  folding: { key: (name) => name.toLowerCase(), store: (name) => name },
  // As on Linux, where a rename between two names of one file does nothing.
  stubborn: { key: (name) => name.toLowerCase(), store: (name) => name, ignoresRespelling: true },
  fat: { key: (name) => shortened(undotted(name).toLowerCase()), store: undotted },
  decomposing: { key: (name) => name.normalize("NFD"), store: (name) => name.normalize("NFD") }
}

/** The calls of a volume on which `/to` is such a disk. */
const callsOn = ({ key, store, ignoresRespelling = false }) => {
  function* resolve(path, respells = false) {
    if (!path.startsWith("/to/")) return path
    const names = path.slice("/to/".length).split("/")
    let resolved = "/to"
    for (const [index, name] of names.entries()) {
      const listing = yield* call("scandir", resolved)
      const found = listing instanceof Errno ? undefined : unpack(listing).find((one) => key(one.name) === key(name))
      resolved += `/${found && !(respells && index === names.length - 1) ? found.name : store(name)}`
    }
    return resolved
  }
  const resolving = (name) =>
    function* (...args) {
      for (const [index, arg] of args.entries()) if (typeof arg === "string") args[index] = yield* resolve(arg)
      return yield* call(name, ...args)
    }
  const names = "stat lstat scandir access mkdir copyfile sameContent unlink rmdir chmod utime lutime".split(" ")
  return {
    ...Object.fromEntries(names.map((name) => [name, resolving(name)])),
    *pin(path, kind) {
      const status = yield* call("lstat", yield* resolve(path))
      return status instanceof Errno ? status : pinByPath(path, kind, status)
    },
    *rename(from, to) {
      const source = yield* resolve(from)
      return yield* call("rename", source, yield* resolve(to, !ignoresRespelling && source === (yield* resolve(to))))
    }
  }
}

const on = (disk: keyof typeof DISKS) => (name: string, files: Memory.Files, body: (fs) => Generator) =>
  it(name, () =>
    Effect.gen(function* () {
      const fs = yield* FileSystem.FileSystem
      const run = (program) => attachedDriver(fs)!.run(() => intercept(callsOn(DISKS[disk]), program()))
      const mixed = withDriver(fs, { style: "unix", anchored: false, lanes: 1, run })
      yield* Effect.provideService(
        Effect.gen(() => body(fs)),
        FileSystem.FileSystem,
        mixed
      )
    }).pipe(Effect.provide(Memory.layerWith({ cwd: "/cwd", files })), Effect.runPromise)
  )

const run = (operation, options = {}) => recorded((onEntry) => operation("/from", "/to", { ...options, onEntry }))

const twins = { "/from/Logo.png": "big", "/from/logo.png": "small", "/from/Img/a": "a", "/from/img/b": "b" }

describe("where every spelling is a name of its own", () => {
  const test = on("exact")

  for (const operation of [copyTree, mirror]) {
    test(`${operation.name} copies twins, also over some of them`, { ...twins, "/to/logo.png": "" }, function* () {
      for (const _ of [1, 2]) yield* operation("/from", "/to")
      expect(yield* contents("/to")).toEqual(yield* contents("/from"))
    })
  }

  const files = { "/from/X": "file", "/to/x": "", "/to/X/keep": "" }
  test("a dry run does not take a removed name for its lookalike", files, function* () {
    for (const dryRun of [true, false]) {
      const { error } = yield* run(mirror, { exclude: "**/keep", dryRun })
      expect([causes(error), error.copied, error.removed]).toEqual([[["/to/X", "IsADirectory"]], 0, 1])
    }
  })
})

describe("where a rename cannot change the case", () => {
  const files = { "/from/README": "a", "/from/Docs/page": "b", "/to/readme": "a", "/to/docs/page": "b" }

  on("stubborn")("a mirror goes by a third name, unless it may remove nothing", files, function* () {
    yield* mirror("/from", "/to", { delete: false })
    expect(yield* contents("/to")).toEqual({ readme: "a", docs: "/", "docs/page": "b" })
    expect(yield* mirror("/from", "/to")).toMatchObject({ copied: 0, removed: 0 })
    expect(yield* contents("/to")).toEqual(yield* contents("/from"))
  })
})

describe("where case folds", () => {
  const test = on("folding")
  const collisions = [
    ["/from/img", "AlreadyExists"],
    ["/from/logo.png", "AlreadyExists"]
  ]

  for (const operation of [copyTree, mirror]) {
    test(`${operation.name} fails for the second of two twins, each time`, twins, function* () {
      for (const _ of [1, 2]) {
        const { error } = yield* run(operation)
        expect(causes(error)).toEqual(collisions)
        expect(error.message).toContain('its name and "Logo.png" are one name in the destination')
        expect(yield* contents("/to")).toEqual({ "Logo.png": "big", Img: "/", "Img/a": "a" })
      }
      if (operation === mirror) expect((yield* run(mirror)).events).toEqual([])
    })
  }

  test("the twin that is there is updated, and extras go", { ...twins, "/to/logo.png": "", "/to/x": "" }, function* () {
    expect(causes((yield* run(mirror)).error)).toContainEqual(["/from/Logo.png", "AlreadyExists"])
    expect(yield* contents("/to")).toEqual({ "logo.png": "small", Img: "/", "Img/a": "a" })
  })

  const uploads = { "/from/Uploads/a": "new", "/from/Note": "new", "/to/uploads/a": "mine", "/to/note": "mine" }
  for (const [name, options, refused] of [
    ["exclude", { exclude: ["uploads", "note"] }, "/from/Uploads"],
    ["exclude, further down,", { exclude: ["uploads/a", "note"] }, "/from/Uploads/a"],
    ["a filter", { filter: ({ path }) => !["/to/uploads/a", "/to/note"].includes(path) }, "/from/Uploads/a"],
    ["exclude, with delete: false,", { exclude: ["uploads", "note"], delete: false }, "/from/Uploads"]
  ] as const) {
    test(`what ${name} leaves out is not changed under another spelling`, uploads, function* () {
      const before = yield* contents("/to")
      for (const dryRun of [true, false]) {
        const { error } = yield* run(mirror, { ...options, dryRun })
        expect(causes(error)).toEqual(["/from/Note", refused].map((path) => [path, "AlreadyExists"]))
      }
      expect(yield* contents("/to")).toEqual(before)
    })
  }

  const renamed = { "/from/Docs/A": "new", "/to/docs/a": "older", "/to/docs/stale": "", "/to/docs/keep": "mine" }
  test("a change of case is followed, without a removal", renamed, function* () {
    expect(yield* mirror("/from", "/to", { delete: false })).toEqual({ copied: 1, removed: 0, unchanged: 2 })
    expect(yield* contents("/to")).toEqual({ Docs: "/", "Docs/A": "new", "Docs/stale": "", "Docs/keep": "mine" })
  })

  test("a directory that may hold something excluded keeps its name, and is mirrored", renamed, function* () {
    expect(yield* mirror("/from", "/to", { exclude: "**/keep" })).toEqual({ copied: 1, removed: 1, unchanged: 2 })
    expect(yield* contents("/to")).toEqual({ docs: "/", "docs/A": "new", "docs/keep": "mine" })
  })

  test("an entry of another type and case makes way", { "/from/X": "file", "/to/x/a": "" }, function* () {
    const { report } = yield* run(mirror, { dryRun: true })
    expect([yield* mirror("/from", "/to"), yield* contents("/to")]).toEqual([report, { X: "file" }])
  })
})

describe("where a name loses its last dot, and has a short form", () => {
  const test = on("fat")

  test(
    "a mirror updates such names, and removes the true extras",
    { "/from/Inc./x": "1", "/from/a.": "1" },
    function* (fs) {
      yield* mirror("/from", "/to")
      expect(yield* run(mirror)).toEqual({ report: { copied: 0, removed: 0, unchanged: 4 }, events: [] })
      for (const path of ["/from/Inc./x", "/from/a.", "/to/Inc/extra", "/to/extra"])
        yield* fs.writeFileString(path, "22")
      expect(yield* mirror("/from", "/to")).toMatchObject({ copied: 2, removed: 2 })
      expect(yield* contents("/to")).toEqual({ Inc: "/", "Inc/x": "22", a: "22" })
    }
  )

  // The second size makes the source's listing too long to be kept.
  for (const others of [0, 70]) {
    const long = Array.from({ length: others }, (_, index) => [`/from/${String(index).padEnd(250, "x")}`, ""])
    const files = { ...Object.fromEntries(long), "/from/longfilename.txt": "long", "/from/longfi~1.txt": "short" }
    for (const operation of [copyTree, mirror]) {
      test(`${operation.name} lets no short name overwrite a long one, beside ${others}`, files, function* (fs) {
        for (const _ of [1, 2]) {
          expect(causes((yield* run(operation)).error)).toEqual([["/from/longfi~1.txt", "AlreadyExists"]])
          expect(yield* fs.readFileString("/to/longfilename.txt")).toBe("long")
        }
      })
    }
  }

  const short = { "/from/longfi~1.txt": "short", "/to/longfilename.txt": "long", "/to/extra": "" }
  test("what a short name leads to is neither overwritten nor removed", short, function* () {
    expect(causes((yield* run(mirror)).error)).toEqual([["/from/longfi~1.txt", "AlreadyExists"]])
    expect(yield* contents("/to")).toEqual({ "longfilename.txt": "long" })
  })

  test("a name fails if another has just been stored as it", { "/from/a.": "dot", "/from/a": "plain" }, function* () {
    expect((yield* run(mirror)).error.failures).toMatchObject([{ reason: "AlreadyExists" }])
    expect(causes((yield* run(mirror)).error)).toEqual([["/from/a.", "AlreadyExists"]])
    expect(yield* contents("/to")).toEqual({ a: "plain" })
  })
})

describe("where names are stored decomposed", () => {
  const test = on("decomposing")
  const files = { [`/from/${NFC}/${NFC}/a`]: "a", [`/from/${NFC}/${NFC}.pdf`]: "b" }

  test("a second mirror has nothing to do, and a third finds extras", files, function* (fs) {
    yield* mirror("/from", "/to")
    expect(yield* run(mirror)).toEqual({ report: { copied: 0, removed: 0, unchanged: 5 }, events: [] })
    yield* fs.remove(`/from/${NFC}/${NFC}/a`)
    expect(yield* mirror("/from", "/to")).toEqual({ copied: 0, removed: 1, unchanged: 4 })
    expect(yield* pathsIn("/to")).toEqual([NFD, `${NFD}/${NFD}`, `${NFD}/${NFD}.pdf`])
  })

  test("of both forms of a name, one is copied once", { [`/from/${NFC}`]: "1", [`/from/${NFD}`]: "22" }, function* () {
    expect((yield* run(mirror)).error.failures).toMatchObject([{ reason: "AlreadyExists" }])
    const before = yield* contents("/to")
    const { error, events } = yield* run(mirror)
    expect([error.failures[0].reason, events, yield* contents("/to")]).toEqual(["AlreadyExists", [], before])
  })
})
