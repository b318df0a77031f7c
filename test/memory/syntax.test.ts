import { describe, expect } from "@effect/vitest"
import { directory, inject, layerWith, snapshot, symlink } from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { Effect } from "effect"
import { code, inMemory } from "./support.js"

describe("Windows paths", () => {
  const pathSpec = PathSpec.win32
  const files = { "C:\\Users\\Me\\a.txt": "C", "D:\\": directory(), "e:/data/b.txt": "E", "\\\\host\\share\\c": "UNC" }

  inMemory("start on C", { pathSpec }, function* (fs) {
    expect(yield* fs.realPath(".")).toBe("C:\\")
    expect(yield* fs.makeTempDirectory()).toMatch(/^C:\\tmp\\\w+$/)
    expect(yield* code(fs.makeDirectory("D:\\a", { recursive: true }))).toBe("ENOENT")
  })

  inMemory("have only the working directory's drive", { pathSpec, cwd: "d:/work" }, function* (fs) {
    expect([yield* fs.realPath("."), yield* fs.realPath("/tmp")]).toEqual(["D:\\work", "D:\\tmp"])
    expect(yield* fs.exists("C:\\")).toBe(false)
  })

  inMemory("fold case as PathSpec does", { pathSpec, files: { ΟΔΟΣ: "", "\u212a": "" } }, function* (fs) {
    expect([yield* fs.exists("οδοσ"), pathSpec.equals("ΟΔΟΣ", "οδοσ")]).toEqual([true, true])
    expect([yield* fs.exists("k"), pathSpec.equals("\u212a", "k")]).toEqual([false, false])
  })

  inMemory("take every spelling", { pathSpec, files, cwd: "C:\\Users" }, function* (fs) {
    const spellings = [
      "c:/users/ME/A.TXT",
      "Me\\a.txt",
      "C:Me/a.txt",
      "\\Users\\Me\\a.txt",
      "\\\\?\\C:\\Users\\Me\\a.txt"
    ]
    for (const path of spellings) {
      expect([yield* fs.readFileString(path), yield* fs.realPath(path)]).toEqual(["C", "C:\\Users\\Me\\a.txt"])
    }
    for (const path of ["E:data\\b.txt", "E:\\..\\data\\b.txt"]) {
      expect([yield* fs.readFileString(path), yield* fs.realPath(path)]).toEqual(["E", "E:\\data\\b.txt"])
    }
    for (const path of ["//HOST/share/c", "\\\\?\\UNC\\host\\share\\c"]) {
      expect([yield* fs.readFileString(path), yield* fs.realPath(path)]).toEqual(["UNC", "\\\\host\\share\\c"])
    }
    expect(yield* fs.readDirectory(".", { recursive: true })).toEqual(["Me", "Me\\a.txt"])
  })

  inMemory("refuse to make a drive's root", { pathSpec, files }, function* (fs) {
    expect(yield* code(fs.makeDirectory("D:\\"))).toBe("EPERM")
    expect(yield* code(fs.makeDirectory("D:\\", { recursive: true }))).toBe("EPERM")
    expect(yield* code(fs.makeDirectory("Q:\\"))).toBe("ENOENT")
    expect(yield* code(fs.makeDirectory("D:\\a/b\\c\\", { recursive: true }))).toBe("ok")
  })

  inMemory("make each drive a device", { pathSpec, files }, function* (fs) {
    expect(yield* code(fs.rename("E:\\data", "D:\\data"))).toBe("EXDEV")
    expect(yield* code(fs.link("E:\\data\\b.txt", "D:\\b.txt"))).toBe("EXDEV")
    yield* fs.copy("E:\\data", "D:\\data")
    yield* fs.remove("E:\\data", { recursive: true })
    const taken = yield* snapshot
    expect(taken).toEqual({
      "C:\\Users\\Me\\a.txt": "C",
      "D:\\data\\b.txt": "E",
      "E:\\": directory(),
      "\\\\host\\share\\c": "UNC"
    })
    expect(yield* Effect.provide(snapshot, layerWith({ pathSpec, files: taken }))).toEqual(taken)
  })

  const links = { ...files, "C:\\far": symlink("E:\\data"), "E:\\near": symlink("\\data") }
  inMemory("follow links across drives and within them", { pathSpec, files: links }, function* (fs) {
    expect(yield* fs.readFileString("far\\..\\near\\b.txt")).toBe("E")
    expect(yield* fs.realPath("E:\\near")).toBe("E:\\data")
  })

  inMemory("match faults", { pathSpec, files }, function* (fs) {
    yield* inject({ syscall: "open", path: "/users/me/A.txt", code: "EBUSY" })
    yield* inject({ syscall: "open", path: /^E:\\data\\/, code: "EIO" })
    expect(yield* code(fs.readFile("C:\\USERS\\Me\\a.txt"))).toBe("EBUSY")
    expect(yield* code(fs.writeFileString("e:/DATA/new", ""))).toBe("EIO")
  })

  inMemory("can tell case", { pathSpec, files, caseSensitive: true }, function* (fs) {
    expect([yield* fs.exists("c:\\Users"), yield* fs.exists("C:\\users")]).toEqual([true, false])
  })
})

describe("Unix paths", () => {
  inMemory("fold case on request, and keep it", { caseSensitive: false, files: { "/Dir/Name": "1" } }, function* (fs) {
    yield* fs.writeFileString("/DIR/name", "2")
    expect(yield* code(fs.makeDirectory("/dir"))).toBe("EEXIST")
    expect(yield* snapshot).toEqual({ "/Dir/Name": "2" })
    yield* fs.rename("/dir", "/DIR")
    yield* fs.rename("/dir/name", "/dir/NAME")
    expect(yield* snapshot).toEqual({ "/DIR/NAME": "2" })
  })

  inMemory("serve any syntax with their root", { pathSpec: PathSpec.cygwin, files: { "C:\\A": "" } }, function* (fs) {
    expect(yield* fs.realPath("c:\\a")).toBe("/C:\\A")
  })
})
