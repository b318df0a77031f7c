/** What copies and moves keep, in memory. `test/disk/ownership.test.ts` asks the same of real mounts. */
import { FileSystem } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Option } from "effect"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { mapFileSystem, modeOf, ownerOf } from "../support/setups.js"

const ROOT = { uid: 0, gid: 0 }
const ALICE = { uid: 1001, gid: 1001 }
const files = {
  t: Memory.directory({ mode: 0o700, ...ALICE }),
  "t/tool": Memory.file("#!", { mode: 0o6755, ...ALICE }),
  "t/twin": Memory.hardLink("t/tool")
}
const attributesOf = (...paths) =>
  Effect.forEach(paths, (path) => Effect.zipWith(ownerOf(path), modeOf(path), (owner, mode) => ({ ...owner, mode })))
const AS_SEEDED = [
  { ...ALICE, mode: 0o700 },
  { ...ALICE, mode: 0o6755 }
]
const acrossDevices = (path) => Memory.inject({ syscall: "rename", path, code: "EXDEV" })

describe.each([
  ["memory", (layer) => layer],
  ["portable", (layer) => mapFileSystem(layer, (fs) => ({ ...fs }))]
])("%s", (_, wrap) => {
  const test = (name, body) =>
    it.effect(name, () =>
      Effect.provide(
        Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.gen(() => body(fs))),
        wrap(Memory.layerWith({ ...ROOT, cwd: "/w", capacity: 65_536, files }))
      )
    )

  test("root's copy is root's, and not set-id", function* () {
    yield* FileTree.copyTree("t", "c")
    yield* FileTree.copyFile("t/tool", "one")
    expect(yield* attributesOf("c", "c/tool", "one")).toEqual([0o700, 0o755, 0o755].map((mode) => ({ ...ROOT, mode })))
  })

  test("preserveOwners keeps owners, and set-id bits with them", function* () {
    yield* FileTree.copyTree("t", "c", { preserveOwners: true })
    yield* FileTree.copyFile("t/tool", "one", { preserveOwners: true })
    expect(yield* attributesOf("c", "c/tool", "one")).toEqual([...AS_SEEDED, AS_SEEDED[1]])
  })

  test("a move across devices keeps owners and hard links", function* (fs) {
    yield* acrossDevices("t")
    yield* FileTree.move("t", "m")
    expect(yield* attributesOf("m", "m/tool")).toEqual(AS_SEEDED)
    expect((yield* fs.stat("m/twin")).ino).toEqual((yield* fs.stat("m/tool")).ino)
    expect(yield* fs.exists("t")).toBe(false)
  })

  test("a sparse file larger than the volume is copied and moved", function* (fs) {
    yield* fs.writeFileString("sparse", "x".repeat(4096))
    yield* fs.truncate("sparse", 2 ** 21)
    yield* FileTree.copyFile("sparse", "copy")
    yield* acrossDevices("sparse")
    yield* FileTree.move("sparse", "moved")
    for (const path of ["copy", "moved"]) {
      const { size, blocks } = yield* fs.stat(path)
      expect([Number(size), Number(Option.getOrThrow(blocks))]).toEqual([2 ** 21, 8])
    }
  })
})
