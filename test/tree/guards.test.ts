/** Guards that must not fail open: `safe` after `seteuid`, and the working directory inside a confined root. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import { move, removeTree } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, contents, onEachSetup, tunedLayer } from "../support/setups.js"
import { asUser, stranger, user } from "../support/user.js"

onEachSetup(
  (test, { same }) => {
    const files = {
      "t/mine": "",
      "t/shared": Memory.file("", { ...stranger, mode: 0o666 }),
      "t/ourGroups": Memory.file("", { uid: stranger.uid, gid: user.gid, mode: 0o660 }),
      "t/theirs": Memory.file("", { ...stranger, mode: 0o664 }),
      "t/sealed": Memory.directory({ ...stranger, mode: 0o755 })
    }
    test("safe goes by the user that the process acts as", files, function* () {
      const report = yield* removeTree("t", { safe: true })
      same(report, { removed: 3, skipped: ["t", "t/sealed", "t/theirs"], paths: [] })
    })
  },
  ({ windows }) => !windows
)

const files = { "locked/root/app/src/f": "", "locked/root/other/f": "" }

/** The working directory is `app/src` in the root. Then the directories in `locked`, from there, lose all their rights. */
function* withLocked(locked: Array<string>, body: () => Generator) {
  const fs = yield* FileSystem.FileSystem
  const inside = yield* Confined.make("../..")
  for (const path of locked) yield* fs.chmod(path, 0)
  yield* Effect.provideService(Effect.gen(body), FileSystem.FileSystem, inside)
}

const onDisk = (body) =>
  inScratch((work) => {
    plant(work, files)
    process.chdir("locked/root/app/src")
    return asUser(() => Effect.runPromise(Effect.provide(Effect.scoped(Effect.gen(body)), tunedLayer(true))))
  })

const inMemory = (body) => {
  const seeds = Object.fromEntries(Object.keys(files).map((path) => [`/home/${path}`, ""]))
  const layer = Memory.layerWith({ ...user, cwd: "/home/locked/root/app/src", files: seeds })
  return Effect.runPromise(Effect.provide(Effect.scoped(Effect.gen(body)), layer))
}

it.each([
  ["the disk", onDisk],
  ["memory", inMemory]
])("on %s, a confined root protects the working directory below an ancestor that cannot be searched", (_, run) =>
  run(() =>
    withLocked(["../../.."], function* () {
      expect(causes(yield* Effect.flip(removeTree(["/app", "app/src"])))).toEqual([
        ["/app", "Refused"],
        ["app/src", "Refused"]
      ])
      expect(causes(yield* Effect.flip(move("/app", "/moved")))).toEqual([["/app", "Refused"]])
      yield* removeTree("/other")
      expect(yield* contents("/")).toEqual({ app: "/", "app/src": "/", "app/src/f": "" })
    })
  )
)

it.each([
  ["the disk", onDisk],
  ["memory", inMemory]
])("on %s, it removes no directory if the working directory cannot be looked at either", (_, run) =>
  run(() =>
    withLocked(["../../..", "."], function* () {
      expect(causes(yield* Effect.flip(removeTree("/app")))).toEqual([["/app", "PermissionDenied"]])
    })
  )
)
