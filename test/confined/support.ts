/** A root beside things that must stay out of reach, on every kind of `FileSystem`. */
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import { fieldsOf, isPlatformError } from "../../src/internal/effect/index.js"
import type { Files } from "../../src/MemoryFileSystem.js"
import { contents, runOn, setups } from "../support/setups.js"

/** The root's name. No error may hold it. */
export const ROOT = "tenant"

const OUTSIDE = { "out/secret": "theirs", [`${ROOT}2/secret`]: "theirs", secret: "theirs" }

export const link = (target: string) => ({ type: "SymbolicLink", target }) as const
export const directory = { type: "Directory" } as const

const plain = setups.filter(({ confined }) => !confined)

export const bases = [
  ...plain.map((setup) => ({ ...setup, nested: false })),
  ...plain
    .filter(({ name }) => ["tuned", "stock Node", "memory, Windows paths"].includes(name))
    .map((setup) => ({ ...setup, name: `confined, on ${setup.name}`, nested: true }))
].map((base, turn) => ({ ...base, turn }))

/** By path, a root within a root multiplies the calls. Tests that make many leave that base to their full size. */
export const isQuick = ({ nested, portable }: (typeof bases)[number]) => !(nested && portable)

/**
 * Declares tests once for each `FileSystem` beneath. A test runs inside a root that holds `files`, and gets the one
 * beneath as well, whose working directory holds the root. Afterwards all beside the root has to be as it was.
 */
export const onEachBase = (
  declare: (
    test: (
      name: string,
      files: Files,
      body: (fs: FileSystem.FileSystem, beneath: FileSystem.FileSystem) => Generator,
      options?: Confined.Options
    ) => void,
    base: (typeof bases)[number]
  ) => void,
  applies: (base: (typeof bases)[number]) => unknown = () => true
) =>
  describe.each(bases.filter(applies))("on $name", (base) =>
    declare((name, files, body, options) => {
      const inside = Object.entries(files).map(([path, seed]) => [`${ROOT}/${path}`, seed])
      const outside = Effect.all([contents("out"), contents(`${ROOT}2`), FileSystem.FileSystem]).pipe(
        Effect.flatMap(([out, sibling, fs]) =>
          Effect.all([
            Effect.succeed([out, sibling]),
            fs.readDirectory("."),
            fs.readFileString("secret"),
            ...["out", "out/secret", "secret"].map((path) =>
              Effect.map(fs.stat(path), ({ mode, mtime, nlink }) => [mode, mtime, nlink])
            )
          ])
        )
      )
      const inRoot = Effect.flatMap(FileSystem.FileSystem, (beneath) =>
        Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.gen(() => body(fs, beneath))).pipe(
          Effect.scoped,
          Confined.within(ROOT, options)
        )
      )
      it(name, () =>
        runOn(base, { ...OUTSIDE, [ROOT]: directory, ...Object.fromEntries(inside) }, function* () {
          const before = yield* outside
          yield* base.nested ? Confined.within(".")(inRoot) : inRoot
          expect(yield* outside).toEqual(before)
        })
      )
    }, base)
  )

const textIn = (value: unknown): string =>
  typeof value === "object" && value !== null
    ? [value.message, value.cause, ...Object.values(value)].map(textIn).join(" ")
    : String(value)

/** What came of an effect: "ok", a method's kind and code, or an operation's reasons. No error may show an outer path. */
export const outcomeOf = (effect: Effect.Effect<unknown, unknown, unknown>) =>
  Effect.match(Effect.scoped(effect), {
    onSuccess: () => "ok",
    onFailure: (error) => {
      expect(textIn(error)).not.toMatch(new RegExp(`${ROOT}(?!2)|home.work|/proc/|\\0`))
      if (isPlatformError(error)) return [fieldsOf(error).kind, error.cause?.code].join(" ").trim()
      return [...new Set((error.failures ?? [error]).map(({ reason }) => reason))].join()
    }
  })

/** The errno name with which a method fails, or "ok". */
export const codeOf = (effect) => Effect.map(outcomeOf(effect), (outcome) => outcome.split(" ").at(-1))

export const DENIED = "PermissionDenied ENOTCAPABLE"

export const bytes = (text: string) => new TextEncoder().encode(text)

/** The outcome of each named effect. */
export const outcomesOf = (effects: Record<string, Effect.Effect<unknown, unknown, unknown> | undefined>) =>
  Effect.map(
    Effect.forEach(
      Object.entries(effects).filter(([, effect]) => effect !== undefined),
      ([name, effect]) => Effect.map(outcomeOf(effect!), (outcome) => [name, outcome])
    ),
    Object.fromEntries
  )

/** Expects one outcome of them all. */
export const expectAll = (expected: string, effects, label = "") =>
  Effect.map(outcomesOf(effects), (outcomes) => {
    expect(Object.keys(outcomes)).not.toEqual([])
    expect(
      Object.entries(outcomes).filter(([, outcome]) => outcome !== expected),
      label
    ).toEqual([])
  })

/** The methods that read what `path` leads to. Those of Effect 4 are undefined on Effect 3. */
export const readersOf = (fs, path: string) => ({
  access: fs.access(path),
  exists: fs.exists(path),
  stat: fs.stat(path),
  readFile: fs.readFile(path),
  readFileString: fs.readFileString(path),
  stream: Stream.runDrain(fs.stream(path)),
  open: fs.open(path),
  readDirectory: fs.readDirectory(path),
  "readDirectory, recursive": fs.readDirectory(path, { recursive: true }),
  readDirectoryEntries: fs.readDirectoryEntries?.(path),
  realPath: fs.realPath(path),
  watch: Stream.runDrain(fs.watch(path)),
  "watch, recursive": Stream.runDrain(fs.watch(path, { recursive: true }))
})

/** The methods that change what `path` leads to. `file` is a file inside. */
export const writersOf = (fs, path: string) => ({
  chmod: fs.chmod(path, 0o700),
  chown: fs.chown(path, -1, -1),
  utimes: fs.utimes(path, 1, 1),
  truncate: fs.truncate(path),
  writeFileString: fs.writeFileString(path, "mine"),
  ...Object.fromEntries(["r+", "w", "w+", "a", "a+"].map((flag) => [`open ${flag}`, fs.open(path, { flag })])),
  sink: Stream.run(Stream.make(bytes("mine")), fs.sink(path)),
  "copyFile to": fs.copyFile("file", path),
  makeTempDirectory: fs.makeTempDirectory({ directory: path }),
  makeTempFileScoped: fs.makeTempFileScoped({ directory: path })
})

/** The methods that make, move or remove the name `path`. */
export const namersOf = (fs, path: string) => ({
  "open wx": fs.open(path, { flag: "wx" }),
  makeDirectory: fs.makeDirectory(path),
  "makeDirectory, recursive": fs.makeDirectory(path, { recursive: true }),
  remove: fs.remove(path, { force: true }),
  "remove, recursive": fs.remove(path, { recursive: true, force: true }),
  symlink: fs.symlink("file", path),
  "rename from": fs.rename(path, "new"),
  "rename to": fs.rename("file", path),
  "link from": fs.link(path, "new"),
  "link to": fs.link("file", path),
  "copy from": fs.copy(path, "new"),
  "copy to": fs.copy("file", path, { overwrite: true })
})
