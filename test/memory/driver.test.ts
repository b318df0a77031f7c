import { describe, expect } from "@effect/vitest"
import { Effect, TestClock } from "effect"
import { fieldsOf } from "../../src/internal/effect/index.js"
import { unpack } from "../../src/internal/system/listing.js"
import { directory, file, inject, snapshot, symlink } from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { code, drive, driven, inMemory } from "./support.js"
import { sized } from "../support/size.js"

const files = { "/a/b/f": "F", "/a/b/l": symlink("f"), "/a/locked": directory({ mode: 0 }), "/to": symlink("a/b") }

describe.each([
  ["Unix", PathSpec.unix, "/"],
  ["Windows", PathSpec.win32, "\\"]
])("the driver with %s paths", (_, pathSpec, separator) => {
  const options = { files, pathSpec }
  const below = (address: string, name: string) => address + separator + name

  inMemory("pins by kind", options, function* () {
    expect(yield* driven("pin", "/to", "directory")).toBe("ENOTDIR")
    expect(yield* driven("pin", "/a/b/l", "target")).toBe("ENOTDIR")
    expect((yield* drive("pin", "/to", "target")).status).toEqual(yield* drive("stat", "/a/b"))
    const link = yield* drive("pin", "/to", "entry")
    expect((yield* drive("stat", link.address)).type).toBe("SymbolicLink")
    expect(yield* driven("chmod", link.address, 0)).toBe("ENOTSUP")
  })

  inMemory("pins what it may not read, and checks permissions from there", options, function* () {
    const { address } = yield* drive("pin", "/a/locked", "directory")
    expect(yield* driven("scandir", address)).toBe("EACCES")
    expect(yield* driven("access", address)).toBe("EACCES")
    expect(yield* driven("stat", below(address, ".."))).toBe("EACCES")
    yield* drive("chmod", address, 0o700)
    yield* drive("chmod", (yield* drive("pin", "/a", "directory")).address, 0)
    expect(yield* driven("mkdir", below(address, "new"), 0o777)).toBe("ok")
  })

  inMemory("keeps an address through rename and removal, until close", options, function* (fs) {
    const { address, descriptor } = yield* drive("pin", "/a/b", "directory")
    yield* fs.rename("/a/b", "/tmp/moved")
    expect(unpack(yield* drive("scandir", address))).toEqual([
      { name: "f", type: "File" },
      { name: "l", type: "SymbolicLink" }
    ])
    yield* fs.remove("/tmp/moved", { recursive: true })
    expect((yield* drive("stat", below(address, ".."))).id).toBe((yield* drive("stat", "/tmp")).id)
    expect(yield* drive("scandir", address)).toBe("")
    expect(yield* driven("create", below(address, "new"), 0o666)).toBe("ENOENT")
    yield* drive("unpin", descriptor!)
    expect(yield* driven("stat", address)).toBe("ENOENT")
  })

  inMemory("keeps addresses from FileSystem", options, function* (fs) {
    const { address } = yield* drive("pin", "/a/b", "directory")
    expect(fieldsOf(yield* Effect.flip(fs.readFile(below(address, "f")))).kind).toBe("BadArgument")
    expect(fieldsOf(yield* Effect.flip(fs.symlink(address, "/new"))).kind).toBe("BadArgument")
    expect(yield* code(fs.readDirectory(address))).toBe("ERR_INVALID_ARG_VALUE")
    expect(yield* driven("mkdir", "/a\0b", 0o777)).toBe("EINVAL")
  })

  const levels = sized(2100, 10_000)
  inMemory(`goes down and up ${levels} levels, with faults in force`, { pathSpec }, function* (fs) {
    yield* inject({ syscall: "mkdir", path: "/elsewhere", code: "EIO" })
    yield* inject({ syscall: "rmdir", path: /^never/, code: "EIO" })
    let here = yield* drive("pin", "/", "directory")
    const step = (name: string) =>
      Effect.gen(function* () {
        const left = here
        here = yield* drive("pin", below(left.address, name), "directory")
        yield* drive("unpin", left.descriptor!)
      })
    for (let level = 0; level < levels; level++) {
      yield* drive("mkdir", below(here.address, "d"), 0o777)
      yield* step("d")
    }
    expect((yield* drive("realpath", here.address)).split(separator)).toHaveLength(levels + 1)
    for (let level = 0; level < levels; level++) {
      yield* step("..")
      yield* drive("rmdir", below(here.address, "d"), "nothing")
    }
    expect(yield* fs.readDirectory("/")).toEqual(["tmp"])
  })
})

describe("the driver", () => {
  inMemory("has Linux's rmdir, unlink and realpath", { files }, function* () {
    const paths = ["/", "/a", "/a/b/.", "/a/b/..", "/to", "/to/", "/a/b/f/"]
    expect((yield* Effect.forEach(paths, (path) => driven("rmdir", path, "unnameable"))).join(" ")).toBe(
      "EBUSY ENOTEMPTY EINVAL ENOTEMPTY ENOTDIR ENOTDIR ENOTDIR"
    )
    expect((yield* Effect.forEach(paths, (path) => driven("unlink", path))).join(" ")).toBe(
      "EISDIR EISDIR EISDIR EISDIR ok ENOENT ENOTDIR"
    )
    expect(yield* driven("realpath", "/missing/../a")).toBe("ENOENT")
    expect(yield* drive("realpath", "/a/b/l")).toBe("/a/b/f")
  })

  const tool = file("#!", { mode: 0o4777 })
  inMemory("copies and creates under free names only", { files: { tool, l: symlink("none") } }, function* () {
    expect([yield* driven("copyfile", "/tool", "/l"), yield* driven("create", "/l", 0)]).toEqual(["EEXIST", "EEXIST"])
    yield* drive("copyfile", "/tool", "/copy")
    expect(yield* snapshot).toEqual({ "/copy": tool, "/l": symlink("none"), "/tool": tool })
  })

  inMemory("reads the Clock, and sets a link's own times", { files }, function* () {
    yield* TestClock.setTime(5000)
    yield* drive("create", "/new", 0o666)
    yield* drive("lutime", "/to", 1, 2)
    const statuses = [yield* drive("stat", "/new"), yield* drive("lstat", "/to"), yield* drive("stat", "/to")]
    expect(statuses.map(({ mtimeMs }) => mtimeMs)).toEqual([5000, 2, 0])
  })

  inMemory("lets other fibers run after each program", {}, function* (fs) {
    yield* Effect.fork(fs.makeDirectory("/meanwhile"))
    expect([yield* driven("stat", "/meanwhile"), yield* driven("stat", "/meanwhile")]).toEqual(["ENOENT", "ok"])
  })
})
