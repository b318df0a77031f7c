import { spawnSync } from "node:child_process"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Effect, Stream } from "effect"
import * as fc from "effect/FastCheck"
import { describe, expect, it } from "vitest"
import { walk } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, manyFiles, onEachSetup, tunedLayer } from "../support/setups.js"
import { sized } from "../support/size.js"

const { directory, file, symlink } = Memory

const relatives = (root, options = {}, keep = (_entry) => true) =>
  Effect.map(Stream.runCollect(walk(root, { gitignore: true, ...options })), (entries) =>
    [...entries].filter(keep).map(({ path }) => path.slice(root.length + 1))
  )

const isLeaf = ({ type }) => type !== "Directory"
const utf16 = (text: string) => new Uint8Array(Buffer.from(text, "utf16le"))

const checkout = {
  ".gitignore": "*\n",
  "t/.git/config": "",
  "t/.gitignore": "*.log\n/dist\ncache/\n",
  "t/a.log": "",
  "t/cache": "a file",
  "t/dist": directory({ mode: 0 }),
  "t/sub/.git": "gitdir: elsewhere",
  "t/sub/.gitignore": "!keep.log\n/.gitignore\n",
  "t/sub/b.log": "",
  "t/sub/cache/.gitignore": utf16("never read"),
  "t/sub/dist/.gitignore/x": "",
  "t/sub/keep.log": "",
  "t/z/cache": symlink("../sub/dist"),
  "t/z/keep.log": ""
}

onEachSetup((test, { same, windows }) => {
  test("a walk leaves out what git ignores, and enters no ignored directory", checkout, function* () {
    const kept = [".gitignore", "cache", "sub/dist/.gitignore/x", "sub/keep.log"]
    for (const readAhead of [false, true]) {
      same(yield* relatives("t", { readAhead }, isLeaf), [...kept, "z/cache"])
      same(yield* relatives("t", { readAhead, details: true, followLinks: true }, isLeaf), kept)
      same(yield* relatives("t", { readAhead, include: "**/*.log", exclude: "**/.gitignore" }), ["sub/keep.log"])
    }
    same((yield* relatives("t/z", { gitignore: false })).length, 2)
  })

  const troubled = {
    "t/a/.gitignore": file("secret", { mode: 0 }),
    "t/a/secret": "",
    "t/b/.gitignore": utf16("\ufeffsecret"),
    "t/b/below/secret": "",
    "t/c/.gitignore": symlink("../z"),
    "t/c/secret": "",
    "t/z": "secret"
  }
  test("nothing is given from beside a .gitignore that cannot be used", troubled, function* () {
    for (const readAhead of [false, true]) {
      const failures = []
      const onFailure = (error) => Effect.sync(() => failures.push(error))
      same(yield* relatives("t", { readAhead, onFailure }), ["a", "b", "c", "z"])
      same(causes({ failures }), [
        ["t/a/.gitignore", "PermissionDenied"],
        ["t/b/.gitignore", "Refused"],
        ["t/c/.gitignore", "Refused"]
      ])
      expect(failures[2].message).toContain("it is a link")
      expect((yield* Effect.flip(relatives("t/b", { readAhead, onFailure }))).message).toContain("UTF-16")
    }
  })

  const cased = { "t/.gitignore": "Dist\n*.LOG\n[a-c]x", "t/dist": "", "t/a.log": "", "t/BX": "", "t/.GIT": "" }
  test("case counts, unless the path syntax ignores it", cased, function* () {
    same(yield* relatives("t"), windows ? [".gitignore"] : [".GIT", ".gitignore", "BX", "a.log", "dist"])
  })
})

const inMemory = (files, program) => Effect.runPromise(Effect.provide(program, Memory.layerWith({ files })))

describe("a .gitignore", () => {
  it.each<[string, string | Uint8Array]>([
    ["UTF-16", utf16("\ufeff日本")],
    ["UTF-16", utf16("secret\n").reverse()],
    ["UTF-16", Buffer.concat([Buffer.from("a\n"), utf16("appended by PowerShell\r\n")])],
    ["line 2 is not UTF-8", Buffer.from("a\ncafé\n", "latin1")],
    ["line 1 has a CR without an LF", "# old Mac\rsecret\r"],
    ["line 2 starts with a byte-order mark", "a\n\ufeffsecret"],
    ["more than 1024 characters", "*a".repeat(513)],
    ["larger than 256 KiB", "#".repeat(256 * 1024 + 1)]
  ])("that cannot be trusted is refused: %s (%#)", async (words, content) => {
    const error = await inMemory({ "/t/.gitignore": content }, Effect.flip(relatives("/t")))
    expect(error).toMatchObject({ path: "/t/.gitignore", reason: "Refused" })
    expect(error.message).toContain(words)
  })

  it.each<[string, string | Uint8Array]>([
    ["a comment that is not UTF-8", Buffer.from("# café\nsecret", "latin1")],
    ["macOS's names with a CR", "Icon\r\r\nIcon[\r]\nsecret"],
    ["the largest size", "\nsecret".padStart(256 * 1024, "#")],
    ["a pattern made to backtrack", `${"*a".repeat(500)}*b*\n${"**/*a*/".repeat(100)}*b*\nsecret`]
  ])("may have %s", async (_, content) => {
    const name = "a".repeat(255)
    const files = { "/t/.gitignore": content, "/t/secret": "", [`/t/${name}`]: "" }
    expect(await inMemory(files, relatives("/t"))).toEqual([".gitignore", name])
  })
})

const git = (cwd: string, ...args: Array<string>) =>
  spawnSync("git", ["-c", "safe.directory=*", "-c", "core.excludesFile=/dev/null", ...args], {
    cwd,
    encoding: "utf8",
    env: {
      PATH: process.env.PATH,
      GIT_CONFIG_NOSYSTEM: "1",
      GIT_CONFIG_GLOBAL: "/dev/null"
    }
  })

describe("with git as the judge", () => {
  const joined = (part: fc.Arbitrary<string>, maxLength: number, separator = "") =>
    fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(separator))
  const often = (...values: Array<string>) => ({ weight: 6, arbitrary: fc.constantFrom(...values) })
  const seldom = (...values: Array<string>) => ({ weight: 1, arbitrary: fc.constantFrom(...values) })

  const name = fc.oneof(
    often("a", "b", "ab", "a.b"),
    seldom("A", "é", "e\u0301", "a ", " a", "#a", "!a", "[a]", "*", "a\\", "-", "]", "{a,b}", "a\t", "1")
  )
  const piece = fc.oneof(
    often("a", "b", "a", "b", "*", "*", "?", ".b", "[ab]", "[!a]"),
    seldom("é", "??", "[é]*", "[b-a]", "[]-a]", "[^a-]", "[[:upper:]]", "[[:nope:]]", "[[:digit:]-]", "[a", "[a/b]"),
    seldom("\\ ", " ", "\\#", "#", "\\!", "!", "\\*", "\\[a\\]", "\\\\", "\\", "\\a", "{a,b}", "\t", ".", "?**")
  )
  // Git before 2.52 takes the stars of `a**/b` for a `**/`, against its own manual.
  const segment = fc.oneof(
    { weight: 5, arbitrary: joined(piece, 2).filter((text) => !/^[^*?[\\]+\*\*$/.test(text)) },
    seldom("**", "**", "**", "***", "")
  )
  const line = fc
    .tuple(
      fc.constantFrom("", "", "!"),
      fc.constantFrom("", "", "", "/"),
      fc.oneof(segment, joined(segment, 3, "/")),
      fc.constantFrom("", "", "/"),
      fc.oneof(often(""), seldom(" ", "  "))
    )
    .map((parts) => parts.join(""))
  const text = fc
    .tuple(fc.constantFrom("", "\ufeff"), fc.array(line, { maxLength: 5 }), fc.constantFrom("\n", "\r\n"), fc.boolean())
    .map(([mark, lines, end, endsLast]) => mark + lines.join(end) + (endsLast ? end : ""))
  const tree = fc.tuple(
    fc.array(joined(name, 4, "/"), { minLength: 12, maxLength: 12 }),
    text,
    fc.array(fc.tuple(joined(fc.constantFrom("a", "b"), 2, "/"), text), { maxLength: 3 })
  )

  /** Many trees side by side, so that git starts once. */
  const forest = (numRuns: number) => {
    const files = {}
    fc.sample(tree, { seed: 20, numRuns }).forEach(([paths, top, nested], index) => {
      const all = [
        [".gitignore", top],
        ...nested.map(([at, one]) => [`${at}/.gitignore`, one]),
        ...paths.map((path) => [path, ""])
      ]
      for (const [path, content] of all) {
        if (!all.some(([other]) => other.startsWith(`${path}/`))) files[`t/${index}/${path}`] = content
      }
    })
    return files
  }

  it("each kind of walk chooses the files that git lists", () =>
    inScratch(async (work) => {
      const files = { ...forest(250), "t/.gitignore": "/many/*/f1*", ...manyFiles("t/many", 10, 20) }
      plant(work, files)
      expect(git(`${work}/t`, "init", "--quiet", "--template=").status).toBe(0)
      const listed = git(`${work}/t`, "ls-files", "-z", "--others", "--exclude-standard").stdout
      const expected = listed.split("\0").slice(0, -1).sort()
      expect(expected.length / Object.keys(files).length).toSatisfy((kept) => kept > 0.4 && kept < 0.8)

      const chosen = (options) => Effect.map(relatives("t", options, isLeaf), (paths) => paths.sort())
      expect(await inMemory(files, chosen({}))).toEqual(expected)
      // The first starts the threads, which the second then uses.
      for (const details of [false, true]) {
        const found = await Effect.runPromise(Effect.provide(chosen({ readAhead: true, details }), tunedLayer(true)))
        expect(found).toEqual(expected)
      }
    }))

  const listedIn = (cwd: string): Array<string> =>
    git(cwd, "ls-files", "-z", "--others", "--exclude-standard")
      .stdout.split("\0")
      .slice(0, -1)
      // Git names a nested repository, and does not look inside.
      .flatMap((path) => (path.endsWith("/") ? listedIn(`${cwd}/${path}`).map((below) => path + below) : [path]))
      .sort()

  const agrees = async (root: string, layer = tunedLayer(true)) => {
    const expected = listedIn(root)
    for (const readAhead of [false, true]) {
      const found = await Effect.runPromise(
        Effect.provide(relatives(root, { gitignore: "repository", readAhead }, isLeaf), layer)
      )
      expect([root, found.sort()]).toEqual([root, expected])
    }
    return expected
  }

  it('"repository" chooses what git lists from any directory', () =>
    inScratch(async (work) => {
      const files = forest(sized(5, 100))
      plant(work, { ...files, "t/.gitignore": "/1/a\n*/b/ab\n!/2/**/a.b" })
      git(`${work}/t`, "init", "--quiet", "--template=")
      plant(work, { "t/.git/info/exclude": "a.b\n/3\n" })
      const roots = new Set(Object.keys(files).flatMap((path) => /^t\/\d+(?:\/[ab](?=\/)){0,2}/.exec(path)))
      const counts = []
      for (const root of roots) counts.push((await agrees(`${work}/${root}`)).length)
      expect([counts.includes(0), Math.max(...counts) > 5]).toEqual([true, true])
    }))

  it('"repository" knows nested repositories, submodules, worktrees and a stray .git', () =>
    inScratch(async (work) => {
      const run = (cwd, ...args) => expect(git(`${work}/${cwd}`, ...args).status).toBe(0)
      const init = (cwd, ...args) => run(".", "init", "--quiet", "--template=", ...args, cwd)
      init("top")
      init("top/nested")
      plant(work, { "top/.git/modules": directory() })
      init("top/module", "--separate-git-dir=top/.git/modules/m")
      run("top", "-c", "user.name=t", "-c", "user.email=t@example.com", "commit", "--allow-empty", "-m", "first")
      run("top", "worktree", "add", "../tree")
      const places = ["top", "top/app", "top/nested", "top/nested/in", "top/module", "top/stray", "tree", "tree/in"]
      const names = [".env", "a.def", "local", "own", "module"]
      plant(work, {
        ...Object.fromEntries(places.flatMap((place) => names.map((name) => [`${place}/${name}.x`, ""]))),
        "top/.gitignore": ".env.x\n*.def.x",
        "top/.git/info/exclude": "local.x",
        "top/.git/modules/m/info/exclude": "module.x",
        "top/module/.git": "gitdir: ../.git/modules/m\r\n",
        "top/nested/.git/info": symlink("../../../info"),
        "info/exclude": "/in/own.x",
        "top/stray/.git/hooks/pre-commit": "",
        link: symlink("top/app")
      })
      const [all] = [await agrees(`${work}/top`, NodeFileSystem.layer)]
      expect(all.filter((path) => path.endsWith(".env.x"))).toEqual([
        "module/.env.x",
        "nested/.env.x",
        "nested/in/.env.x"
      ])
      for (const place of [...places, "link"]) await agrees(`${work}/${place}`)
    }))
})
