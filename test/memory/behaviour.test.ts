import { FileSystem } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Option, Stream, TestClock } from "effect"
import { build } from "esbuild"
import { runInNewContext } from "node:vm"
import { directory, file, layer, layerWith, snapshot, symlink } from "../../src/MemoryFileSystem.js"
import { byteCount, isEffect4 } from "../support/line.js"
import { sized } from "../support/size.js"
import { bytes, code, inMemory } from "./support.js"

describe("paths", () => {
  inMemory("keeps children readable after their directory is renamed", { files: { "/a/b/c": "deep" } }, function* (fs) {
    yield* fs.rename("/a/b", "/a/e")
    expect(yield* fs.readFileString("/a/e/c")).toBe("deep")
    expect(yield* fs.realPath("/a/e/c")).toBe("/a/e/c")
    expect(yield* code(fs.stat("/a/b/c"))).toBe("ENOENT")
  })

  const aliased = { "/a/b/c": "kept", "/alias": symlink("/a/b") }

  inMemory("refuses to move a directory into itself through a link", { files: aliased }, function* (fs) {
    expect(yield* code(fs.rename("/a", "/alias/moved"))).toBe("EINVAL")
    expect(yield* snapshot).toEqual(aliased)
  })

  inMemory("makes directories through a link", { files: aliased }, function* (fs) {
    yield* fs.makeDirectory("/alias/x/y", { recursive: true })
    expect(yield* snapshot).toEqual({ ...aliased, "/a/b/x/y": directory() })
  })

  inMemory("resolves name by name", { files: { ...aliased, b: "", file: "" } }, function* (fs) {
    expect(yield* code(fs.stat("missing/../b"))).toBe("ENOENT")
    expect(yield* code(fs.stat("file/"))).toBe("ENOTDIR")
    expect(yield* fs.readDirectory("/alias/..")).toEqual(["b"])
  })

  inMemory("follows the working directory when it moves or goes", { cwd: "/a/b" }, function* (fs) {
    yield* fs.rename("/a", "/z")
    expect(yield* fs.realPath(".")).toBe("/z/b")
    yield* fs.remove("/z", { recursive: true })
    expect(yield* code(fs.writeFileString("new", ""))).toBe("ENOENT")
    expect(yield* code(fs.makeDirectory("./x/y", { recursive: true }))).toBe("ENOENT")
  })

  inMemory("keeps the root", {}, function* (fs) {
    expect(yield* code(fs.remove("/", { recursive: true }))).toBe("EBUSY")
    expect(yield* code(fs.rename("/", "/tmp/x"))).toBe("EBUSY")
    expect(yield* code(fs.makeDirectory("/"))).toBe("EEXIST")
    expect(yield* fs.readDirectory("/../..")).toEqual(["tmp"])
  })

  const circular = { "/a": symlink("b/../a"), "/b": symlink("x/y"), "/x/y": directory(), "/x/a": "" }
  inMemory("ends a realPath that Node would never end", { files: circular }, function* (fs) {
    expect(yield* code(fs.realPath("/a"))).toBe("ELOOP")
  })

  inMemory("copies and removes a tree as deep as a path can go", {}, function* (fs) {
    const below = sized(`/${"d".repeat(19)}`.repeat(204), "/d".repeat(2040))
    yield* fs.makeDirectory(`/a${below}`, { recursive: true })
    yield* fs.copy("/a", "/b")
    yield* fs.remove("/a", { recursive: true })
    expect(yield* snapshot).toEqual({ [`/b${below}`]: directory() })
  })
})

describe("permissions", () => {
  const files = {
    "/locked": directory({ mode: 0 }),
    "/locked/file": file("secret", { mode: 0 }),
    "/shared": directory({ mode: 0o1777, uid: 7 }),
    "/shared/theirs": file("", { mode: 0o666, uid: 8 }),
    "/shared/mine": "",
    "/team": file("ours", { mode: 0o040, uid: 8 })
  }

  inMemory("enforces modes, owners and the sticky bit", { files }, function* (fs) {
    expect(yield* code(fs.access("/locked", { writable: true }))).toBe("EACCES")
    expect(yield* code(fs.stat("/locked/file"))).toBe("EACCES")
    expect(yield* fs.readFileString("/team")).toBe("ours")
    expect(yield* code(fs.writeFileString("/team", ""))).toBe("EACCES")
    expect(yield* code(fs.chmod("/team", 0o777))).toBe("EPERM")
    expect(yield* code(fs.chown("/shared/mine", 8, -1))).toBe("EPERM")
    expect(yield* code(fs.rename("/shared/theirs", "/taken"))).toBe("EPERM")
    // Node takes the EPERM for a directory's, and tries to list the file.
    expect(yield* code(fs.remove("/shared/theirs"))).toBe("ENOTDIR")
    expect(yield* code(fs.rename("/shared/mine", "/taken"))).toBe("ok")
  })

  inMemory("lets uid 0 pass", { files, uid: 0, gid: 0 }, function* (fs) {
    yield* fs.access("/locked", { readable: true, writable: true })
    expect(yield* fs.readFileString("/locked/file")).toBe("secret")
    yield* fs.remove("/shared", { recursive: true })
    yield* fs.chown("/team", 5, 6)
    yield* fs.chmod("/team", 0o6755)
    yield* fs.writeFileString("/team", "root's")
    expect((yield* snapshot)["/team"]).toEqual(file("root's", { mode: 0o6755, uid: 5, gid: 6 }))
  })

  inMemory("applies the umask to new entries, not to seeds", { umask: 0o077, files: { seed: "" } }, function* (fs) {
    yield* fs.makeDirectory("/d")
    yield* fs.writeFileString("/f", "")
    expect(yield* snapshot).toEqual({ "/d": directory({ mode: 0o700 }), "/f": file("", { mode: 0o600 }), "/seed": "" })
  })
})

describe("times", () => {
  inMemory("come from the Clock", {}, function* (fs) {
    const times = (path: string) =>
      Effect.map(fs.stat(path), (info) => [info.birthtime, info.mtime, info.atime].map((t) => +Option.getOrThrow(t)))
    yield* TestClock.setTime(1000)
    yield* fs.writeFileString("/f", "a")
    yield* TestClock.setTime(2000)
    yield* fs.writeFileString("/f", "b", { flag: "a" })
    yield* TestClock.setTime(3000)
    yield* fs.readFile("/f")
    yield* TestClock.setTime(4000)
    yield* fs.readFile("/f")
    expect(yield* times("/f")).toEqual([1000, 2000, 3000])
    expect(yield* times("/")).toEqual([0, 1000, 0])
    yield* TestClock.adjust("1 day")
    yield* fs.readFile("/f")
    expect(yield* times("/f")).toEqual([1000, 2000, 86_404_000])
  })
})

describe("capacity", () => {
  inMemory("fails part-way through a write", { capacity: 10, files: { old: "1234" } }, function* (fs) {
    expect(yield* code(fs.writeFileString("/new", "abcdefgh"))).toBe("ENOSPC")
    expect(yield* fs.readFileString("/new")).toBe("abcdef")
    yield* fs.writeFileString("/old", "wxyz", { flag: "r+" })
    yield* fs.truncate("/old", 1)
    const log = yield* fs.open("/new", { flag: "a" })
    expect(yield* log.write(bytes("ghijk"))).toBe(byteCount(3))
    expect(yield* code(log.write(bytes("jk")))).toBe("ENOSPC")
  })

  inMemory("frees a file when its last name and descriptor go", { capacity: 4, files: { a: "full" } }, function* (fs) {
    const room = code(fs.writeFileString("/probe", "x"))
    yield* fs.link("/a", "/b")
    yield* fs.remove("/a")
    expect(yield* room).toBe("ENOSPC")
    yield* Effect.scoped(
      Effect.gen(function* () {
        const held = yield* fs.open("/b")
        yield* fs.rename("/probe", "/b")
        expect(yield* room).toBe("ENOSPC")
        expect(yield* held.readAlloc(9)).toEqual(Option.some(bytes("full")))
      })
    )
    expect(yield* room).toBe("ok")
  })

  inMemory("leaves no half of a copy", { capacity: FileSystem.Size(6), files: { a: "1234" } }, function* (fs) {
    expect(yield* code(fs.copyFile("/a", "/b"))).toBe("ENOSPC")
    expect(yield* snapshot).toEqual({ "/a": "1234" })
    yield* fs.writeFileString("/c", "56")
  })

  inMemory("gives no space to a hole at the end", { capacity: 2, files: { a: "hi" } }, function* (fs) {
    yield* fs.truncate("/a", FileSystem.TiB(1))
    expect((yield* fs.stat("/a")).size).toBe(FileSystem.TiB(1))
    expect(yield* (yield* fs.open("/a")).readAlloc(4)).toEqual(Option.some(bytes("hi\0\0")))
    expect(yield* code(fs.readFile("/a"))).toBe("ERR_FS_FILE_TOO_LARGE")
  })

  inMemory("refuses offsets that it cannot store", {}, function* (fs) {
    const handle = yield* fs.open("/a", { flag: "w+" })
    yield* handle.seek(FileSystem.TiB(1), "start")
    expect(yield* code(handle.write(bytes("x")))).toBe("EFBIG")
    if (isEffect4) return void expect(yield* Effect.isFailure(handle.seek(-1n, "start"))).toBe(true)
    yield* handle.seek(-1, "start")
    expect(yield* code(handle.write(bytes("x")))).toBe("EINVAL")
  })
})

describe("isolation", () => {
  it.each([layer, layerWith({ files: { seed: "" } })])("two builds share nothing", (built) => {
    const create = Effect.flatMap(FileSystem.FileSystem, (fs) => code(fs.makeDirectory("/once")))
    const run = () => Effect.runSync(Effect.provide(create, built))
    expect([run(), run()]).toEqual(["ok", "ok"])
  })

  const seed = Buffer.from([1, 2, 3])
  inMemory("copies bytes in and out", { files: { seed } }, function* (fs) {
    const written = Buffer.from([1, 2, 3])
    yield* fs.writeFile("/written", written)
    const handedOut = [
      yield* fs.readFile("/written"),
      Option.getOrThrow(yield* (yield* fs.open("/written")).readAlloc(3)),
      ...(yield* Stream.runCollect(fs.stream("/written"))),
      (yield* snapshot)["/written"] as Uint8Array
    ]
    for (const array of [seed, written, ...handedOut]) array.fill(9)
    expect(yield* snapshot).toEqual({ "/seed": Uint8Array.of(1, 2, 3), "/written": Uint8Array.of(1, 2, 3) })
  })

  it("bundles for a browser, and runs without Node's globals", async () => {
    const contents = `
      import * as Effect from "effect/Effect"
      import { FileSystem } from "@effect/platform/FileSystem"
      import { layer, snapshot } from "./src/MemoryFileSystem.ts"
      const program = Effect.flatMap(FileSystem, (fs) => fs.writeFileString("/a", "é"))
      report(JSON.stringify(Effect.runSync(Effect.provide(Effect.andThen(program, snapshot), layer))))`
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: process.cwd() },
      bundle: true,
      platform: "browser",
      write: false
    })
    const reports: Array<string> = []
    runInNewContext(outputFiles[0]!.text, {
      TextEncoder,
      TextDecoder,
      URL,
      report: (text: string) => reports.push(text)
    })
    expect(reports).toEqual(['{"/a":"é"}'])
  })
})
