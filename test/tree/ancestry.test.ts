/** The working-directory guard where identities or `..` misbehave, on filesystems in memory that play the part. */
import { win32 } from "node:path"
import { FileSystem } from "@effect/platform"
import { Effect, Option } from "effect"
import { describe, expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { ancestryAlong, ancestryOf } from "../../src/internal/operations/guards/ancestry.js"
import { Errno } from "../../src/internal/system/errno.js"
import { runSync } from "../../src/internal/system/program.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { causes, mapFileSystem } from "../support/setups.js"

describe("on Windows, which resolves .. by text", () => {
  const ALIASES = [
    [/^S:\\/, "C:\\p\\app\\"],
    [/^C:\\links\\junction/, "D:\\q\\app"]
  ]
  const windows = (cwd) => {
    const realpath = (path) => {
      if (path.startsWith("\\\\?\\")) throw new Errno("stat", "ENOTSUP")
      return win32.resolve(ALIASES.reduce((text, [alias, real]) => text.replace(alias, real), win32.resolve(cwd, path)))
    }
    return { realpath, stat: (path) => ({ type: "Directory", id: realpath(path) }) }
  }

  it.each([
    ["S:\\", ["C:\\p\\app", "C:\\p", "C:\\"]],
    ["S:\\src", ["C:\\p\\app\\src", "C:\\p\\app", "C:\\p", "C:\\"]],
    ["C:\\links\\junction", ["D:\\q\\app", "C:\\links", "C:\\", "D:\\q", "D:\\"]],
    ["C:\\", ["C:\\"]]
  ])("the ancestry of %s has the real directories and the spelled ones", (cwd, ids) =>
    expect(runSync(windows(cwd), ancestryOf("win32", "."))).toEqual(ids)
  )

  it.each([
    ["\\\\?\\C:\\a\\b", ["C:\\a\\b", "C:\\a", "C:\\"]],
    ["\\\\?\\UNC\\host\\share\\a", ["\\\\host\\share\\a", "\\\\host\\share\\"]]
  ])("%s has an ancestry", (path, ids) =>
    expect(runSync(windows("C:\\"), ancestryAlong("win32", path)).ids).toEqual(ids)
  )

  it("a climb ends though no identity comes twice", () => {
    let count = 0
    const ids = runSync({ ...windows("C:\\p"), stat: () => ({ id: `${count++}` }) }, ancestryOf("win32", "."))
    expect(ids).toContain("0")
  })
})

describe("on the portable driver", () => {
  let counter = 0
  const renumbered = (options, renumber) =>
    mapFileSystem(Memory.layerWith({ ...options, files: { f: "f", "../g": "g", "../../t/d/h": "h" } }), (fs) => {
      const over = (stat) => (path) =>
        Effect.map(stat(path), (info) => {
          const inode = Option.getOrThrow(info.ino)
          // Effect 4 has a bigint here, and Effect 3 a number that has lost digits.
          const number = renumber(BigInt(inode))
          return { ...info, ino: Option.some(typeof inode === "bigint" ? number : Number(number)) }
        })
      return { ...fs, stat: over(fs.stat), ...(fs.lstat && { lstat: over(fs.lstat) }) }
    })

  describe.each([
    ["all 0", () => 0n],
    ["ever changing", () => BigInt(++counter)],
    ["above 2^53", (inode) => 2n ** 60n + inode]
  ])("with inode numbers that are %s", (_, renumber) => {
    it.each([
      ["/p", "/t", { cwd: "/p/app" }],
      ["c:\\P", "C:\\t", { cwd: "C:\\p\\app", pathSpec: PathSpec.win32 }]
    ])("%s is refused, and %s is removed", (parent, other, options) =>
      Effect.gen(function* () {
        const fs = yield* FileSystem.FileSystem
        expect(causes(yield* Effect.flip(FileTree.removeTree(parent)))).toEqual([[parent, "Refused"]])
        expect((yield* FileTree.removeTree(other)).removed).toBe(3)
        expect([yield* fs.exists("f"), yield* fs.exists("../g")]).toEqual([true, true])
      }).pipe(Effect.provide(renumbered(options, renumber)), Effect.runPromise)
    )
  })
})
