import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { atEveryMoment } from "./harness/index.js"

const staged = (steps) => Overlay.staged(Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.all(steps(fs))))
const append = (path, text) => staged((fs) => [fs.writeFileString(path, text, { flag: "a" })])
const write = (path, text) => staged((fs) => [fs.writeFileString(path, text)])

const COMMIT = { isAtomic: true, keepsOthersWork: true }

const appending = { ...COMMIT, files: { log: "<o>" }, run: append("log", "<A>"), changes: { log: "<o><A>" } }

const replacing = {
  ...COMMIT,
  files: { a: "<old>" },
  run: write("a", "<first>"),
  changes: { a: "<first>" },
  discards: ["a"]
}

const secondWrite = { run: write("a", "<second>"), discards: ["a"] }

/** Of two, only one can make `b`. The other then takes back its change to `a`. */
const writeBoth = (text) => staged((fs) => [fs.writeFileString("a", text), fs.writeFileString("b", text)])

atEveryMoment({
  "two commits race, and the loser undoes": {
    ...replacing,
    run: writeBoth("<first>"),
    changes: { a: "<first>", b: "<first>" },
    discards: ["a", "b"],
    entries: [],
    rival: { run: writeBoth("<second>"), discards: ["a", "b"], isOrdered: true }
  },
  "a commit appends": { ...appending, entries: ["log"], rival: { run: append("log", "<BB>"), isOrdered: true } },
  "two processes append": { ...appending, entries: [], rival: { run: append("log", "<BB>"), foreign: true } },
  "a commit appends to two files and makes a third": {
    ...COMMIT,
    files: { a: "<a>", b: "<b>" },
    run: staged((fs) => [
      fs.writeFileString("a", "<A>", { flag: "a" }),
      fs.writeFileString("b", "<B>", { flag: "a" }),
      fs.writeFileString("c", "<C>")
    ]),
    changes: { a: "<a><A>", b: "<b><B>", c: "<C>" },
    discards: ["c"],
    entries: ["a", "c"]
  },
  "a commit replaces": { ...replacing, entries: ["a"], rival: { ...secondWrite, isOrdered: true } },
  "two processes replace": { ...replacing, entries: [], rival: { ...secondWrite, foreign: true } },
  "a commit replaces without hard links": {
    ...replacing,
    entries: ["a"],
    refuses: ({ name }) => (name === "link" ? "EPERM" : undefined)
  },
  "a commit writes in place": {
    ...replacing,
    files: { a: "<former>", twin: Memory.hardLink("a") },
    changes: { a: "<first>", twin: "<first>" },
    entries: ["a"],
    rival: { ...secondWrite, isOrdered: true }
  },
  "a commit makes a tree in a file's place": {
    ...COMMIT,
    files: { d: "<old>" },
    run: staged((fs) => [fs.remove("d"), fs.makeDirectory("d"), fs.writeFileString("d/a", "<a>")]),
    changes: { d: "/", "d/a": "<a>" },
    discards: ["d"],
    entries: ["d/a", "d/b"]
  },
  "a commit removes a tree": {
    ...COMMIT,
    files: { "d/a": "<a>" },
    run: staged((fs) => [fs.remove("d", { recursive: true })]),
    changes: { d: null, "d/a": null },
    discards: ["d"],
    entries: ["d/a", "d/b"],
    rival: { run: write("d/b", "<b>"), isOrdered: true }
  },
  "a commit renames over a file, and sets a mode": {
    ...COMMIT,
    files: { a: "<a>", b: "<b>" },
    run: staged((fs) => [fs.rename("a", "b"), fs.chmod("b", 0o600)]),
    changes: { a: null, b: "<a>" },
    discards: ["b"],
    entries: ["a", "b"]
  },
  "a commit moves a tree into a new one": {
    ...COMMIT,
    files: { "d/a": "<a>" },
    run: staged((fs) => [fs.makeDirectory("n"), fs.rename("d", "n/d")]),
    changes: { d: null, "d/a": null, n: "/", "n/d": "/", "n/d/a": "<a>" },
    entries: ["d", "n/d/a"]
  }
})
