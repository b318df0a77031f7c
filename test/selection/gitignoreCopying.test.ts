import { Effect } from "effect"
import { expect } from "vitest"
import { within } from "../../src/ConfinedFileSystem.js"
import { copyTree, mirror, removeMatching, removeTree } from "../../src/FileTree.js"
import { file } from "../../src/MemoryFileSystem.js"
import { chosen, emptyFiles } from "../support/calls.js"
import { causes, contents, manyFiles, onEachSetup } from "../support/setups.js"

const gitignore = true
const namesIn = (root) => Effect.map(contents(root), (all) => Object.keys(all).sort())

const source = {
  "from/.git/HEAD": "",
  "from/.gitignore": "*.log\nnode_modules/\n/sub/old/top\n",
  "from/a.log": "",
  "from/node_modules/x": "",
  "from/sub/.gitignore": "!keep.log\n.env\n",
  "from/sub/.env": "",
  "from/sub/keep.log": ""
}
const copied = [".gitignore", "sub", "sub/.gitignore", "sub/keep.log"]

onEachSetup((test, { same, name }) => {
  test("copyTree leaves out what git ignores, and needs a directory", source, function* () {
    same(yield* copyTree("from", "to", { gitignore }), { copied: 5 })
    same(yield* namesIn("to"), copied)
    same(causes(yield* Effect.flip(copyTree("from/a.log", "b", { gitignore }))), [["from/a.log", "NotADirectory"]])
  })

  const kept = [".git/config", "b.log", "node_modules/y", "sub/old/.env", "sub/old/node_modules/z", "sub/old/top"]
  const extra = [".env", "sub/node_modules", "sub/old/keep.log", "sub/old/x", "gone/x"]
  const old = {
    ...Object.fromEntries([...kept, ...extra].map((path) => [`to/${path}`, "old"])),
    "to/.gitignore": "gone\n!*.log",
    "to/sub/old/.gitignore": "x\n!.env"
  }
  test("in a mirror, the source's files rule both trees", { ...source, ...old }, function* () {
    const planned = yield* mirror("from", "to", { gitignore, dryRun: true })
    same(yield* mirror("from", "to", { gitignore, maxDelete: 7 }), { ...planned, removed: 7 })
    const directories = [".git", "node_modules", "sub/old", "sub/old/node_modules"]
    same(yield* namesIn("to"), [...copied, ...kept, ...directories].sort())
  })

  const troubled = {
    "from/a/.gitignore": file("secret", { mode: 0 }),
    "from/a/secret": "",
    "from/b/.gitignore": new Uint8Array(Buffer.from("\ufeffsecret", "utf16le")),
    "from/b/secret": "",
    "from/c": "",
    "to/a/precious": "",
    "to/b/precious": ""
  }
  test("nothing is copied or removed beside a .gitignore that cannot be used", troubled, function* () {
    for (const operation of [copyTree, mirror]) {
      same(causes(yield* Effect.flip(operation("from", "to", { gitignore }))).sort(), [
        ["from/a/.gitignore", "PermissionDenied"],
        ["from/b/.gitignore", "Refused"]
      ])
      same(yield* namesIn("to"), ["a", "a/precious", "b", "b/precious", "c"])
    }
  })

  const repository = {
    "r/.git/HEAD": "",
    "r/.git/info/exclude": "local",
    "r/.gitignore": ".env\n*.def\n/packages/app/dist\n",
    "r/packages/.gitignore": "app/cache",
    ...emptyFiles(...[".env", "a.def", "cache", "dist/x", "local", "main"].map((path) => `r/packages/app/${path}`)),
    ...emptyFiles("r/packages/app/lib/.git/HEAD", "r/packages/app/lib/b.def"),
    ...emptyFiles("to/.env", "to/old/local", "to/old/x", "to/lib/old.def")
  }
  test('with "repository", the rules above the root count, and end at a nested one', repository, function* () {
    const options = { gitignore: "repository" }
    yield* copyTree("r/packages/app", "copy", options)
    same(yield* namesIn("copy"), ["lib", "lib/b.def", "main"])
    yield* mirror("r/packages/app", "to", options)
    same(yield* namesIn("to"), [".env", "lib", "lib/b.def", "main", "old", "old/local"])
    same(yield* mirror("r/packages/app/dist", "to", options), { copied: 0, removed: 0, unchanged: 1 })
  })

  test(
    "no rule is read from outside a confined root",
    { ...repository, "r/packages/app/lib/.git/commondir": "../../../../.git", "r/packages/app/lib/local": "" },
    function* () {
      const found = chosen("app", { gitignore: "repository", onlyFiles: true, readAhead: true })
      same(yield* within("r/packages")(found), [
        ".env",
        "a.def",
        "cache",
        "dist/x",
        "lib/b.def",
        "lib/local",
        "local",
        "main"
      ])
    }
  )

  test(
    "a file above the root that cannot be used stops the copy",
    { ...repository, "r/.gitignore": file("", { mode: 0 }) },
    function* () {
      const [[path, reason]] = causes(
        yield* Effect.flip(copyTree("r/packages/app", "copy", { gitignore: "repository" }))
      )
      same([/r.\.gitignore$/.test(path), reason], [true, "PermissionDenied"])
    }
  )

  if (name === "memory") {
    test("removals refuse it", source, function* () {
      for (const operation of [removeTree, removeMatching]) {
        same(causes(yield* Effect.flip(operation("from", { gitignore, include: "*" }))), [["from", "InvalidArgument"]])
      }
    })
  }

  if (name === "tuned") {
    const large = { "from/.gitignore": "f*[0-4]", ...manyFiles("from", 20, 40), ...manyFiles("to/old", 20, 40) }
    test("the rules reach the worker threads", large, function* () {
      expect(yield* mirror("from", "to", { gitignore })).toMatchObject({ copied: 421, removed: 410 })
      expect((yield* namesIn("to/old")).filter((path) => /f\d*[0-4]$/.test(path))).toHaveLength(400)
    })

    const nested = {
      "exclude/info/exclude": "x",
      "r/z/.git/HEAD": "",
      "r/z/.git/commondir": "../../../exclude",
      "r/z/x": ""
    }
    test(
      "nor does a worker thread read outside a confined root",
      { ...nested, ...manyFiles("r/a", 20, 30) },
      function* () {
        const last = (root) =>
          Effect.map(chosen(root, { gitignore: "repository", readAhead: true }), (all) => all.at(-1))
        same(yield* last("r"), "z")
        // By the last of these, the threads have started.
        for (let round = 0; round < 5; round++) same(yield* within("r")(last(".")), "z/x")
      }
    )
  }
})
