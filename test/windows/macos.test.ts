/** A disk that answers as the manuals say of macOS and APFS. It was not compared with a Mac. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { currentDriver } from "../../src/internal/drivers/current.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { pinByPath } from "../../src/internal/system/calls.js"
import { Errno } from "../../src/internal/system/errno.js"
import { pack, unpack } from "../../src/internal/system/listing.js"
import { call, intercept } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents } from "../support/setups.js"

const [NFC, NFD] = ["caf\u00e9", "cafe\u0301"]

const fold = (name) => name.normalize("NFD").toLowerCase()

/** A path with each name as it is stored. APFS keeps a name's case and Unicode form, and ignores both in a lookup. */
function* stored(path) {
  const names: Array<string> = []
  for (const name of path.split("/")) {
    const listing = yield* call("scandir", names.length === 0 ? "." : `${names.join("/")}/`)
    const entries = listing instanceof Errno ? [] : unpack(listing)
    names.push(entries.find((entry) => fold(entry.name) === fold(name))?.name ?? name)
  }
  return names.join("/")
}

const onPaths = (count, ...names) =>
  names.map((name) => [
    name,
    function* (...args) {
      for (let index = 0; index < count; index++) args[index] = yield* stored(args[index])
      return yield* call(name, ...args)
    }
  ])

const apfs = {
  ...Object.fromEntries([
    ...onPaths(1, "stat", "lstat", "readlink", "realpath", "access", "mkdir", "create", "rmdir", "chmod"),
    ...onPaths(1, "utime", "lutime"),
    ...onPaths(2, "copyfile", "link", "sameContent")
  ]),
  *pin(path, kind) {
    const status = yield* call(kind === "target" ? "stat" : "lstat", yield* stored(path))
    return status instanceof Errno ? status : pinByPath(path, kind, status)
  },
  // Without types, as some shares list, so that `unlink` meets directories.
  *scandir(path) {
    const listing = yield* call("scandir", yield* stored(path))
    return listing instanceof Errno ? listing : pack(unpack(listing).map(({ name }) => ({ name, type: "Unknown" })))
  },
  *unlink(path) {
    const outcome = yield* call("unlink", yield* stored(path))
    return outcome?.code === "EISDIR" ? new Errno("unlink", "EPERM") : outcome
  },
  *rename(from, to) {
    const [source, old] = [yield* stored(from), yield* stored(to)]
    return yield* call("rename", source, source === old ? to : old)
  }
}

const test = (name, files: Memory.Files, body: () => Generator, cwd = "/private/tmp") =>
  it(name, () =>
    Effect.gen(function* () {
      const fs = yield* FileSystem.FileSystem
      const run = (program) => attachedDriver(fs)!.run(() => intercept(apfs, program()))
      const mac = withDriver(fs, { style: "unix", anchored: false, lanes: 1, run })
      yield* Effect.provideService(Effect.gen(body), FileSystem.FileSystem, mac)
    }).pipe(Effect.provide(Memory.layerWith({ cwd, files })), Effect.runPromise)
  )

/** The outcome of one system call, to show what the disk under a test does. */
const outcomeOf = (name, path) =>
  Effect.flatMap(currentDriver, ({ run }) =>
    Effect.map(
      run(() => call(name, path)),
      (outcome) => outcome?.code ?? "ok"
    )
  )

test("EPERM from unlink means a directory", { "tree/a/b/file": "" }, function* () {
  expect(yield* outcomeOf("unlink", "tree/a")).toBe("EPERM")
  expect((yield* FileTree.removeTree("tree")).removed).toBe(4)
  expect(yield* contents()).toEqual({})
})

test(
  "neither a link nor another spelling gets past the guard",
  { "/var": Memory.symlink("private/var"), file: "kept" },
  function* () {
    for (const path of [`/var/${NFD}`, `/PRIVATE/var/${NFC.toUpperCase()}`]) {
      expect(causes(yield* Effect.flip(FileTree.removeTree(path)))).toEqual([[path, "Refused"]])
    }
    expect(yield* contents()).toEqual({ file: "kept" })
  },
  `/private/var/${NFC}/app`
)

test("another Unicode form does not hide an overlap", { [`${NFC}/file`]: "kept" }, function* () {
  for (const operation of [
    FileTree.copyTree(NFC, `${NFD}/inside`),
    FileTree.copyFile(`${NFC}/file`, `${NFD}/FILE`),
    FileTree.mirror(NFC, NFD),
    FileTree.move(NFC, `${NFD}/inside`)
  ]) {
    expect(causes(yield* Effect.flip(operation)).map(([, reason]) => reason)).toEqual(["Refused"])
  }
  expect(yield* contents()).toEqual({ [NFC]: "/", [`${NFC}/file`]: "kept" })
})

test("a move changes only the Unicode form", { [`${NFC}/file`]: "kept" }, function* () {
  expect(yield* outcomeOf("lstat", NFD)).toBe("ok")
  yield* FileTree.move(NFC, NFD, { overwrite: true })
  expect(yield* contents()).toEqual({ [NFD]: "/", [`${NFD}/file`]: "kept" })
})

test("a mirror follows a change of form", { [`build/${NFC}/a`]: "new", [`site/${NFD}/b`]: "old" }, function* () {
  expect(yield* outcomeOf("lstat", `site/${NFC}/b`)).toBe("ok")
  yield* FileTree.mirror("build", "site")
  expect(yield* contents("site")).toEqual({ [NFC]: "/", [`${NFC}/a`]: "new" })
})

test(
  "a mirror keeps an excluded name in another case",
  { "build/Uploads/a": "", "build/z": "new", "site/uploads/b": "" },
  function* () {
    const error = yield* Effect.flip(FileTree.mirror("build", "site", { exclude: "uploads" }))
    expect(causes(error)).toEqual([["build/Uploads", "AlreadyExists"]])
    expect(yield* contents("site")).toEqual({ uploads: "/", "uploads/b": "", z: "new" })
  }
)
