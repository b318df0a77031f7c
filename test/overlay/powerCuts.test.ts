/** A commit is durable, and a power cut in the middle of one loses no old content. */
import { FileSystem } from "@effect/platform"
import { Effect, Logger, LogLevel } from "effect"
import { describe, expect, it } from "vitest"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as Overlay from "../../src/OverlayFileSystem.js"
import { sized } from "../support/size.js"
import { changeEverything, inApp, TREE } from "./support.js"

const append = (fs, path) => fs.writeFileString(path, " and more", { flag: "a" })
const twins = { a: "old a", twin: Memory.hardLink("a") }

/** The files, the steps, and the faults that are in force. */
const COMMITS = {
  "a new file": [{}, (fs) => [fs.writeFileString("a", "new")]],
  "a new tree": [{}, (fs) => [fs.makeDirectory("d/e", { recursive: true }), fs.writeFileString("d/e/a", "new")]],
  "a copy": [{ a: "old a" }, (fs) => [fs.copyFile("a", "b")]],
  "two replaced files": [
    { a: "old a", "d/b": "old b" },
    (fs) => [fs.writeFileString("a", "new"), fs.writeFileString("d/b", "new")]
  ],
  "a replacement without hard links": [
    { a: "old a" },
    (fs) => [fs.writeFileString("a", "new")],
    [{ syscall: "link", code: "EPERM" }]
  ],
  "a file that is written in place": [twins, (fs) => [fs.writeFileString("a", "new")]],
  "an append": [{ a: "old a" }, (fs) => [append(fs, "a")]],
  "new modes": [{ a: "old a", "d/b": "old b" }, (fs) => [fs.chmod("a", 0o600), fs.chmod("d", 0o500)]],
  "a mode that makes a file readable": [{ a: Memory.file("old a", { mode: 0o200 }) }, (fs) => [fs.chmod("a", 0o600)]],
  "a removed tree": [{ "d/a": "old a" }, (fs) => [fs.remove("d", { recursive: true })]],
  "a directory in a file's place": [{ a: "old a" }, (fs) => [fs.remove("a"), fs.makeDirectory("a")]],
  "a move into a new directory": [{ a: "old a" }, (fs) => [fs.makeDirectory("d"), fs.rename("a", "d/a")]],
  "a tree that moves into a new one": [{ "d/a": "old a" }, (fs) => [fs.makeDirectory("n"), fs.rename("d", "n/d")]],
  "a tree that moves out of one that goes": [
    { "d/e/a": "old a" },
    (fs) => [fs.rename("d/e", "e"), fs.remove("d", { recursive: true }), fs.rename("e", "d")]
  ],
  "a copy that cannot be read": [{ a: "old a" }, (fs) => [fs.copyFile("a", "b"), fs.chmod("b", 0o200)]],
  "a move over a file": [{ "d/a": "old a", b: "old b" }, (fs) => [fs.rename("d/a", "b")]],
  "a very long name": [
    { ["n".repeat(250)]: "old n" },
    (fs) => [fs.remove("n".repeat(250)), fs.writeFileString("a", "new")]
  ],
  everything: [TREE, (fs) => [changeEverything(fs)]]
}

const textOf = (files, path) => {
  const seed = files[path]?.type === "HardLink" ? files[files[path].target] : files[path]
  return seed?.content === undefined ? seed : Buffer.from(seed.content).toString()
}

/** What a person finds: not in a temporary entry, which the manual lets them remove. */
const textsIn = (files) =>
  Object.keys(files)
    .filter((path) => !/\.filetree-\w{16}(\/|$)/.test(path))
    .map((path) => (files[path] instanceof Uint8Array ? Buffer.from(files[path]).toString() : textOf(files, path)))
    .filter((text) => typeof text === "string")

const expectOldContent = (before, files) => {
  const missing = textsIn(before).filter((old) => !textsIn(files).some((text) => text.startsWith(old)))
  expect(missing, JSON.stringify(files)).toEqual([])
}

const cutting = ([files, steps, faults = []], check) =>
  inApp(files, function* () {
    const before = yield* Memory.snapshot
    yield* Effect.forEach(faults, (fault) => Memory.inject(fault))
    const staged = Overlay.staged(Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.all(steps(fs))))
    const quietly = Logger.withMinimumLogLevel(Effect.isSuccess(staged), LogLevel.None)
    const cuts = yield* Memory.powerCuts(quietly, { limit: files === TREE ? sized(60, 3000) : 1000 })
    check(before, yield* Memory.snapshot, cuts)
  })

describe("across a power cut", () => {
  it.each(Object.keys(COMMITS))("%s lasts, and nothing old goes before all that is new is there", (name) =>
    cutting(COMMITS[name], (before, end, { result, during, after }) => {
      expect([result, after]).toEqual([true, [end]])
      for (const files of during) {
        const isNew = (path) => typeof textOf(end, path) !== "string" || textOf(files, path) === textOf(end, path)
        if (!Object.keys(end).every(isNew)) expectOldContent(before, files)
        for (const path of Object.keys(files).filter((each) => /\.old\.[^/]*$/.test(each))) {
          if (typeof textOf(files, path) !== "object") expect(textsIn(before)).toContain(textOf(files, path))
        }
        for (const path of Object.keys(files).filter((each) => each.endsWith(".path"))) {
          if (Object.keys(files).some((each) => each.includes(".old."))) expect(textOf(files, path)).toMatch(/n{250}/)
        }
      }
    })
  )

  const lateFailure = [{ syscall: "write", path: "/app/log", code: "ENOSPC" }]
  it.each([
    "two replaced files",
    "a file that is written in place",
    "a move into a new directory",
    "a tree that moves into a new one",
    "a move over a file"
  ])("%s is taken back for good", (name) => {
    const [files, steps] = COMMITS[name]
    return cutting(
      [{ ...files, log: "old log" }, (fs) => [...steps(fs), append(fs, "log")], lateFailure],
      (before, _, cuts) => {
        expect([cuts.result, cuts.after]).toEqual([false, [before]])
        for (const each of cuts.during) expectOldContent(before, each)
      }
    )
  })
})
