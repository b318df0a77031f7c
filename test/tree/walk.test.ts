import { Effect, Stream } from "effect"
import { walk } from "../../src/FileTree.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { causes, manyFiles, onEachSetup } from "../support/setups.js"

const entries = (root, options?) => Effect.map(Stream.runCollect(walk(root, options)), (chunk) => [...chunk])
const paths = (root, options?) => Effect.map(entries(root, options), (found) => found.map(({ path }) => path))

const tree = { "t/z": "", "t/d/e/f": "", "t/d/a": "", "t/l": symlink("d/e"), "t/m": symlink("nowhere") }

onEachSetup((test, { same }) => {
  test("gives each entry below the root, sorted, with type and depth", tree, function* () {
    same((yield* entries("t")).map(Object.values), [
      ["t/d", "Directory", 1],
      ["t/d/a", "File", 2],
      ["t/d/e", "Directory", 2],
      ["t/d/e/f", "File", 3],
      ["t/l", "SymbolicLink", 1],
      ["t/m", "SymbolicLink", 1],
      ["t/z", "File", 1]
    ])
  })

  test("order, maxDepth and descend", tree, function* () {
    same(yield* paths("t", { order: "post" }), ["t/d/a", "t/d/e/f", "t/d/e", "t/d", "t/l", "t/m", "t/z"])
    same(yield* paths("t/d/", { order: "post", maxDepth: 1 }), ["t/d/a", "t/d/e"])
    same(yield* paths("t", { maxDepth: 0 }), [])
    same(yield* paths("t/d", { descend: () => false }), ["t/d/a", "t/d/e"])
    same(yield* paths("t/d", { order: "post", descend: () => Effect.succeed(false) }), ["t/d/a", "t/d/e"])
  })

  test("follows the root, and other links only when asked", tree, function* () {
    same(yield* paths("t/l"), ["t/l/f"])
    same((yield* entries("t", { followLinks: true })).slice(4, 7).map(Object.values), [
      ["t/l", "Directory", 1],
      ["t/l/f", "File", 2],
      ["t/m", "SymbolicLink", 1]
    ])
  })

  const troubled = { "t/a/up": symlink(".."), "t/b": directory({ mode: 0 }), "t/self": symlink("self"), "t/z": "" }
  test("a failure ends the stream, unless onFailure takes it", troubled, function* () {
    same(causes(yield* Effect.flip(paths("t", { followLinks: true }))), [["t/a/up", "SymlinkLoop"]])
    const failures = []
    const onFailure = (error) => Effect.sync(() => failures.push(error))
    same(yield* paths("t", { followLinks: true, onFailure }), ["t/a", "t/a/up", "t/b", "t/z"])
    same(causes({ failures }), [
      ["t/a/up", "SymlinkLoop"],
      ["t/b", "PermissionDenied"],
      ["t/self", "SymlinkLoop"]
    ])
  })

  test("a bad root or option always fails", tree, function* () {
    const reasonOf = (root, options?) =>
      Effect.map(Effect.flip(paths(root, { onFailure: () => Effect.void, ...options })), ({ reason }) => reason)
    same(
      yield* Effect.all([
        reasonOf("missing"),
        reasonOf("t/z"),
        reasonOf(""),
        reasonOf("t", { maxDepth: -1 }),
        reasonOf("t", { order: "in" })
      ]),
      ["NotFound", "NotADirectory", "InvalidPath", "InvalidArgument", "InvalidArgument"]
    )
  })

  test("enters no directory before it is needed, and can run twice", manyFiles("t", 4, 40), function* () {
    const entered = []
    const stream = walk("t", { descend: ({ path }) => entered.push(path) > 0 })
    yield* Stream.runDrain(Stream.take(stream, 10))
    same([entered.slice(), yield* Stream.runCount(stream)], [["t/d0"], 164])
  })

  test("does not follow a link that takes a directory's place", { "t/d/f": "", "keep/secret": "" }, function* (fs) {
    const descend = () =>
      Effect.orDie(Effect.as(Effect.zipRight(fs.rename("t/d", "moved"), fs.symlink("../keep", "t/d")), true))
    same(yield* paths("t", { descend, onFailure: () => Effect.void }), ["t/d"])
  })
})
