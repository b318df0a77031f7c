import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { FileTree, MemoryFileSystem } from "effect-filetree"
import { deploy } from "./deploy.js"

const memory = MemoryFileSystem.layerWith({ files: { "/build/index.html": "first" } })

/** A site with these releases, each with the text of its page. The last is the current one. */
const siteWith = (releases: Record<number, string>) => ({
  "/site/deploy.lock": "",
  "/site/current": MemoryFileSystem.symlink(`releases/${Object.keys(releases).at(-1)}`),
  ...Object.fromEntries(Object.entries(releases).map(([n, text]) => [`/site/releases/${n}/index.html`, text]))
})

it.effect("deploys that overlap take turns, and the newest five stay", () =>
  Effect.gen(function* () {
    const numbers = yield* Effect.replicateEffect(deploy("/build", "/site"), 11, { concurrency: "unbounded" })
    expect(numbers).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11])
    expect(yield* MemoryFileSystem.snapshot).toEqual({
      "/build/index.html": "first",
      ...siteWith({ 7: "first", 8: "first", 9: "first", 10: "first", 11: "first" })
    })
  }).pipe(Effect.provide(memory))
)

it.effect("a deploy that fails leaves the current release, and uses up no number", () =>
  Effect.gen(function* () {
    yield* deploy("/build", "/site")
    yield* FileTree.writeAtomic("/build/index.html", "second")
    yield* MemoryFileSystem.inject({ syscall: "write", code: "ENOSPC", times: 1 })
    expect((yield* Effect.flip(deploy("/build", "/site"))).message).toContain("no space left")
    expect(yield* MemoryFileSystem.snapshot).toMatchObject(siteWith({ 1: "first" }))

    yield* deploy("/build", "/site")
    expect(yield* MemoryFileSystem.snapshot).toEqual({
      "/build/index.html": "second",
      ...siteWith({ 1: "first", 2: "second" })
    })
  }).pipe(Effect.provide(memory))
)
