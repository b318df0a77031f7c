import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { FileTree, MemoryFileSystem } from "effect-filetree"
import { deploy, rollBack } from "./deploy.js"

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

it.effect("a rollback serves an old release, and the next deploy overwrites none", () =>
  Effect.gen(function* () {
    yield* Effect.replicateEffect(deploy("/build", "/site"), 2)
    yield* rollBack("/site", 1)
    expect((yield* Effect.flip(rollBack("/site", 9)))._tag).toBe("NoSuchRelease")
    expect((yield* MemoryFileSystem.snapshot)["/site/current"]).toEqual(MemoryFileSystem.symlink("releases/1"))
    expect(yield* deploy("/build", "/site")).toBe(3)
  }).pipe(Effect.provide(memory))
)

it.effect("an empty build is not published, and the release that was rolled back to stays", () =>
  Effect.gen(function* () {
    yield* Effect.replicateEffect(deploy("/build", "/site"), 5)
    yield* rollBack("/site", 1)
    yield* Effect.flip(deploy(yield* FileTree.ensureDirectory("/empty"), "/site"))
    expect(yield* deploy("/build", "/site")).toBe(6)
    const kept = Object.keys(yield* MemoryFileSystem.snapshot).flatMap(
      (path) => /releases\/(\d+)/.exec(path)?.[1] ?? []
    )
    expect(kept.sort()).toEqual(["1", "3", "4", "5", "6"])
  }).pipe(Effect.provide(memory))
)

/** Checks that each numbered directory is a whole release, and that `current`, if it is there, leads to one. */
const expectWholeReleases = (files: MemoryFileSystem.Files) => {
  const paths = [...Object.keys(files), JSON.stringify(files["/site/current"])]
  for (const [, release] of paths.join().matchAll(/releases\/(\d+)(?![.\d])/g)) {
    expect(files[`/site/releases/${release}/index.html`]).toBe("page")
    expect(files[`/site/releases/${release}/app.js`]).toBe("script")
  }
}

for (const earlier of [0, 5]) {
  it.effect(`after ${earlier} deploys, no power cut leaves a broken release`, () =>
    Effect.gen(function* () {
      yield* Effect.replicateEffect(deploy("/build", "/site"), earlier)
      const { result, during, after, complete } = yield* MemoryFileSystem.powerCuts(deploy("/build", "/site"))
      expect(complete).toBe(true)
      for (const files of after) expect(files["/site/current"]).toEqual(MemoryFileSystem.symlink(`releases/${result}`))
      for (const files of during) {
        expectWholeReleases(files)
        // The next deploy works on whatever was left.
        const again = Effect.andThen(deploy("/build", "/site"), MemoryFileSystem.snapshot)
        expectWholeReleases(yield* Effect.provide(again, MemoryFileSystem.layerWith({ files })))
      }
    }).pipe(
      Effect.provide(MemoryFileSystem.layerWith({ files: { "/build/index.html": "page", "/build/app.js": "script" } }))
    )
  )
}
