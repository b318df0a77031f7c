/** Writing, touching and moving on filesystems with habits of their own, played by the one in memory. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Option } from "effect"
import { makePath, move, touch, touchPath, writeAtomic } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { onMemoryDrivers } from "../support/inMemory.js"
import { causes, contents, mapFileSystem, modeOf } from "../support/setups.js"

const { file, inject, snapshot } = Memory
const overwrite = { overwrite: true }
const refusing = (code, ...syscalls) => Effect.forEach(syscalls, (syscall) => inject({ syscall, code }))

onMemoryDrivers((test) => {
  const modes = { open: "old", secret: file("old", { mode: 0o400 }) }
  test("a refused mode or time fails only a call that asked for it", { files: modes }, function* () {
    yield* refusing("EPERM", "chmod", "utime")
    yield* Effect.all([writeAtomic("open", "new"), writeAtomic("secret", "new"), touchPath("a/f"), makePath("b/c")])
    expect([yield* contents(), (yield* modeOf("secret")) & 0o077]).toEqual([
      { open: "new", secret: "new", a: "/", "a/f": "", b: "/", "b/c": "/" },
      0
    ])
    for (const [path, call] of [
      ["open", writeAtomic("open", "newer", { mode: 0o640 })],
      ["open", touch("open")],
      ["g", touch("g", { time: new Date(5) })],
      ["d", makePath("d", { chmod: 0o777 })]
    ]) {
      expect(causes(yield* Effect.flip(call))).toEqual([[path, "PermissionDenied"]])
    }
  })

  test("a file that is a mount point is named as such", { files: { f: "old" } }, function* () {
    yield* refusing("EBUSY", "rename")
    expect((yield* Effect.flip(writeAtomic("f", "new"))).message).toMatch(/^Cannot write "f": .*bind-mounted.*EBUSY/)
    expect(yield* contents()).toEqual({ f: "old" })
  })

  test("without the right to make links, one mover wins", { files: { a: "a", b: "b" } }, function* () {
    yield* refusing("EPERM", "symlink", "link")
    const movers = ["a", "b"].map((from) => Effect.isSuccess(move(from, "x")))
    const won = yield* Effect.all(movers, { concurrency: 2 })
    expect([won.toSorted(), Object.values(yield* contents()).sort()]).toEqual([
      [false, true],
      ["a", "b"]
    ])
  })

  test("a failed move leaves no claim of either kind", { files: { a: "a" } }, function* () {
    yield* refusing("EIO", "rename")
    for (const _ of ["a link", "an empty file"]) {
      expect([(yield* Effect.flip(move("a", "x"))).code, yield* contents()]).toEqual(["EIO", { a: "a" }])
      yield* refusing("EPERM", "symlink")
    }
  })

  const windows = { pathSpec: PathSpec.win32, cwd: "C:\\w" }
  test("a locked source is reported as that", { ...windows, files: { "d/f": "", "e/g": "" } }, function* () {
    const before = yield* snapshot
    yield* inject({ syscall: "rename", path: "d", code: "EPERM" })
    for (const to of ["free", "e"]) {
      expect(causes(yield* Effect.flip(move("d", to, overwrite)))).toEqual([["d", "PermissionDenied"]])
    }
    expect(yield* snapshot).toEqual(before)
  })

  for (const options of [{}, overwrite]) {
    const files = { "readme.md": "text", "src/f": "f", link: Memory.symlink("src") }
    test(`changes a name's case, given ${JSON.stringify(options)}`, { ...windows, files }, function* () {
      yield* move("readme.md", "README.md", options)
      yield* move("src", "src/../Src", options)
      yield* move("link", "LINK", options)
      expect(yield* contents()).toEqual({ "README.md": "text", Src: "/", "Src/f": "f", LINK: "-> src" })
      expect(causes(yield* Effect.flip(move("C:\\w", "C:\\W", options)))).toEqual([["C:\\w", "Refused"]])
    })
  }

  test("where case does not fold, two spellings are two entries", { files: { a: "a", A: "A" } }, function* () {
    expect(causes(yield* Effect.flip(move("a", "A")))).toEqual([["A", "AlreadyExists"]])
    expect(yield* contents()).toEqual({ a: "a", A: "A" })
  })

  describe("a destination that cannot be renamed", () => {
    const files = { "new/f": "new", "dist/old": "old", "dist/sub/g": "g" }
    const unmovable = inject({ syscall: "rename", path: "dist", code: "EXDEV" })

    test("is replaced", { files }, function* () {
      yield* unmovable
      yield* move("new", "dist", overwrite)
      expect(yield* contents()).toEqual({ dist: "/", "dist/f": "new" })
    })

    for (const fault of [
      { syscall: "copyfile", path: "dist/sub/g", code: "ENOSPC" },
      { syscall: "unlink", path: "dist/sub/g", code: "EIO" },
      { syscall: "mkdir", path: "dist", code: "EIO", times: 1 }
    ]) {
      test(`is kept, with the source, when ${fault.syscall} fails`, { files }, function* () {
        const before = yield* contents()
        yield* Effect.andThen(unmovable, inject(fault))
        expect((yield* Effect.flip(move("new", "dist", overwrite))).message).toContain(fault.code)
        expect(yield* contents()).toEqual(before)
      })
    }
  })
})

const wrapped = (options: Memory.Options, change, body) =>
  Effect.provide(
    Effect.gen(body),
    mapFileSystem(Memory.layerWith({ cwd: "/w", ...options }), (fs) => ({ ...fs, ...change(fs) }))
  )

const withInfo = (change) => (fs) =>
  Object.fromEntries(
    ["stat", "lstat"].filter((name) => fs[name]).map((name) => [name, (path) => Effect.map(fs[name](path), change)])
  )

it.effect("overwrites where an empty file's number changes once it is written", () => {
  const asFat = (info) =>
    info.type === "File" && Number(info.size) === 0 ? { ...info, ino: Option.map(info.ino, (ino) => -ino) } : info
  return wrapped({ files: { f: file("old", { mode: 0o640 }) } }, withInfo(asFat), function* () {
    yield* writeAtomic("f", "new")
    expect([yield* contents(), yield* modeOf("f")]).toEqual([{ f: "new" }, 0o640])
  })
})

it.effect("keeps a private file where its replacement could not be made private", () => {
  const openToAll = (fs) => ({ open: (path, options) => fs.open(path, { ...options, mode: 0o666 }) })
  return wrapped({ files: { f: file("old", { mode: 0o600 }) } }, openToAll, function* () {
    yield* refusing("EPERM", "chmod")
    expect(causes(yield* Effect.flip(writeAtomic("f", "new")))).toEqual([["f", "PermissionDenied"]])
    expect(yield* contents()).toEqual({ f: "old" })
  })
})

it.effect("changes a name's case where a rename onto itself does nothing, as on Linux", () => {
  const asLinux = (fs) => ({
    rename: (from, to) => (from.toLowerCase() === to.toLowerCase() ? Effect.void : fs.rename(from, to))
  })
  return wrapped({ pathSpec: PathSpec.win32, cwd: "C:\\w", files: { a: "a", "d/f": "f" } }, asLinux, function* () {
    yield* Effect.all([move("a", "A"), move("d", "D")])
    expect(yield* contents()).toEqual({ A: "a", D: "/", "D/f": "f" })
  })
})
