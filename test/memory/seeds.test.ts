import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Option } from "effect"
import {
  directory,
  file,
  type Files,
  hardLink,
  layerWith,
  MemoryFileSystem,
  type Options,
  snapshot,
  symlink
} from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { isEffect4 } from "../support/line.js"
import { bytes, defect, drive, inMemory } from "./support.js"

const snapshotOf = (options: Options) => Effect.runSync(Effect.provide(snapshot, layerWith(options)))

describe("seeds", () => {
  inMemory("start with /tmp, and all is the user's", {}, function* (fs) {
    expect(yield* fs.readDirectory(".")).toEqual(["tmp"])
    expect(yield* fs.stat("/")).toMatchObject({ mode: 0o40755, uid: Option.some(1000), gid: Option.some(1000) })
    expect((yield* fs.stat("/tmp")).mode).toBe(0o41777)
    expect(yield* (yield* MemoryFileSystem).snapshot).toEqual({})
  })

  it("are relative to the working directory, which is made", () => {
    expect(snapshotOf({ cwd: "/w" })).toEqual({ "/w": directory() })
    expect(snapshotOf({ cwd: "/w", files: { a: "", "../b": "", "./c//d/": directory() } })).toEqual({
      "/b": "",
      "/w/a": "",
      "/w/c/d": directory()
    })
  })

  it("mean the same in any order", () => {
    const entries = Object.entries({ "/d": directory({ mode: 0 }), "/d/a": "x", "/d/b": hardLink("/d/a") })
    expect(snapshotOf({ files: Object.fromEntries(entries.toReversed()) })).toEqual(Object.fromEntries(entries))
  })

  const mtime = new Date("2001-02-03T04:05:06.789Z")
  const dated = { "/": directory({ mtime }), d: directory({ mtime }), "d/f": file("x", { mtime }), "d/now": "" }
  inMemory("keep their time, a directory's too, which a snapshot leaves out", { files: dated }, function* (fs) {
    for (const path of ["/", "d", "d/f"]) expect((yield* fs.stat(path)).mtime).toEqual(Option.some(mtime))
    expect((yield* fs.stat("d/now")).mtime).toEqual(Option.some(new Date(0)))
    expect(yield* snapshot).toEqual({ "/d/f": "x", "/d/now": "" })
  })

  inMemory("give a link a time of its own", { files: { f: "", l: symlink("f", { mtime }) } }, function* () {
    expect((yield* drive("lstat", "l")).mtimeMs).toBe(mtime.getTime())
    expect((yield* drive("stat", "l")).mtimeMs).toBe(0)
  })

  it("may carry keys that resemble none of ours", () => {
    const noted = { mode: 0o600, code: "not a mode", id: 7, note: "mine", mod: undefined }
    expect(snapshotOf({ files: { a: file("", noted) } })).toEqual({ "/a": file("", { mode: 0o600 }) })
  })

  it("take any name", () => {
    const files = JSON.parse('{ "__proto__": "p", "constructor/toString": "c" }')
    expect(snapshotOf({ files })).toStrictEqual({ "/__proto__": "p", "/constructor/toString": "c" })
  })

  it.each<[Options, string]>([
    [{ files: { "/a": "", "/a/b": "" } }, 'files["/a/b"]: "/a" is not a directory'],
    [{ files: { "/a/b": "", "/a": "" } }, 'files["/a"]: only a directory can be there'],
    [{ files: { "/l": symlink("/tmp"), "/l/x": "" } }, '"/l" is not a directory'],
    [{ files: { "/": "" } }, "only a directory"],
    [{ files: { "/a/": "" } }, "only a directory"],
    [{ files: { "/a": "", a: "" } }, '"/a" is seeded twice'],
    [{ files: { "/a": "", "/A": "" }, caseSensitive: false }, "seeded twice"],
    [{ files: { "": "" } }, "must not be empty"],
    [{ files: { "a\0": "" } }, "without NUL"],
    [{ files: { ["n".repeat(256)]: "" } }, "longer than 255 bytes"],
    [{ files: { a: { b: "nested" } as never } }, 'files["a"]: expected a string'],
    [{ files: { a: undefined as never } }, "not undefined"],
    [{ files: { a: file([1] as never) } }, "content must be"],
    [{ files: { a: file("", { mode: 0o10000 }) } }, "mode must be an integer from 0 to 4095"],
    [{ files: { a: directory({ uid: -1 }) } }, "uid must be"],
    [{ files: { a: symlink("") } }, "target must not be empty"],
    [{ files: { a: symlink("t".repeat(4096)) } }, "target is longer"],
    [{ files: { a: hardLink("/b") } }, '"/b" is not a seeded file'],
    [{ files: { a: hardLink("/b"), b: directory() } }, "is not a seeded file"],
    [{ files: new Map() as never }, "files must be a plain object"],
    [{ files: { a: "" }, cwd: "" }, "cwd must not be empty"],
    [{ files: { "/a": "" }, cwd: "/a" }, 'cwd: "/a" is not a directory'],
    [{ files: { a: "12345" }, capacity: 4 }, "take 5 bytes, more than the capacity of 4"],
    [{ capacity: -1 }, "capacity must be"],
    [{ umask: 0o1000 }, "umask must be"],
    [{ uid: 1.5 }, "uid must be"],
    [{ gid: NaN }, "gid must be"],
    [{ pathSpec: PathSpec.vms }, "pathSpec must be"],
    [{ pathSpec: PathSpec.mac }, "pathSpec must be"],
    [{ case_sensitive: false } as never, 'write "caseSensitive"'],
    [{ caseSensitive: "false" as never }, "caseSensitive must be"],
    [{ files: { a: file("", { mod: 0o600 } as never) } }, 'files["a"]: "mod" is not a key: write "mode"'],
    [{ files: { a: file("", { permissions: 0o600 } as never) } }, 'write "mode"'],
    [{ files: { a: directory({ UID: 0 } as never) } }, 'write "uid"'],
    [{ files: { a: symlink("b", { mTime: new Date(0) } as never) } }, 'write "mtime"'],
    [{ files: { a: { type: "File", contents: "" } as never } }, 'write "content"'],
    [{ files: { a: file("", { mtime: 5 as never }) } }, "mtime must be a valid Date, not 5"],
    [{ files: { a: file("", { mtime: new Date(NaN) }) } }, "mtime must be a valid Date"],
    [{ "/a.txt": "files belong in files" } as never, '"/a.txt" is none of the options']
  ])("refuse %o", (options, words) => {
    const message = Effect.runSync(defect(Effect.scoped(Layer.build(layerWith(options)))))
    expect(message).toContain(`${isEffect4 ? "PlatformError" : "BadArgument"}: FileSystem.layerWith: `)
    expect(message).toContain(words)
  })
})

describe("snapshot", () => {
  it("keeps its stored format", () => {
    const stored: Files = {
      "/": { type: "Directory", mode: 0o700 },
      "/binary": Uint8Array.of(0, 1),
      "/empty": { type: "Directory" },
      "/implied/text": "\ufeffé\t\u001b[0m\r\n",
      "/latin1": Uint8Array.of(0xe9),
      "/link": { type: "SymbolicLink", target: "../x/", uid: 0 },
      "/script": { type: "File", content: "#!", mode: 0o4755, uid: 0, gid: 5 },
      "/second": { type: "HardLink", target: "/script" },
      "/tmp": null
    }
    const taken = snapshotOf({ files: stored })
    expect(taken).toStrictEqual(stored)
    expect(Object.keys(taken)).toEqual(Object.keys(stored))
    expect(structuredClone(taken)).toStrictEqual(stored)
  })

  it("leaves out what is implied", () => {
    const files = { "/d": directory(), "/d/f": file(bytes("text"), { mode: 0o644, uid: 1000 }), "/tmp": directory() }
    expect(snapshotOf({ files })).toStrictEqual({ "/d/f": "text" })
  })

  it.each<Files>([{ "/tmp": "a file" }, { "/tmp": directory({ mode: 0o755 }) }, { "/TMP": directory() }])(
    "tells of an unusual /tmp: %o",
    (files) => expect(snapshotOf({ files, caseSensitive: false })).toStrictEqual(files)
  )

  inMemory("shares one file between hard links", { files: { a: "old", b: hardLink("a") } }, function* (fs) {
    yield* fs.writeFileString("/b", "new")
    expect(yield* snapshot).toEqual({ "/a": "new", "/b": hardLink("/a") })
    yield* fs.remove("/a")
    expect(yield* snapshot).toEqual({ "/b": "new" })
  })

  it("takes a hard link to a hard link in any order", () => {
    const expected = { "/a": "x", "/b": hardLink("/a"), "/c": hardLink("/a") }
    expect(snapshotOf({ files: { c: hardLink("b"), b: hardLink("a"), a: "x" } })).toEqual(expected)
    expect(() => snapshotOf({ files: { a: hardLink("b"), b: hardLink("a") } })).toThrow("is not a seeded file")
  })

  inMemory("holds a hole as zeros, and names a file that is too large", { files: { a: "x" } }, function* (fs) {
    yield* fs.truncate("/a", 3)
    expect(yield* snapshot).toStrictEqual({ "/a": Uint8Array.of(120, 0, 0) })
    yield* fs.truncate("/a", 2 ** 40)
    expect(yield* defect(snapshot)).toContain('FileSystem.snapshot: "/a" is 1099511627776 bytes long')
  })

  it("handles a tree 10,000 levels deep", () => {
    const files = { ["/d".repeat(10_000)]: "bottom" }
    expect(snapshotOf({ files })).toEqual(files)
  })
})
