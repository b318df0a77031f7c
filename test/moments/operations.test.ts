/** Each call of `FileTree` that changes something. To add one, describe it as a `Scenario`. */
import { FileSystem } from "@effect/platform"
import { Effect, Option, Stream } from "effect"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { atEveryMoment } from "./harness/index.js"

const old = (text) => Memory.file(text, { mtime: new Date("2001-01-01") })
const chunks = (...texts) => Stream.encodeText(Stream.make(...texts))
const adding = (text) => FileTree.updateFile("a", (now) => Option.getOrElse(now, () => "") + text)
const publishing = (text, options?) =>
  FileTree.publishDirectory(
    "d",
    (directory) => Effect.flatMap(FileSystem.FileSystem, (fs) => fs.writeFileString(`${directory}/a`, text)),
    options
  )
const briefly = FileTree.withLock("a.lock", { keepLockFile: false })
const noLinks = ({ name }) => (/link$/.test(name) && !/^(un|read)/.test(name) ? "EPERM" : undefined)

/** Memory's drives are devices of their own. */
const TWO_DEVICES = { pathSpec: PathSpec.win32 }

/** The sync of the directory comes after the rename. */
const REPLACES = { isAtomic: true, mayFailWhenDone: true, discards: ["a"], entries: ["a"] }

atEveryMoment({
  makePath: {
    files: {},
    run: FileTree.makePath(["d/e", "d/f"], { chmod: 0o700 }),
    changes: { d: "/", "d/e": "/", "d/f": "/" },
    mayLeave: ["d"],
    entries: ["d", "d/e"],
    rival: { run: FileTree.makePath("d/e/g", { chmod: 0o700 }) }
  },
  makePathScoped: {
    files: {},
    run: Effect.scoped(FileTree.makePathScoped("d/e")),
    changes: {},
    mayLeave: ["d"],
    entries: ["d/a", "d/e/a"]
  },
  touchPath: {
    files: { a: "<a>" },
    run: FileTree.touchPath(["a", "d/b"]),
    changes: { d: "/", "d/b": "" },
    entries: ["a", "d/b"],
    rival: { run: FileTree.writeAtomic("d/b", "<b>", { parents: true }) }
  },
  writeAtomic: {
    ...REPLACES,
    files: { a: Memory.file("<old>", { mode: 0o600 }) },
    run: FileTree.writeAtomic("a", "<first>"),
    changes: { a: "<first>" },
    rival: { run: FileTree.writeAtomic("a", "<second>"), discards: ["a"], isOrdered: true }
  },
  "writeAtomic of a stream": {
    ...REPLACES,
    files: { a: "<old>" },
    run: FileTree.writeAtomic("a", chunks("<fir", "st>")),
    changes: { a: "<first>" }
  },
  "writeAtomic without overwrite": {
    ...REPLACES,
    files: {},
    run: FileTree.writeAtomic("a", "<first>", { overwrite: false }),
    changes: { a: "<first>" },
    discards: [],
    rival: { run: FileTree.writeAtomic("a", "<second>", { overwrite: false }), isOrdered: true }
  },
  updateFile: {
    ...REPLACES,
    files: { a: "<old>", "a.lock": "" },
    run: adding("<first>"),
    changes: { a: "<old><first>" },
    rival: { run: adding("<second>"), isOrdered: true }
  },
  withLock: {
    files: {},
    run: FileTree.withLock("a.lock")(FileTree.writeAtomic("a", "<first>")),
    changes: { "a.lock": "", a: "<first>" },
    discards: ["a"],
    entries: ["a.lock"],
    rival: { run: FileTree.withLock("a.lock")(FileTree.writeAtomic("a", "<second>")), discards: ["a"], isOrdered: true }
  },
  "withLock that removes its file": {
    files: {},
    run: briefly(FileTree.writeAtomic("a", "<first>")),
    changes: { a: "<first>" },
    discards: ["a"],
    mayLeave: ["a.lock"],
    entries: ["a.lock"],
    rival: { run: briefly(FileTree.writeAtomic("a", "<second>")), discards: ["a"], isOrdered: true }
  },
  symlinkAtomic: {
    ...REPLACES,
    files: { a: Memory.symlink("old") },
    run: FileTree.symlinkAtomic("first", "a"),
    changes: { a: "-> first" },
    discards: [],
    rival: { run: FileTree.symlinkAtomic("second", "a"), isOrdered: true }
  },
  publishDirectory: {
    ...REPLACES,
    files: {},
    run: publishing("<first>"),
    changes: { d: "/", "d/a": "<first>" },
    discards: [],
    entries: ["d"],
    rival: { run: publishing("<second>"), isOrdered: true }
  },
  "publishDirectory with overwrite": {
    ...REPLACES,
    files: { "d/b": "<old>" },
    run: publishing("<first>", { overwrite: true }),
    changes: { "d/a": "<first>", "d/b": null },
    discards: ["d"],
    setsAside: true,
    entries: ["d", "d/b"],
    rival: { run: publishing("<second>", { overwrite: true }), discards: ["d"], isOrdered: true }
  },
  copyFile: {
    ...REPLACES,
    files: { a: "<old>", from: "<new>" },
    run: FileTree.copyFile("from", "a"),
    changes: { a: "<new>" },
    entries: ["a", "from"],
    rival: { run: FileTree.writeAtomic("a", "<second>"), discards: ["a"], isOrdered: true }
  },
  "copyFile without overwrite": {
    ...REPLACES,
    files: { from: "<new>" },
    run: FileTree.copyFile("from", "a", { overwrite: false, preserveTimestamps: true }),
    changes: { a: "<new>" },
    discards: []
  },
  copyTree: {
    files: { "from/a": "<a>", "from/d/b": "<b>", "to/a": "<old>" },
    run: FileTree.copyTree("from", "to"),
    changes: { "to/a": "<a>", "to/d": "/", "to/d/b": "<b>" },
    discards: ["to/a", "to/d/b"],
    entries: ["from/a", "to/d/b", "to/d/c"],
    rival: { run: FileTree.copyTree("from", "to"), discards: ["to/a"] }
  },
  mirror: {
    files: { "from/a": "<longer>", "from/b": "<b>", "to/a": "<old>", "to/d/extra": "<extra>" },
    run: FileTree.mirror("from", "to"),
    changes: { "to/a": "<longer>", "to/b": "<b>", "to/d": null, "to/d/extra": null },
    discards: ["to"],
    entries: ["from/a", "to/a", "to/d/extra"],
    rival: { run: FileTree.mirror("from", "to"), discards: ["to"] }
  },
  move: {
    isAtomic: true,
    files: { from: "<a>", other: "<b>" },
    run: FileTree.move("from", "to"),
    changes: { from: null, to: "<a>" },
    entries: ["from", "to"],
    rival: { run: FileTree.move("other", "to"), isOrdered: true }
  },
  "move without links": {
    isAtomic: true,
    files: { from: "<a>" },
    run: FileTree.move("from", "to"),
    changes: { from: null, to: "<a>" },
    entries: ["to"],
    refuses: noLinks
  },
  "move over a directory": {
    isAtomic: true,
    mayFailWhenDone: true,
    files: { "from/a": "<a>", "to/b": "<old>" },
    run: FileTree.move("from", "to", { overwrite: true }),
    changes: { from: null, "from/a": null, "to/a": "<a>", "to/b": null },
    discards: ["to"],
    entries: ["from/a", "to", "to/b"]
  },
  "move to another device": {
    options: TWO_DEVICES,
    files: { "from/a": "<a>", "D:\\keep": "" },
    run: FileTree.move("from", "D:\\to"),
    changes: { from: null, "from/a": null, "D:/to": "/", "D:/to/a": "<a>" },
    entries: ["from/a", "from/b", "D:/to"]
  },
  removeTree: {
    files: { "d/a": "<a>", "d/e/b": "<b>", "d/link": Memory.symlink("../keep"), "keep/c": "<c>" },
    run: FileTree.removeTree("d"),
    changes: { d: null, "d/a": null, "d/e": null, "d/e/b": null, "d/link": null },
    discards: ["d"],
    entries: ["d/a", "d/e", "d/e/new"],
    rival: { run: FileTree.removeTree("d"), discards: ["d"] }
  },
  removeMatching: {
    files: { "d/e/stale": old("<stale>"), "d/fresh": "<fresh>" },
    run: FileTree.removeMatching("d", { olderThan: "1 day", pruneEmpty: true }),
    changes: { "d/e": null, "d/e/stale": null },
    discards: ["d/e/stale"],
    keepsOthersWork: true,
    entries: ["d/e/stale", "d/e/new"]
  },
  trim: {
    files: { "d/1/a": old("<a>"), "d/2": "<b>" },
    run: FileTree.trim("d", { maxCount: 1, by: "name" }),
    changes: { "d/1": null, "d/1/a": null },
    discards: ["d/1"],
    keepsOthersWork: true,
    entries: ["d/1/a"],
    rival: { run: FileTree.trim("d", { maxCount: 1, by: "name" }), discards: ["d/1"] }
  },
  "trim that respects locks": {
    files: { "d/1/a": "<a>", "d/1.lock": "" },
    run: FileTree.trim("d", { maxBytes: 1, respectLocks: true }),
    changes: { "d/1": null, "d/1/a": null, "d/1.lock": null },
    // A lock file that is not empty is a unit.
    discards: ["d/1", "d/1.lock"],
    mayLeave: ["d/1.lock", "d/.filetree-trim.lock"],
    setsAside: true,
    entries: ["d/1.lock"],
    rival: { run: FileTree.withLock("d/1.lock")(FileTree.writeAtomic("d/1/c", "<c>", { parents: true })), discards: [] }
  },
  prunePath: {
    files: { "d/e": Memory.directory() },
    run: FileTree.prunePath("d/e"),
    changes: { d: null, "d/e": null },
    entries: ["d/a", "d/e/a"],
    rival: { run: FileTree.writeAtomic("d/e/a", "<a>", { parents: true }) }
  }
})
