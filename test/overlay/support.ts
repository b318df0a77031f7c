import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { dirname } from "node:path"
import { isDeepStrictEqual } from "node:util"
import * as Memory from "../../src/MemoryFileSystem.js"

/** Each entry of a snapshot, also the implied directories, in one form. */
const entriesOf = (files: Memory.Files) => {
  const entries = new Map()
  for (const [path, given] of Object.entries(files)) {
    if (given === null) continue
    const seed = given.type === "HardLink" ? files[given.target] : given
    entries.set(path, typeof seed === "string" || seed instanceof Uint8Array ? { type: "File", content: seed } : seed)
    for (let above = dirname(path); !entries.has(above); above = dirname(above))
      entries.set(above, { type: "Directory" })
  }
  return entries
}

/** What `changes` has to say of two snapshots. */
export const differenceOf = (before: Memory.Files, after: Memory.Files) => {
  const [old, now] = [entriesOf(before), entriesOf(after)]
  return [...new Set([...old.keys(), ...now.keys()])].sort().flatMap((path) => {
    const [a, b] = [old.get(path), now.get(path)]
    if (a?.type === b?.type) return isDeepStrictEqual(a, b) ? [] : [{ action: "update", path, type: a.type }]
    return [a && { action: "remove", path, type: a.type }, b && { action: "create", path, type: b.type }].filter(
      Boolean
    )
  })
}

/** Runs a generator on memory, in `/app`. */
export const inApp = (
  files: Memory.Files,
  body: (fs: FileSystem.FileSystem) => Generator,
  options: Memory.Options = {}
) =>
  Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.gen(() => body(fs))).pipe(
    Effect.scoped,
    Effect.provide(Memory.layerWith({ cwd: "/app", files, ...options })),
    Effect.runPromise
  )

/** Runs an effect on another `FileSystem`. */
export const on = (fs: FileSystem.FileSystem, effect) => Effect.provideService(effect, FileSystem.FileSystem, fs)

/** A `FileSystem` that runs `before` ahead of each call, also of those on open files. It has no driver. */
export const watched = (
  fs: FileSystem.FileSystem,
  before: (method: string, args: Array<unknown>) => Effect.Effect<unknown, unknown>
) => {
  const wrap = (object, names) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        (...args) =>
          Effect.andThen(
            Effect.suspend(() => before(name, args)),
            () => object[name](...args)
          )
      ])
    )
  const names = Object.keys(fs).filter((name) => typeof fs[name] === "function" && !/^(watch|stream|sink)$/.test(name))
  const methods = wrap(fs, names)
  const open = (...args) =>
    Effect.map(methods.open(...args), (file) => ({ ...file, ...wrap(file, ["readAlloc", "writeAll", "truncate"]) }))
  return FileSystem.make({ ...fs, ...methods, open })
}

/** A tree, and a program that changes it in every way that a commit knows. */
export const TREE: Memory.Files = {
  config: "old config",
  secret: Memory.file("old secret", { mode: 0o600 }),
  log: "old log\n",
  shared: "old shared text",
  twin: Memory.hardLink("shared"),
  "obsolete/deep/file": "old deep",
  "obsolete/survivor": "old survivor",
  "left/a": "old a",
  "right/b": "old b",
  "locked/inner": "old inner",
  locked: Memory.directory({ mode: 0o555 }),
  becomes: "old file",
  link: Memory.symlink("config"),
  newer: "old newer",
  older: "old older",
  script: "old script"
}

export const changeEverything = (fs: FileSystem.FileSystem) =>
  Effect.all([
    fs.writeFileString("config", "new config"),
    fs.writeFileString("secret", "new secret"),
    fs.writeFileString("log", "new line\n", { flag: "a" }),
    fs.writeFileString("shared", "new shared"),
    fs.makeDirectory("fresh/deep", { recursive: true }),
    fs.writeFileString("fresh/deep/file", "new deep"),
    fs.writeFileString("added", "new added"),
    fs.link("added", "fresh/added"),
    fs.link("script", "alias"),
    fs.copyFile("older", "fresh/copy"),
    fs.rename("obsolete/survivor", "fresh/survivor"),
    fs.remove("obsolete", { recursive: true }),
    fs.rename("left", "swap"),
    fs.rename("right", "left"),
    fs.rename("swap", "right"),
    fs.writeFileString("left/c", "new c"),
    fs.chmod("locked", 0o755),
    fs.writeFileString("locked/more", "new more"),
    fs.chmod("locked", 0o555),
    fs.remove("becomes"),
    fs.makeDirectory("becomes", { mode: 0o500 }),
    fs.remove("link"),
    fs.symlink("secret", "link"),
    fs.rename("newer", "older"),
    fs.chmod("script", 0o755),
    fs.utimes("fresh", 1000, 2000)
  ])
