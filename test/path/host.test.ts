import { mkdtempSync, realpathSync, rmdirSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import type { FileSystem } from "@effect/platform/FileSystem"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import { afterEach, describe, expect, it, vi } from "vitest"
import * as Host from "../../src/Host.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"
import { SPECS } from "./generate.js"
import { askPerl, hasPerl, type System } from "./perl.js"

const inMemory = <A, E>(
  effect: Effect.Effect<A, E, FileSystem | Memory.MemoryFileSystem>,
  options: Memory.Options = {},
  variables: Record<string, string> = {}
) =>
  effect.pipe(
    Effect.provide(Memory.layerWith(options)),
    Effect.withConfigProvider(ConfigProvider.fromMap(new Map(Object.entries(variables)))),
    Effect.runPromise
  )

const directory = Memory.directory()

describe("the working directory", () => {
  const questions = Effect.all([
    Host.pathSpec,
    Host.cwd,
    Host.rel2abs("x", "y"),
    Host.abs2rel("/w/z"),
    Host.rel2abs("/z")
  ])

  it("is that of a Unix filesystem", async () =>
    expect(await inMemory(questions, { cwd: "/w/me" })).toEqual([PathSpec.unix, "/w/me", "/w/me/y/x", "../z", "/z"]))

  it("is that of a Windows filesystem", async () =>
    expect(await inMemory(questions, { cwd: "C:\\w\\me", pathSpec: PathSpec.win32 })).toEqual([
      PathSpec.win32,
      "C:\\w\\me",
      "C:\\w\\me\\y\\x",
      "..\\z",
      "C:\\z"
    ]))

  it("fails only the answers that need it", async () => {
    const [absolute, relative, error] = await inMemory(
      Effect.zipRight(
        Memory.inject({ syscall: "realpath", path: /./, code: "ENOENT" }),
        Effect.all([Host.rel2abs("a", "/b"), Host.abs2rel("a/b", "a"), Effect.flip(Host.rel2abs("a"))])
      )
    )
    expect([absolute, relative]).toEqual(["/b/a", "b"])
    expect(error).toMatchObject({ _tag: "PathError", path: ".", reason: "NotFound", code: "ENOENT" })
  })
})

describe("tmpDir", () => {
  const files = { "/a": directory, "/b": directory, "/file": "", "/locked": Memory.directory({ mode: 0o555 }) }

  it.each([
    [{ TMPDIR: "/a//" }, "/a"],
    [{ TMPDIR: "a" }, "/a"],
    [{ TMPDIR: "" }, "/tmp"],
    [{ TMPDIR: "/missing" }, "/tmp"],
    [{ TMPDIR: "/file" }, "/tmp"],
    [{ TMPDIR: "/locked" }, "/tmp"],
    [{ TMPDIR: "/a\0" }, "/tmp"],
    [{ TEMP: "/a" }, "/tmp"]
  ])("on Unix with %j is %s", async (variables, expected) =>
    expect(await inMemory(Host.tmpDir(), { files }, variables)).toBe(expected)
  )

  it("is the current directory when nothing else is writable", async () => {
    const both = Effect.all([Host.tmpDir(), Host.tmpDir(PathSpec.mac)])
    expect(await inMemory(both, { files: { "/tmp": null }, cwd: "/w" })).toEqual(["/w", ":"])
  })

  it("follows each system's own order", async () => {
    const specs = [PathSpec.win32, PathSpec.os2, PathSpec.cygwin, PathSpec.vms, PathSpec.makeVms({ unixReport: true })]
    const all = Effect.forEach([...specs, PathSpec.epoc], (spec) => Host.tmpDir(spec))
    expect(await inMemory(all, { files: { ...files, "sys$scratch:": directory } }, { TEMP: "/a", TMP: "/b" })).toEqual([
      "\\a",
      "/a",
      "/tmp",
      "sys$scratch:",
      "/tmp",
      "C:/System/temp"
    ])
  })

  it("finds a fixed directory of Windows", async () =>
    expect(await inMemory(Host.tmpDir(), { pathSpec: PathSpec.win32, files: { "C:\\temp": directory } })).toBe(
      "C:\\temp"
    ))
})

describe("searchPath", () => {
  it.each([
    ["unix", { PATH: ":/a,b:: /c:" }, [".", "/a,b", ".", " /c", "."]],
    ["unix", {}, []],
    ["win32", { PATH: '"C:\\a b";;D:\\c;' }, [".", "C:\\a b", "D:\\c"]],
    ["mac", { Commands: "HD:a:,:b:", PATH: "x" }, ["HD:a:", ":b:"]],
    ["vms", { DCL$PATH: "sys$login:, d:[a^,b]", PATH: "x" }, ["sys$login:", "d:[a^,b]"]],
    ["epoc", { PATH: "x" }, []]
  ] as const)("of %s with %j", async (name, variables, expected) =>
    expect(await inMemory(Host.searchPath(SPECS[name]), {}, variables)).toEqual(expected)
  )

  it.skipIf(!hasPerl)("reads the variable as Perl does", async () => {
    const systems: Array<System> = ["unix", "cygwin", "win32", "os2", "mac"]
    const questions = systems.flatMap((system) =>
      ["", "0", ":a::b", ';"a b";;c\\d;', ",a,,b,"].map((value) => ({
        system,
        method: "path",
        args: [],
        env: { PATH: value, Commands: value }
      }))
    )
    const ours = questions.map(({ system, env }) => inMemory(Host.searchPath(SPECS[system]), {}, env))
    expect(await Promise.all(ours)).toEqual(askPerl(questions))
  })
})

describe.skipIf(process.platform === "win32")("on the stock Node layer", () => {
  afterEach(() => vi.unstubAllEnvs())

  it("reads the process's own directory and variables", async () => {
    const scratch = realpathSync(mkdtempSync(join(tmpdir(), "host, ")))
    vi.stubEnv("TMPDIR", scratch)
    vi.stubEnv("PATH", "/a,b: /c")
    vi.stubEnv("DCL$PATH", "a:,b:")
    const all = Effect.all([Host.pathSpec, Host.cwd, Host.tmpDir(), Host.searchPath(), Host.searchPath(PathSpec.vms)])
    const answers = await Effect.runPromise(Effect.provide(all, NodeFileSystem.layer)).finally(() => rmdirSync(scratch))
    expect(answers).toEqual([PathSpec.unix, process.cwd(), scratch, ["/a,b", " /c"], ["a:", "b:"]])
  })
})
