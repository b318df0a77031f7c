/** The requests that the Node driver makes of `node:fs` for a write, and their order. */
import fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"
import { basename } from "node:path"
import { Effect, Stream } from "effect"
import { describe, expect, it, vi } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import { inScratch, plant } from "../support/scratch.js"

/** Runs an effect, and gives what it asked for as each request ended. The working directory is ".". */
const requestsOf = (effect) =>
  inScratch(async (work) => {
    plant(work, { f: "old" })
    const log: Array<string> = []
    const nameOf = (subject) => {
      const path = typeof subject === "number" ? fs.readlinkSync(`/proc/self/fd/${subject}`) : subject
      if (path === work) return "."
      return path.startsWith(`${work}/`) || path[0] !== "/" ? basename(path).replace(/^\.filetree-.*/, "temporary") : ""
    }
    for (const [name, subject] of Object.entries({ write: 0, fsync: 0, rename: 1, symlink: 1, mkdir: 0 })) {
      const original = fs[name]
      vi.spyOn(fs, name).mockImplementation((...args) => {
        const [done, about] = [args.pop(), nameOf(args[subject])]
        original(...args, (error, ...results) => {
          if (!error && about !== "") log.push(`${name} ${about}`)
          done(error, ...results)
        })
      })
    }
    syncBuiltinESMExports()
    try {
      await Effect.runPromise(Effect.provide(effect, NodeFileTree.layerWith({ threads: false })))
    } finally {
      vi.restoreAllMocks()
      syncBuiltinESMExports()
    }
    return log
  })

describe.each([
  ["writeAtomic", (options) => FileTree.writeAtomic("f", "new", options)],
  ["writeAtomic of a stream", (options) => FileTree.writeAtomic("f", Stream.make(Uint8Array.of(1)), options)],
  ["updateFile", (options) => FileTree.updateFile("f", () => "new", options)]
])("%s", (_, write) => {
  it("writes, syncs, renames and syncs", async () =>
    expect(await requestsOf(write({}))).toEqual(["write temporary", "fsync temporary", "rename f", "fsync ."]))

  it("syncs nothing unless it is durable", async () =>
    expect(await requestsOf(write({ durable: false }))).toEqual(["write temporary", "rename f"]))
})

it.each([
  ["writeAtomic", FileTree.writeAtomic("a/b/f", "new", { parents: true })],
  ["updateFile", FileTree.updateFile("a/b/f", () => "new", { parents: true })]
])("%s syncs the parents that it makes", async (_, write) =>
  expect(await requestsOf(write)).toEqual([
    ...["mkdir a", "mkdir b", "fsync .", "fsync a", "fsync b"],
    ...["write temporary", "fsync temporary", "rename f", "fsync b"]
  ])
)

it("symlinkAtomic syncs its directory", async () =>
  expect(await requestsOf(FileTree.symlinkAtomic("f", "l"))).toEqual(["symlink l", "fsync ."]))
