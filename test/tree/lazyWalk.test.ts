import * as nodeFs from "node:fs"
import { tmpdir } from "node:os"
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { expect, it } from "vitest"
import { removeTree, walk } from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { call, intercept } from "../../src/internal/system/program.js"
import { inject, layerWith } from "../../src/MemoryFileSystem.js"
import { inScratch, openUnder, plant } from "../support/scratch.js"
import { causes, onEachSetup, tunedLayer } from "../support/setups.js"

/** Walks, and runs `change` while the stream rests after the entry that `isPoint`. */
const walkChanging = (root, isPoint, change, options = {}) =>
  Effect.gen(function* () {
    const [paths, failures] = [[], []]
    const onFailure = (error) => Effect.sync(() => failures.push(error))
    yield* Stream.runForEach(walk(root, { onFailure, ...options }), (entry) => {
      paths.push(entry.path.replaceAll("\\", "/"))
      return isPoint(paths.at(-1), entry) ? change : Effect.void
    })
    return { paths, failures: causes({ failures }) }
  })

const tree = { "t/a/b/c/own": "", "t/a/b/d/own": "", "t/a/e/own": "", "t/z": "", "out/b/c/secret": "" }
const atC = (path) => path === "t/a/b/c"

onEachSetup((test, { same, disk, anchored, name }) => {
  for (const details of [false, true]) {
    test(`lists nothing behind a link that replaces an ancestor (details: ${details})`, tree, function* (fs) {
      const swap = Effect.andThen(fs.rename("t/a", "moved"), fs.symlink("../out", "t/a"))
      same(yield* walkChanging("t", atC, swap, { details }), {
        paths: ["t/a", "t/a/b", "t/a/b/c", "t/z"],
        failures: [["t/a", "Changed"]]
      })
    })
  }

  test("nor behind one that replaces the root", { ...tree, "other/a/b/c/secret": "" }, function* (fs) {
    const swap = Effect.andThen(fs.rename("t", "moved"), fs.symlink("other", "t"))
    same(causes(yield* Effect.flip(walkChanging("t", atC, swap))), [["t", "Changed"]])
  })

  const many = Object.fromEntries(
    ["t/a", "out"].flatMap((top) => Array.from({ length: 40 }, (_, index) => [`${top}/b/${index + 10}`, ""]))
  )
  test("nor takes details from there", many, function* (fs) {
    const swap = Effect.andThen(fs.rename("t/a", "moved"), fs.symlink("../out", "t/a"))
    const { paths, failures } = yield* walkChanging("t", (path) => path === "t/a/b/10", swap, { details: true })
    same([paths.includes("t/a/b/49"), failures], [false, [["t/a", "Changed"]]])
  })

  test("passes over an ancestor that has gone", tree, function* (fs) {
    same(yield* walkChanging("t", atC, fs.rename("t/a", "moved")), {
      paths: ["t/a", "t/a/b", "t/a/b/c", "t/z"],
      failures: []
    })
  })

  test("goes on in a real directory that replaces an ancestor", tree, function* (fs) {
    const swap = Effect.andThen(fs.rename("t/a", "moved"), fs.rename("out", "t/a"))
    const { paths, failures } = yield* walkChanging("t", atC, swap)
    same([paths.slice(3), failures], [["t/a/b/c/secret", "t/a/b/d", "t/a/e", "t/z"], []])
  })

  if (!anchored) return

  const NAME = "é".repeat(100)
  /** Makes `t`, with 70 levels in 14,000 bytes, by putting the tree into one new top after another. */
  function* makeDeep(fs, levels = 70) {
    for (let level = 0; level < levels; level++) {
      yield* fs.makeDirectory("top/ü", { recursive: true })
      yield* fs.writeFileString("top/ü/file", "")
      if (level > 0) yield* fs.rename("t", `top/${NAME}`)
      yield* fs.rename("top", "t")
    }
  }

  test("goes past PATH_MAX as the walk that reads ahead does, and rests with nothing open", {}, function* (fs) {
    yield* makeDeep(fs)
    for (const options of [{}, { order: "post", details: true }, { descend: () => true }]) {
      const ahead = [...(yield* Stream.runCollect(walk("t", { ...options, readAhead: true })))]
      const lazy = []
      yield* Stream.runForEach(walk("t", options), (entry) =>
        Effect.sync(() => {
          if (lazy.push(entry) % 20 === 0 && disk) expect(openUnder(`${process.cwd()}/t`)).toEqual([])
        })
      )
      expect(lazy).toHaveLength(209)
      expect(lazy).toEqual(ahead)
    }
    yield* removeTree("t")
  })

  test("notices a link far above it past PATH_MAX", {}, function* (fs) {
    yield* makeDeep(fs)
    yield* fs.rename("t", "out")
    yield* makeDeep(fs)
    const swap = Effect.andThen(fs.rename(`t/${NAME}`, "moved"), fs.symlink(`../out/${NAME}`, `t/${NAME}`))
    const { paths, failures } = yield* walkChanging("t", (_, { depth }) => depth === 50, swap, { descend: () => true })
    same([paths.slice(50), failures], [["t/ü", "t/ü/file"], [[`t/${NAME}`, "Changed"]]])
    yield* removeTree(["t", "out", "moved"])
  })

  if (name !== "memory") return

  test("opens only a few directories for each one, however deep", {}, function* (fs) {
    yield* makeDeep(fs, 1000)
    let pins = 0
    const driver = attachedDriver(fs)
    const pin = (path, kind) => (pins++, call("pin", path, kind))
    const counting = withDriver(fs, { ...driver, run: (program) => driver.run(() => intercept({ pin }, program())) })
    same(yield* Effect.provideService(Stream.runCount(walk("t")), FileSystem.FileSystem, counting), 2999)
    expect(pins).toBeLessThan(4 * 2000)
  })
})

// ext4 hands out a freed inode number at once, which tmpfs never does.
it("is not misled by a directory outside that has taken an ancestor's inode number", () =>
  inScratch(async (work) => {
    plant(work, { "t/a/b/c/own": "" })
    const swap = Effect.sync(() => {
      nodeFs.rmSync("t/a/b", { recursive: true })
      plant(work, { "t/a/b/c/secret": "" })
      nodeFs.renameSync("t/a", "out")
      nodeFs.symlinkSync("../out", "t/a")
    })
    expect(await Effect.runPromise(Effect.provide(walkChanging("t", atC, swap), tunedLayer(true)))).toEqual({
      paths: ["t/a", "t/a/b", "t/a/b/c"],
      failures: [["t/a", "Changed"]]
    })
  }, tmpdir()))

it.each([false, true])("a fault that strikes one open fails the walk (readAhead: %s)", async (readAhead) => {
  for (const [path, failed] of [
    [undefined, "/t"],
    ["/t", "/t"],
    ["/t/a", "/t/a"],
    ["/t/a/e", "/t/a/e"]
  ]) {
    for (const code of ["EIO", "EACCES", "EMFILE"]) {
      const walked = Effect.andThen(
        inject({ syscall: "open", path, code, times: 1 }),
        Stream.runDrain(walk("/t", { readAhead }))
      )
      const error = await Effect.runPromise(Effect.provide(Effect.flip(walked), layerWith({ cwd: "/", files: tree })))
      expect(error).toMatchObject({ path: failed, code })
    }
  }
})
