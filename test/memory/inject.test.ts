import type { FileSystem } from "@effect/platform"
import type { PlatformError } from "@effect/platform/Error"
import { describe, expect } from "@effect/vitest"
import { Effect, type Scope, Stream } from "effect"
import { fieldsOf } from "../../src/internal/effect/index.js"
import { directory, type Fault, inject, MemoryFileSystem, snapshot, symlink } from "../../src/MemoryFileSystem.js"
import { isEffect4 } from "../support/line.js"
import { bytes, code, defect, drive, driven, inMemory } from "./support.js"

const files = { "/d/a": "A", "/d/b": "B", "/d/sub": directory(), "/alias": symlink("d"), "/link": symlink("d/a") }

type Use = (fs: FileSystem.FileSystem) => Effect.Effect<unknown, PlatformError, Scope.Scope>

const onOpen =
  (use: (file: FileSystem.File) => Effect.Effect<unknown, PlatformError>): Use =>
  (fs) =>
    Effect.flatMap(fs.open("/d/a", { flag: "r+" }), use)

const USES: Array<[Array<Fault["syscall"]>, string, Use]> = [
  [["access"], "/d/a", (fs) => fs.exists("/d/a")],
  [["chmod"], "/d/a", (fs) => fs.chmod("/d/a", 0)],
  [["chown"], "/d/a", (fs) => fs.chown("/d/a", -1, -1)],
  [["open", "read", "close"], "/d/a", (fs) => fs.readFile("/d/a")],
  [["copyfile", "copyFile", "open", "read", "close"], "/d/a", (fs) => fs.copyFile("/d/a", "/new")],
  [["copyfile", "open", "write", "close"], "/new", (fs) => fs.copyFile("/d/a", "/new")],
  [["fstat"], "/d/a", onOpen((file) => file.stat)],
  [["fsync", "sync"], "/d/a", onOpen((file) => file.sync)],
  [["write"], "/d/a", onOpen((file) => file.writeAll(bytes("x")))],
  [["ftruncate", "truncate"], "/d/a", (fs) => fs.truncate("/d/a")],
  [["link"], "/new", (fs) => fs.link("/d/a", "/new")],
  [["lstat", "unlink"], "/d/a", (fs) => fs.remove("/d/a")],
  [["mkdir"], "/new", (fs) => fs.makeDirectory("/new/below", { recursive: true })],
  [["mkdir", "mkdtemp"], "/tmp/000001", (fs) => fs.makeTempDirectory()],
  [["readlink", "readLink"], "/link", (fs) => fs.readLink("/link")],
  [["realpath", "realPath"], "/d/a", (fs) => fs.realPath("/link")],
  [["rename"], "/d/a", (fs) => fs.rename("/d/a", "/new")],
  [["rename"], "/new", (fs) => fs.rename("/d/a", "/new")],
  [["rmdir"], "/d/sub", (fs) => fs.remove("/d/sub", { recursive: true })],
  [["scandir", "readdir", "opendir"], "/d", (fs) => fs.readDirectory("/d")],
  [["stat"], "/d/a", (fs) => fs.stat("/d/a")],
  [["symlink"], "/new", (fs) => fs.symlink("anywhere", "/new")],
  [["utime", "utimes"], "/d/a", (fs) => fs.utimes("/d/a", 1, 1)],
  [["watch"], "/d", (fs) => Stream.runDrain(fs.watch("/d"))]
]

describe("inject", () => {
  for (const [index, [syscalls, path, use]] of USES.entries()) {
    for (const syscall of syscalls) {
      inMemory(`fails ${syscall} on ${path} and changes nothing (${index})`, { files }, function* (fs) {
        yield* inject({ syscall, path, code: "EIO" })
        expect(yield* code(use(fs))).toBe("EIO")
        expect(yield* snapshot).toEqual(files)
      })
    }
  }

  inMemory("gives the Node layer's error", { files }, function* (fs) {
    yield* (yield* MemoryFileSystem).inject({ syscall: "unlink", code: "EBUSY" })
    const error = yield* Effect.flip(fs.remove("d/a"))
    expect(error._tag).toBe(isEffect4 ? "PlatformError" : "SystemError")
    expect(fieldsOf(error)).toMatchObject({
      kind: "Busy",
      method: "remove",
      syscall: "unlink",
      pathOrDescriptor: "d/a",
      cause: { code: "EBUSY", path: "d/a" }
    })
  })

  inMemory("counts matching calls only, oldest fault first", { files }, function* (fs) {
    yield* inject({ syscall: "stat", path: "/d/a", code: "EIO", times: 0 })
    yield* inject({ syscall: "stat", path: "/d/a", code: "EBUSY", times: 2 })
    yield* inject({ syscall: "stat", path: "/d/a", code: "EMFILE", times: 1 })
    const codes = yield* Effect.forEach(["a", "b", "a", "a", "a"], (name) => code(fs.stat(`/d/${name}`)))
    expect(codes).toEqual(["EBUSY", "ok", "EBUSY", "EMFILE", "ok"])
  })

  for (const path of ["/d/a", "a", "../alias/./a", /^\/d\/a$/, /\/a$/g, /\/d\/a/y]) {
    inMemory(`matches ${path} under any spelling`, { files, cwd: "/d" }, function* (fs) {
      yield* inject({ syscall: "stat", path, code: "EIO" })
      for (const spelling of ["a", "/d//a", "/alias/a", "sub/../a", "/link"]) {
        expect(yield* code(fs.stat(spelling))).toBe("EIO")
      }
      expect(yield* driven("stat", `${(yield* drive("pin", "sub", "directory")).address}/../a`)).toBe("EIO")
      expect(yield* driven("stat", (yield* drive("pin", "a", "entry")).address)).toBe("EIO")
      expect(yield* code(fs.stat("b"))).toBe("ok")
    })
  }

  inMemory("tells a link from its target", { files: { ...files, "/dangling": symlink("d/new") } }, function* (fs) {
    yield* inject({ syscall: "unlink", path: "/d/a", code: "EBUSY" })
    yield* inject({ syscall: "open", path: "/d/new", code: "EIO" })
    expect(yield* code(fs.remove("/link"))).toBe("ok")
    expect(yield* code(fs.writeFileString("/dangling", ""))).toBe("EIO")
  })

  inMemory("follows an open file through a rename", { files }, function* (fs) {
    const file = yield* fs.open("/d/a", { flag: "a" })
    yield* inject({ syscall: "write", path: "/moved/a", code: "ENOSPC" })
    expect(yield* code(file.write(bytes("1")))).toBe("ok")
    yield* fs.rename("/d", "/moved")
    expect(yield* code(file.write(bytes("2")))).toBe("ENOSPC")
  })

  inMemory("meets a recursive remove and a copy entry by entry", { files }, function* (fs) {
    yield* inject({ syscall: "write", path: "/copy/b", code: "ENOSPC" })
    yield* inject({ syscall: "unlink", path: "/d/a", code: "EPERM" })
    expect(yield* code(fs.copy("/d", "/copy"))).toBe("ENOSPC")
    expect(yield* code(fs.remove("/d", { recursive: true }))).toBe("EPERM")
    expect([yield* fs.readDirectory("/copy"), yield* fs.readDirectory("/d")]).toEqual([["a"], ["a"]])
  })

  inMemory("reaches the driver, whose close never fails", { files }, function* () {
    const { descriptor } = yield* drive("pin", "/d", "directory")
    for (const syscall of ["open", "close", "lutimes"] as const) yield* inject({ syscall, code: "EMFILE" })
    expect(yield* driven("pin", "/d", "directory")).toBe("EMFILE")
    expect(yield* driven("create", "/new", 0o666)).toBe("EMFILE")
    expect(yield* driven("copyfile", "/d/a", "/new")).toBe("EMFILE")
    expect(yield* driven("lutime", "/link", 0, 0)).toBe("EMFILE")
    expect(yield* driven("unpin", descriptor!)).toBe("ok")
  })

  inMemory("matches a very long path in linear time", {}, function* (fs) {
    yield* inject({ syscall: "stat", path: "/other", code: "EIO" })
    const start = performance.now()
    expect(yield* code(fs.stat("a/".repeat(150_000)))).toBe("ENAMETOOLONG")
    // Quadratic time takes over a minute.
    expect(performance.now() - start).toBeLessThan(10_000)
  })

  inMemory("refuses a fault that could never strike", {}, function* () {
    const refusal = (fault: object) => defect(inject({ syscall: "open", code: "EIO", ...fault }))
    expect(yield* refusal({ syscall: "delete" })).toMatch(/inject: syscall must be one of .*unlink.*, not "delete"/)
    expect(yield* refusal({ code: "busy" })).toContain("code must be an errno name")
    expect(yield* refusal({ code: undefined })).toContain("code must be an errno name")
    expect(yield* refusal({ times: -1 })).toContain("times must be")
    expect(yield* refusal({ path: "" })).toContain("path must not be empty")
  })

  inMemory("refuses a misspelled key, which would widen the fault, and ignores a note", {}, function* (fs) {
    const refusal = (fault: object) => defect(inject({ syscall: "stat", code: "EIO", ...fault }))
    for (const key of ["paths", "Path", "file"]) expect(yield* refusal({ [key]: "/a" })).toContain('write "path"')
    for (const key of ["time", "tiems", "count"]) expect(yield* refusal({ [key]: 1 })).toContain('write "times"')
    expect(yield* defect(inject(null as never))).toContain("a fault must be an object")
    expect(yield* code(fs.stat("/"))).toBe("ok")
    yield* inject({ syscall: "stat", code: "EIO", name: "a row of a table", expected: "Unknown" } as Fault)
    expect(yield* code(fs.stat("/"))).toBe("EIO")
  })
})
