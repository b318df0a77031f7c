/** No call ignores a request to hold back, and none refuses the harmless options that programs share. */
import { Effect, Exit, Stream } from "effect"
import { expect } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as Legacy from "../../src/Legacy.js"
import { causes, contents, modeOf, onEachSetup } from "../support/setups.js"

const files = { "s/a": "a", "s/b": "b", "t/c": "c", f: "f", g: "g", "e/empty": { type: "Directory" } }

const destructive = {
  removeTree: (options, path = "t") => FileTree.removeTree(path, options),
  prunePath: (options, path = "e/empty") => FileTree.prunePath(path, options),
  copyTree: (options, path = "s") => FileTree.copyTree(path, "t", options),
  mirror: (options, path = "s") => FileTree.mirror(path, "t", options),
  copyFile: (options, path = "f") => FileTree.copyFile(path, "g", options),
  move: (options, path = "f") => FileTree.move(path, "h", options),
  writeAtomic: (options, path = "g") => FileTree.writeAtomic(path, "new", options)
}
const calls = {
  ...destructive,
  makePath: (options, path = "new") => FileTree.makePath(path, options),
  makePathScoped: (options, path = "new") => Effect.scoped(FileTree.makePathScoped(path, options)),
  ensureDirectory: (options, path = "new") => FileTree.ensureDirectory(path, options),
  makeParent: (options, path = "new/f") => FileTree.makeParent(path, options),
  touch: (options, path = "n") => FileTree.touch(path, options),
  touchPath: (options, path = "n") => FileTree.touchPath(path, options),
  walk: (options, path = "s") => Stream.runCollect(FileTree.walk(path, options))
}
const ALL = Object.keys(calls)
const DESTRUCTIVE = Object.keys(destructive)
const SINGLE = ["prunePath", "copyFile", "move", "writeAtomic"]
const COPIES = ["copyTree", "copyFile"]

class Settings {
  get dryRun() {
    return true
  }
}

/** The calls, their options, and words that the message must hold. */
const mistakes = [
  ...[0.5, "utf8", true, [], new Map(), new Date(0), () => ({})].map((value) => [ALL, value, "must be an object"]),
  [["removeTree", "copyTree", "mirror"], { dryrun: true }, "write dryRun"],
  [["removeTree"], { keep_root: true }, "write keepRoot"],
  [["removeTree"], { "one-file-system": 1 }, "write oneFileSystem"],
  [["removeTree", "copyTree", "mirror", "walk"], { excludes: "a" }, "write exclude"],
  [["removeTree", "copyTree", "mirror", "walk"], { fitler: () => false }, "write filter"],
  [["removeTree", "copyTree", "mirror", "walk"], { filter: "*.tmp" }, "filter must be a function"],
  [["removeTree", "copyTree", "mirror"], { dryRun: "yes" }, "dryRun must be true or false"],
  [["prunePath"], { stop_at: "e" }, "write stopAt"],
  [[...COPIES, "move", "writeAtomic"], { overwrite: "false" }, "overwrite must be true or false"],
  [[...COPIES, "move", "writeAtomic"], { overwite: false }, "write overwrite"],
  ...[{ force: false }, { clobber: false }, { errorOnExist: true }].map((options) => [
    [...COPIES, "move", "writeAtomic"],
    options,
    "write overwrite: false"
  ]),
  [["mirror", "removeTree"], { overwrite: false }, "overwrite"],
  [["mirror", ...SINGLE], { olderThan: "1 day" }, "olderThan"],
  ...[{ dryRun: true }, { DRY_RUN: 1 }, new Settings(), Object.create({ dryRun: true })].map((options) => [
    [...SINGLE, "makePath", "touch", "touchPath"],
    options,
    "dry run"
  ]),
  ...["filter", "include", "exclude"].map((key) => [SINGLE, { [key]: () => false }, key]),
  [DESTRUCTIVE.filter((name) => name !== "removeTree"), { safe: true }, "safe"],
  [DESTRUCTIVE, { glob: true }, "glob"],
  [DESTRUCTIVE, { cwd: "s" }, "cwd"],
  [ALL, { recursive: false }, "recursive"],
  [["writeAtomic"], { flag: "wx" }, "overwrite: false"],
  [["writeAtomic"], { encoding: "base64" }, "pass bytes"],
  [["copyTree"], { dereference: true }, "write followLinks"],
  ...[644, 755, 600, 400, 444, 1777, 2775, 4755].map((mode) => [
    ["writeAtomic", "makePath", "touch"],
    { mode },
    `write 0o${mode}`
  ]),
  [[...COPIES, "mirror", "move", "writeAtomic", "touchPath"], { parents: { chmod: 755 } }, "parents.chmod"],
  [["move"], { parents: 0o700 }, "parents must be"]
]

onEachSetup((test, { same }) => {
  test("a mistake in the options fails the call, says what to write, and changes nothing", files, function* () {
    const before = yield* contents()
    for (const [names, options, words] of mistakes) {
      for (const name of names) {
        const error = yield* Effect.flip(calls[name](options))
        same([name, words, causes(error).map(([, reason]) => reason)], [name, words, ["InvalidArgument"]])
        expect(error.message).toContain(words)
      }
    }
    same(yield* contents(), before)
  })

  test("a file URL, or a path longer than any system takes, is refused", files, function* () {
    const before = yield* contents()
    for (const name of ALL) {
      const errors = yield* Effect.forEach(["file:///a", "e/".repeat(20_000)], (path) =>
        Effect.flip(calls[name]({}, path))
      )
      same([name, errors.map((error) => causes(error)[0][1])], [name, ["InvalidPath", "NameTooLong"]])
    }
    same(yield* contents(), before)
  })

  const harmless = [
    null,
    { parents: null, dryRun: null, filter: undefined, mode: null, dryrun: null },
    { recursive: true, force: true, maxRetries: 3, dryRun: false, safe: 0, glob: false, overwrite: 1, verbose: false }
  ]
  for (const [index, options] of harmless.entries()) {
    test(`harmless options are taken by every call (${index})`, files, function* () {
      for (const name of ALL) yield* calls[name](options)
      const remade = { t: "/", "t/a": "a", "t/b": "b", new: "/" }
      same(yield* contents(), { s: "/", "s/a": "a", "s/b": "b", ...remade, g: "new", h: "f", n: "" })
    })
  }

  test("an option counts as a getter, inherited, or as 1", files, function* () {
    const before = yield* contents()
    for (const options of [new Settings(), Object.create({ dryRun: true }), { dryRun: 1 }]) {
      same((yield* FileTree.removeTree("t", options)).removed, 2)
    }
    same(yield* FileTree.copyTree("s", "t", { overwrite: 0, dryRun: 1 }), { copied: 2 })
    same(causes(yield* Effect.flip(FileTree.copyFile("f", "g", { overwrite: 0 }))), [["g", "AlreadyExists"]])
    same(yield* contents(), before)
  })

  test("a real mode is taken though its decimal digits look octal", {}, function* () {
    for (const mode of [0o777, 0o644, 0o664, 0o640, 0o600, 0o400, 0o764, 0o1777, 0o2775, 0o4755]) {
      yield* FileTree.makePath(`d${mode}`, { chmod: mode })
      same(yield* modeOf(`d${mode}`), mode)
    }
  })

  test("a test that gives a Promise is awaited, and its rejection is a defect", files, function* () {
    yield* FileTree.copyTree("s", "c", { filter: async ({ path }) => path.endsWith("a") })
    same(yield* contents("c"), { a: "a" })
    const exit = yield* Effect.exit(FileTree.removeTree("s", { filter: () => Promise.reject(new Error("broken")) }))
    expect(Exit.isFailure(exit) && String(exit.cause)).toContain("broken")
    yield* FileTree.removeTree("s", { filter: ({ path }) => path.match(/b$/) })
    same(yield* contents("s"), { a: "a" })
  })

  test("Legacy refuses what it would misread", files, function* () {
    const before = yield* contents()
    for (const call of [
      Legacy.rmtree("t", { safe: "0" }),
      Legacy.rmtree("t", Object.create({ keepRoot: 1 })),
      Legacy.rmtree("t", {}, { keep_root: 1 }),
      Legacy.mkpath("new", 0, 755)
    ]) {
      same(causes(yield* Effect.flip(call))[0][1], "InvalidArgument")
    }
    same(yield* contents(), before)
  })
})
