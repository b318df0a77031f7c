/** What random scripts do not reach, played on the Node layer and in memory. */
import { FileSystem } from "@effect/platform"
import type { PlatformError } from "@effect/platform/Error"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Option, type Scope, Stream } from "effect"
import { dirname } from "node:path"
import { getSystemErrorMap } from "node:util"
import { fieldsOf, platformError } from "../../src/internal/effect/index.js"
import { inject, layerWith } from "../../src/MemoryFileSystem.js"
import { describeError } from "./differential/perform.js"
import { bytes, inMemory } from "./support.js"

type Attempt = Effect.Effect<unknown, PlatformError, Scope.Scope>

const agree = (name: string, attempts: (fs: FileSystem.FileSystem, home: string) => Array<Attempt>) =>
  it.scopedLive(name, () =>
    Effect.gen(function* () {
      const home = yield* (yield* FileSystem.FileSystem).makeTempDirectoryScoped()
      const outcomes = Effect.flatMap(FileSystem.FileSystem, (fs) =>
        Effect.forEach(attempts(fs, home), (attempt) =>
          Effect.match(Effect.scoped(attempt), { onFailure: describeError, onSuccess: (value) => value ?? "done" })
        )
      )
      const onDisk = yield* outcomes
      expect(yield* Effect.provide(outcomes, layerWith({ cwd: home, umask: process.umask() }))).toEqual(onDisk)
    }).pipe(Effect.provide(NodeFileSystem.layer))
  )

describe.runIf(process.platform === "linux")("memory and the Node layer agree on", () => {
  agree("a NUL in any path", (fs, home) => {
    const [bad, good] = [`${home}/a\0b`, `${home}/good`]
    const onOne = ["access", "exists", "makeDirectory", "open", "readDirectory", "readFile", "readFileString"] as const
    return [
      ...[...onOne, ...(["readLink", "realPath", "remove", "stat", "truncate"] as const)].map((name) => fs[name](bad)),
      ...(["copy", "copyFile", "link", "rename", "symlink"] as const).flatMap((name) => [
        fs[name](bad, good),
        fs[name](good, bad)
      ]),
      fs.chmod(bad, 0),
      fs.chown(bad, -1, -1),
      fs.utimes(bad, 0, 0),
      fs.writeFileString(bad, ""),
      fs.makeTempDirectory({ directory: bad }),
      fs.makeTempFile({ directory: home, suffix: "\0" }),
      Stream.runDrain(fs.watch(bad))
    ]
  })

  agree("odd numbers and flags", (fs, home) => {
    const path = `${home}/file`
    const mtime = Effect.map(fs.stat(path), (info) => info.mtime)
    return [
      fs.writeFileString(path, "content"),
      ...[-1, 1.5, NaN, 2 ** 32].flatMap((odd) => [fs.chmod(path, odd), fs.makeDirectory(`${path}2`, { mode: odd })]),
      fs.chown(path, -2, -1),
      fs.chown(path, 2 ** 32 - 1, 2 ** 32 - 1),
      fs.truncate(path, 1.5),
      Effect.andThen(fs.truncate(path, -3), fs.readFileString(path)),
      fs.utimes(path, NaN, 0),
      Effect.andThen(fs.utimes(path, 1, 1.25), mtime),
      fs.open(path, { flag: "q" as never }),
      fs.writeFile(path, 5 as never),
      fs.readFileString(path, "no such encoding")
    ]
  })

  agree("the limits on names, paths and links", (fs, home) => {
    const padded = (length: number) => home.padEnd(length, "/")
    return [
      ...["n".repeat(255), "n".repeat(256), "é".repeat(127), "é".repeat(128)].map((name) =>
        fs.makeDirectory(`${home}/${name}`)
      ),
      ...[4095, 4096].flatMap((length) => [
        fs.access(padded(length)),
        fs.symlink(padded(length), `${home}/t${length}`)
      ]),
      ...Array.from({ length: 41 }, (_, index) => fs.symlink(index ? `l${index}` : ".", `${home}/l${index + 1}`)),
      fs.access(`${home}/l40`),
      fs.access(`${home}/l41`),
      fs.access(`${home}/l20/l20`),
      fs.access(`${home}/l20/l21`)
    ]
  })

  agree("the order and encoding of names and text", (fs, home) => [
    ...["b", "B", "😀", "\uff5e", "lone\ud800", "__proto__", "a\\b", "10", "9"].map((name) =>
      fs.writeFileString(`${home}/${name}`, `\ufeff${name}`)
    ),
    fs.readDirectory(home),
    fs.readFileString(`${home}/lone\udfff`),
    fs.readFileString(`${home}/😀`, "latin1"),
    fs.writeFileString(`${home}/${"é".repeat(100)}`, "€".repeat(9000)),
    fs.readFileString(`${home}/${"é".repeat(100)}`)
  ])

  agree("a file whose scope has closed", (fs, home) => {
    const closed = Effect.scoped(fs.open(`${home}/file`, { flag: "w+" }))
    const uses: Array<(file: FileSystem.File) => Attempt> = [
      (file) => file.stat,
      (file) => file.sync,
      (file) => file.readAlloc(1),
      (file) => file.write(bytes("x")),
      (file) => file.truncate()
    ]
    return uses.map((use) => Effect.flatMap(closed, use))
  })

  agree("temporary files", (fs, home) => {
    const shape = (path: string) =>
      Effect.map(fs.stat(path), ({ mode }) => [path.slice(home.length).replace(/[a-z\d]/gi, "_"), mode])
    const options = { directory: home, prefix: "pre-", suffix: ".txt" }
    const count = Effect.map(fs.readDirectory(home, { recursive: true }), (names) => names.length)
    return [
      Effect.flatMap(fs.makeTempDirectoryScoped(options), (path) =>
        Effect.andThen(fs.writeFileString(`${path}/inner`, ""), shape(path))
      ),
      Effect.flatMap(fs.makeTempFileScoped(options), (path) => Effect.all([shape(path), shape(dirname(path))])),
      count,
      Effect.flatMap(fs.makeTempDirectory({ directory: `${home}/` }), shape),
      Effect.flatMap(fs.makeTempFile({ directory: home }), shape),
      count,
      Effect.mapError(fs.makeTempDirectory({ directory: `${home}/missing` }), (error) =>
        platformError({ ...fieldsOf(error), description: "it holds the name that was tried" })
      ),
      Effect.map(
        Effect.exit(
          Effect.scoped(
            Effect.flatMap(fs.makeTempDirectoryScoped(options), (path) => fs.remove(path, { recursive: true }))
          )
        ),
        (exit) => `removed before its scope closed: ${exit._tag}`
      )
    ]
  })

  agree("a large file through a sink, a copy and a stream", (fs, home) => {
    const chunks = Stream.map(Stream.range(1, 300), (index) => new Uint8Array(60_001).fill(index))
    return [
      Stream.run(chunks, fs.sink(`${home}/big`)),
      fs.copyFile(`${home}/big`, `${home}/copy`),
      Stream.runFold(fs.stream(`${home}/copy`), "", (seen, chunk) => `${seen} ${chunk.length}:${chunk.at(-1)}`),
      Effect.map(fs.stat(`${home}/copy`), ({ size, blksize }) => [size, Option.isSome(blksize)])
    ]
  })

  inMemory("the number and wording of each errno that memory knows", {}, function* (fs) {
    const known: Array<string> = []
    for (const [errno, [code, words]] of getSystemErrorMap()) {
      if (!/^E[A-Z]+$/.test(code)) continue
      yield* inject({ syscall: "stat", code, times: 1 })
      const cause = (yield* Effect.flip(fs.stat("/"))).cause as NodeJS.ErrnoException
      if (cause.errno === undefined) continue
      known.push(code)
      expect([cause.errno, cause.message]).toEqual([errno, `${code}: ${words}, stat '/'`])
    }
    expect(known).toEqual(expect.arrayContaining(["EIO", "ENOSPC", "EROFS", "EMFILE"]))
  })
})
