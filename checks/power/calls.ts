/** Cuts the power on a real disk after each durable call, and after the same call without `durable` as a control. */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { isDeepStrictEqual } from "node:util"
import { FileTree, MemoryFileSystem, OverlayFileSystem } from "../../dist/index.js"
import { scratchFolder } from "../support.js"
import { type Disk, onDisk } from "./disk.js"

const fill = (directory: string, text: string): string => {
  fs.mkdirSync(`${directory}/d`, { recursive: true })
  for (let index = 0; index < 20; index++)
    fs.writeFileSync(`${directory}/${index % 2 ? "d/" : ""}${index}`, text + index)
  return directory
}

/** A new tree on another device. */
const source = (): string => fill(scratchFolder(), "the new ")

/** `at` is a folder of the call's own, in which `old` is a tree. */
type Call = (at: string, options: { readonly durable: boolean }) => Effect.Effect<unknown, unknown, FileSystem>

const CALLS: Readonly<Record<string, Call>> = {
  writeAtomic: (at, options) => FileTree.writeAtomic(`${at}/a/b/f`, "new", { ...options, parents: true }),
  symlinkAtomic: (at, options) => FileTree.symlinkAtomic("new", `${at}/link`, options),
  makePath: (at, options) => FileTree.makePath(`${at}/a/b`, options),
  copyFile: (at, options) => FileTree.copyFile(`${source()}/0`, `${at}/old/0`, options),
  copyTree: (at, options) => FileTree.copyTree(source(), `${at}/a/b`, { ...options, parents: true }),
  mirror: (at, options) => FileTree.mirror(source(), `${at}/old`, options),
  move: (at, options) => FileTree.move(fill(`${at}/new`, "new "), `${at}/old`, { ...options, overwrite: true }),
  "move to another device": (at, options) => FileTree.move(source(), `${at}/new`, options),
  publishDirectory: (at, options) =>
    FileTree.publishDirectory(`${at}/old`, (into) => Effect.sync(() => fill(into, "new ")), {
      ...options,
      overwrite: true
    }),
  removeTree: (at, options) => FileTree.removeTree(`${at}/old`, options),
  trim: (at, options) => FileTree.trim(`${at}/old`, { ...options, maxCount: 2, unit: "file" }),
  commit: (at, { durable }) => {
    const copy = FileTree.copyTree(source(), `${at}/old`)
    return durable ? OverlayFileSystem.staged(copy) : copy
  }
}

const survives = async (disk: Disk, call: Call, durable: boolean, commits: boolean): Promise<boolean> => {
  const at = fs.mkdtempSync(`${disk.root}/call-`)
  fill(`${at}/old`, "old ")
  fs.symlinkSync("old", `${at}/link`)
  disk.sync()
  await onDisk(call(at, { durable }))
  const left = await disk.cut(commits, (root) => onDisk(MemoryFileSystem.seedsFrom(root + at.slice(disk.root.length))))
  return isDeepStrictEqual(left, await onDisk(MemoryFileSystem.seedsFrom(at)))
}

/** A cut with no commit of the journal shows a name that was not synced, and one with a commit shows such a content. */
export const cutAfterCalls = async (disk: Disk): Promise<void> => {
  for (const [name, call] of Object.entries(CALLS)) {
    for (const commits of [false, true]) assert.ok(await survives(disk, call, true, commits), `${name} lost something`)
    // The journal also commits by itself, every few seconds.
    const isAlwaysSafe = (await survives(disk, call, false, false)) && (await survives(disk, call, false, false))
    assert.ok(!isAlwaysSafe, `the control of ${name} lost nothing, so the cut proves nothing`)
  }
}
