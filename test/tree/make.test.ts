import { Effect } from "effect"
import { expect } from "vitest"
import { ensureDirectory, makeParent, makePath, makePathScoped, prunePath } from "../../src/FileTree.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import { causes, contents, interruptAfter, modeOf, once, onEachSetup, ownerOf } from "../support/setups.js"
import { user } from "../support/user.js"

onEachSetup((test, { same, windows }) => {
  test("gives what it created, parents first, in the order asked", { a: directory(), l: symlink("a") }, function* () {
    same(yield* makePath(["x/y/z", "a/b/", "x/w", "./x//y", "l", "l/c"]), ["x", "x/y", "x/y/z", "a/b", "x/w", "l/c"])
    same([yield* makePath(new Set(["x/y", "a", ".", "/"])), yield* makePath([])], [[], []])
  })

  const obstacles = {
    file: "",
    "dangling-link": symlink("nowhere"),
    "read-only": directory({ mode: 0o555 }),
    loop: symlink("loop")
  }
  test("goes on after failures, and gives each its true cause", obstacles, function* () {
    const error = yield* Effect.flip(makePath(["file/a", "dangling-link/b", "read-only/c/d", "ok/e"]))
    same(error.created, ["ok", "ok/e"])
    same(causes(error), [
      ["dangling-link/b", "NotFound"],
      ["file/a", "NotADirectory"],
      ["read-only/c/d", "PermissionDenied"]
    ])
    expect(error.message).toContain('"dangling-link/b": at "dangling-link", it is a link to nothing (ENOENT)')
  })

  test("a path fails in the same way alone as among others", obstacles, function* () {
    const paths = ["dangling-link", "dangling-link/b/c", "file", "file/a/b", "loop/a", "n".repeat(256), "read-only/c"]
    const reasons = [
      "AlreadyExists",
      "NotFound",
      "AlreadyExists",
      "NotADirectory",
      "SymlinkLoop",
      "NameTooLong",
      "PermissionDenied"
    ]
    const expected = paths.map((path, index) => [path, reasons[index]])
    same(causes(yield* Effect.flip(makePath(paths))), expected)
    same((yield* Effect.forEach(paths, (path) => Effect.flip(makePath(path)))).flatMap(causes), expected)
  })

  test("of fifty makers, just one reports each directory", {}, function* () {
    const makers = Array.from({ length: 50 }, () => makePath("a/b/c/d"))
    same((yield* Effect.all(makers, { concurrency: "unbounded" })).flat().sort(), ["a", "a/b", "a/b/c", "a/b/c/d"])
  })

  if (!windows) {
    test("leaves .. to the filesystem", { "a/b": directory(), l: symlink("a/b") }, function* () {
      same(yield* makePath(["l/../c", "n/../m"], { chmod: 0o700 }), ["l/../c", "n", "n/../m"])
      same(Object.keys(yield* contents()).sort(), ["a", "a/b", "a/c", "l", "m", "n"])
    })
  }

  test(
    "mode obeys the umask, chmod is exact, and old directories stay as they are",
    { old: directory({ mode: 0o711 }) },
    function* () {
      yield* makePath("old/plain")
      yield* makePath("old/masked", { mode: 0o772 })
      yield* makePath("old/exact/too", { chmod: 0o772, owner: user.uid, group: String(user.gid) })
      same(
        yield* Effect.forEach(["old", "old/plain", "old/masked", "old/exact", "old/exact/too"], modeOf),
        [0o711, 0o755, 0o750, 0o772, 0o772]
      )
      same(yield* ownerOf("old/exact"), user)
    }
  )

  test("a mode without write permission still gets its children", {}, function* () {
    yield* makePath("a/b", { mode: 0o555 })
    yield* makePath("c/d", { chmod: 0o500 })
    same(yield* Effect.forEach(["a", "a/b", "c", "c/d"], modeOf), [0o555, 0o555, 0o500, 0o500])
  })

  test("modes are set also after an interruption", {}, function* () {
    yield* interruptAfter(1, (onEntry) => makePath(["a", "b"], { chmod: 0o570, onEntry }))
    same([yield* contents(), yield* modeOf("a")], [{ a: "/" }, 0o570])
  })

  test("a refused chown is a failure, and the directory is still reported", {}, function* () {
    const error = yield* Effect.flip(makePath("a", { owner: "root" }))
    same([causes(error), error.failures[0].syscall, error.created], [[["a", "PermissionDenied"]], "chown", ["a"]])
  })

  test(
    "sets no mode, and makes nothing, through a link that took a new directory's place",
    { "keep/b": directory() },
    function* (fs) {
      const swap = once(Effect.zipRight(fs.rename("a", "moved"), fs.symlink("keep", "a")))
      const error = yield* Effect.flip(makePath(["a/b", "a/c"], { chmod: 0o700, onEntry: swap }))
      same(causes(error), [
        ["a", "Changed"],
        ["a/b", "Changed"],
        ["a/c", "Changed"]
      ])
      same([yield* modeOf("keep"), yield* modeOf("keep/b"), yield* contents("keep")], [0o755, 0o755, { b: "/" }])
    }
  )

  test("a bad option fails the call before anything is made", {}, function* () {
    for (const options of [
      { mode: -1 },
      { mode: "755" },
      { chmod: 0o10000 },
      { concurrency: 0 },
      { retry: 3 },
      { owner: -1 },
      { group: 0.5 }
    ]) {
      same(causes(yield* Effect.flip(makePath("a", options))), [["a", "InvalidArgument"]])
    }
    for (const options of [
      { owner: "no such user" },
      { group: "--help" },
      { owner: "" },
      { owner: "a\0" },
      { owner: "$(id -un)" }
    ]) {
      same(causes(yield* Effect.flip(makePath("a", options))), [["a", "UnknownOwner"]])
    }
    same(yield* contents(), {})
  })

  test("a bad path fails alone", {}, function* () {
    const error = yield* Effect.flip(makePath(["", "a\0", "ok"]))
    same(
      [causes(error), error.created],
      [
        [
          ["", "InvalidPath"],
          ["a\0", "InvalidPath"]
        ],
        ["ok"]
      ]
    )
  })

  test("ensureDirectory and makeParent give their path back", {}, function* () {
    same(
      [yield* ensureDirectory("a/b"), yield* makeParent("c/d/file"), yield* makeParent("file")],
      ["a/b", "c/d/file", "file"]
    )
    same(yield* contents(), { a: "/", "a/b": "/", c: "/", "c/d": "/" })
  })

  test("a scope removes just what it created, where still empty", { old: directory() }, function* (fs) {
    yield* Effect.scoped(Effect.tap(makePathScoped(["old/a/b", "c/d", "c/e"]), () => fs.writeFileString("c/d/f", "x")))
    same(yield* contents(), { old: "/", c: "/", "c/d": "/", "c/d/f": "x" })
  })

  test("parents come first also when one is spelled in two ways", {}, function* (fs) {
    const paths = [`${yield* fs.realPath(".")}/a/b`, "a/c"]
    same([(yield* Effect.scoped(makePathScoped(paths, { chmod: 0o600 })))[0], yield* contents()], ["a", {}])
  })

  test("prunePath spares what lies above a stopAt that is missing", { "a/b/c": directory() }, function* () {
    same(yield* prunePath("a/b/c/.", { stopAt: "a/gone" }), ["a/b/c", "a/b"])
  })

  test("a scope undoes a failed or read-only makePath too", { file: "" }, function* () {
    yield* Effect.flip(Effect.scoped(makePathScoped(["a/b", "file/c"], { chmod: 0o500 })))
    same(yield* contents(), { file: "" })
  })

  test("a scope leaves what has taken its directory's place", { "other/b": directory() }, function* (fs) {
    const swap = Effect.zipRight(fs.rename("a", "moved"), fs.symlink("other", "a"))
    yield* Effect.scoped(Effect.zipRight(makePathScoped("a/b"), swap))
    same(yield* contents(), { a: "-> other", moved: "/", "moved/b": "/", other: "/", "other/b": "/" })
  })

  test(
    "prunePath stops at the first directory with content",
    { "alpha/beta/gamma": directory(), "alpha/important": "" },
    function* () {
      same(yield* prunePath("alpha/beta/gamma"), ["alpha/beta/gamma", "alpha/beta"])
      same([yield* prunePath("alpha"), yield* prunePath("alpha/missing")], [[], []])
      same(causes(yield* Effect.flip(prunePath("alpha/important"))), [["alpha/important", "NotADirectory"]])
      same(yield* contents(), { alpha: "/", "alpha/important": "" })
    }
  )

  test("prunePath spares stopAt and the working directory, however spelled", { "a/b/c": directory() }, function* (fs) {
    same(yield* prunePath("a/b/./c/", { stopAt: "../work/a/" }), ["a/b/./c", "a/b"])
    same(yield* prunePath("a", { stopAt: "a" }), [])
    same((yield* prunePath(`${yield* fs.realPath(".")}/a`)).length, 1)
    same([yield* prunePath("../work"), yield* prunePath("."), yield* fs.exists("../work")], [[], [], true])
  })

  const stops = {
    "real/c": directory(),
    link: symlink("real"),
    ro: directory({ mode: 0o555 }),
    "ro/p/f": "",
    "ro/p/e": directory()
  }
  test("prunePath stops quietly at a link, and at a full directory that it may not remove", stops, function* () {
    same([yield* prunePath("link/c"), yield* prunePath("ro/p/e")], [["link/c"], ["ro/p/e"]])
    same(causes(yield* Effect.flip(prunePath("link/"))), [["link", "NotADirectory"]])
  })
})

onEachSetup(
  (test, { same }) => {
    test("a drive's root is success if the drive exists", { "D:\\data": directory() }, function* () {
      same(yield* makePath(["D:\\", "D:/", "D:\\data\\a/b"]), ["D:/data/a", "D:/data/a/b"])
      same(causes(yield* Effect.flip(makePath(["E:\\", "E:\\a"]))), [
        ["E:/", "NotFound"],
        ["E:/a", "NotFound"]
      ])
    })
  },
  ({ windows }) => windows
)
