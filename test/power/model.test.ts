/** What `powerCuts` allows, and what it does not. `checks/power` compares it with real disks. */
import { FileSystem } from "@effect/platform"
import { expect } from "@effect/vitest"
import { Effect } from "effect"
import * as ConfinedFileSystem from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { bytes, defect, inMemory } from "../memory/support.js"

const { powerCuts, directory, file, hardLink, symlink } = Memory

const sync = (path: string) =>
  Effect.scoped(Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.flatMap(fs.open(path), (open) => open.sync)))
const steps = (...effects) => Effect.all(effects, { discard: true })
const texts = (snapshots) => snapshots.map((files) => JSON.stringify(files)).sort()
const expectExactly = (snapshots, expected) => expect(texts(snapshots)).toEqual(texts(expected))
const valuesAt = (snapshots, path) => new Set(snapshots.map((files) => files[path]))

const everyKind = { "/a": file("a", { mode: 0o600 }), "/b": hardLink("/a"), "/c": symlink("a"), "/d": directory() }

inMemory("what exists at the start is synced, and is shown as snapshot shows it", { files: everyKind }, function* (fs) {
  yield* steps(fs.writeFile("/bytes", new Uint8Array([0, 255])), fs.remove("/tmp", { recursive: true }))
  const now = yield* Memory.snapshot
  expect(yield* powerCuts(Effect.succeed(1))).toEqual({ result: 1, during: [now], after: [now], complete: true })
})

inMemory("a plain write may be lost, empty, torn or whole", { files: { "/f": "old" } }, function* (fs) {
  const { after } = yield* powerCuts(fs.writeFileString("/f", "newest"))
  expectExactly(after, [{ "/f": "old" }, { "/f": "" }, { "/f": "new" }, { "/f": "newest" }])
})

inMemory("each sync of the usual replacement is needed, and they suffice", { files: { "/f": "old" } }, function* (fs) {
  const replace = (text, ofFile, ofDirectory) =>
    powerCuts(steps(fs.writeFileString("/t", text), ofFile, fs.rename("/t", "/f"), ofDirectory))
  const safe = yield* replace("ab", sync("/t"), sync("/"))
  expect(valuesAt(safe.during, "/f")).toEqual(new Set(["old", "ab"]))
  expect(safe.after).toEqual([{ "/f": "ab" }])
  expect(valuesAt((yield* replace("cd", Effect.void, sync("/"))).after, "/f")).toEqual(new Set(["", "c", "cd"]))
  expect(valuesAt((yield* replace("ef", sync("/t"), Effect.void)).after, "/f")).toEqual(new Set(["cd", "ef"]))
})

inMemory("names are lost in any order, and a synced file can lose its own", {}, function* (fs) {
  const { after } = yield* powerCuts(steps(fs.symlink("x", "/a"), fs.writeFileString("/b", "b"), sync("/b")))
  expectExactly(after, [{}, { "/a": symlink("x") }, { "/b": "b" }, { "/a": symlink("x"), "/b": "b" }])
})

inMemory("a synced directory is lost with its unsynced name", {}, function* (fs) {
  const { after } = yield* powerCuts(steps(fs.makeDirectory("/d"), fs.symlink("x", "/d/l"), sync("/d")))
  expectExactly(after, [{}, { "/d/l": symlink("x") }])
})

for (const synced of ["/a", "/b"]) {
  inMemory(`a rename is whole, and lasts with ${synced}`, { files: { "/a/f": "f", "/b/g": "g" } }, function* (fs) {
    const { during, after } = yield* powerCuts(steps(fs.rename("/a/f", "/b/g"), sync(synced)))
    expectExactly(after, [{ "/a": directory(), "/b/g": "f" }])
    expectExactly(during, [...after, { "/a/f": "f", "/b/g": "g" }])
  })
}

inMemory("no renames lose or double what they move", { files: { "/a/d/f": "kept" } }, function* (fs) {
  const { during, complete } = yield* powerCuts(
    steps(
      fs.rename("/a/d/f", "/a/d/f.1"),
      fs.writeFileString("/a/d/f", ""),
      fs.makeDirectory("/b/c", { recursive: true }),
      fs.rename("/a/d", "/b/c/d"),
      fs.remove("/a", { recursive: true }),
      fs.rename("/b/c/d", "/d"),
      fs.rename("/b", "/d/b")
    )
  )
  expect(complete).toBe(true)
  for (const files of during) expect(Object.values(files).filter((seed) => seed === "kept")).toHaveLength(1)
})

inMemory("a directory's new name can last without its entries", { files: { "/a": directory() } }, function* (fs) {
  const { after } = yield* powerCuts(steps(fs.symlink("x", "/a/l"), fs.rename("/a", "/b"), sync("/")))
  expectExactly(after, [{ "/b": directory() }, { "/b/l": symlink("x") }])
})

inMemory("a mode lasts with its file, and links share one content", { files: { "/a": "" } }, function* (fs) {
  const amended = yield* powerCuts(steps(fs.chmod("/a", 0o600), sync("/")))
  expectExactly(amended.after, [{ "/a": "" }, { "/a": file("", { mode: 0o600 }) }])
  const { after } = yield* powerCuts(steps(fs.link("/a", "/b"), sync("/"), fs.writeFileString("/b", "b"), sync("/a")))
  expectExactly(after, [{ "/a": file("b", { mode: 0o600 }), "/b": hardLink("/a") }])
})

inMemory("a size can last without the write before it", { files: { "/f": "abcd" } }, function* (fs) {
  const buffer = Buffer.from("X")
  const edit = steps(
    fs.writeFile("/f", buffer, { flag: "r+" }),
    Effect.sync(() => buffer.fill(0)),
    fs.truncate("/f", 2)
  )
  expect(valuesAt((yield* powerCuts(edit)).after, "/f")).toEqual(new Set(["abcd", "Xbcd", "ab", "Xb"]))
})

inMemory("a short append may leave zeros, as on ext4", { files: { "/log": "a" } }, function* (fs) {
  const { after } = yield* powerCuts(fs.writeFileString("/log", "bc", { flag: "a" }))
  expect(valuesAt(after, "/log")).toEqual(new Set(["a", "ab", "abc", bytes("a\0\0")]))
})

inMemory("a change of case is a rename", { pathSpec: PathSpec.win32, files: { "C:\\a": "a" } }, function* (fs) {
  expectExactly((yield* powerCuts(fs.rename("a", "A"))).after, [{ "C:\\a": "a" }, { "C:\\A": "a" }])
})

inMemory("past the limit it keeps the extremes and a seeded sample", { files: { "/d": directory() } }, function* (fs) {
  const names = Array.from({ length: 30 }, (_, index) => `/d/${index}`)
  const all = (text) => Object.fromEntries(names.map((name) => [name, text]))
  const run = (seed) =>
    Effect.tap(powerCuts(steps(...names.map((name) => fs.writeFile(name, bytes("ab")))), { limit: 20, seed }), () =>
      FileTree.removeTree("/d", { keepRoot: true })
    )
  const first = yield* run(1)
  expect(first.complete).toBe(false)
  for (const snapshots of [first.during, first.after]) {
    expect(new Set(texts(snapshots)).size).toBe(20)
    expect(snapshots).toEqual(expect.arrayContaining([{ "/d": directory() }, all("ab"), all("")]))
  }
  expect(yield* run(1)).toEqual(first)
  expect(yield* run(2)).not.toEqual(first)
})

inMemory("the extremes include those before a late sync", {}, function* (fs) {
  const names = Array.from({ length: 20 }, (_, index) => `/${index}`)
  const writes = names.map((name) => fs.writeFileString(name, "ab"))
  const { during } = yield* powerCuts(steps(...writes, ...names.map(sync), sync("/")), { limit: 4 })
  const all = (text) => Object.fromEntries(names.map((name) => [name, text]))
  expect(during).toEqual(expect.arrayContaining([{}, all(""), all("ab")]))
})

inMemory("it is complete at exactly the limit", {}, function* (fs) {
  expect((yield* powerCuts(fs.writeFileString("/a", "ab"), { limit: 4 })).complete).toBe(true)
  expect((yield* powerCuts(fs.writeFileString("/b", "ab"), { limit: 3 })).complete).toBe(false)
})

inMemory("it nests, passes failures on, and refuses bad options", {}, function* (fs) {
  const outer = yield* powerCuts(Effect.andThen(fs.symlink("x", "/a"), powerCuts(fs.symlink("x", "/b"))))
  expect([outer.after.length, outer.result.after.length]).toEqual([4, 2])
  expect(yield* Effect.flip(powerCuts(Effect.fail("no")))).toBe("no")
  expect(yield* defect(powerCuts(Effect.void, { limit: 0 }))).toContain("limit")
  expect(yield* defect(powerCuts(Effect.void, { limt: 5 }))).toContain("limit")
})

inMemory("it sees through a confined root", { files: { "/jail/f": "old" } }, function* () {
  const { during, after } = yield* powerCuts(
    Effect.provide(FileTree.writeAtomic("/f", "new"), ConfinedFileSystem.layer("/jail"))
  )
  expect(valuesAt(during, "/jail/f")).toEqual(new Set(["old", "new"]))
  expect(after).toEqual([{ "/jail/f": "new" }])
})
