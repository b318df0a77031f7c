import { Effect, Stream } from "effect"
import { expect } from "vitest"
import { directory, link, onEachBase } from "./support.js"

/** Collects events. `settle` touches a file that the watcher sees, until that shows: all before it has then arrived. */
const watching = (fs, path: string, options = {}) =>
  Effect.gen(function* () {
    const seen: Array<string> = []
    yield* Effect.forkScoped(
      Stream.runForEach(fs.watch(path, options), ({ _tag, path }) => Effect.sync(() => seen.push(`${_tag} ${path}`)))
    )
    const until = (event: string, poke = Effect.void) =>
      Effect.gen(function* () {
        for (let tries = 0; !seen.includes(event); tries++) {
          expect(tries, `${event} is not in ${seen}`).toBeLessThan(500)
          yield* poke
          yield* Effect.sleep(10)
        }
      })
    const settle = (file: string, shown: string) => until(`Update ${shown}`, fs.writeFileString(file, "x"))
    return { seen, until, settle }
  })

onEachBase((test) => {
  test(
    "tells what happens in a directory, whatever exists outside",
    { "d/mark": "", "d/sub": directory },
    function* (fs) {
      const { seen, until, settle } = yield* watching(fs, "d")
      yield* settle("d/mark", "mark")
      // The platform would look for this name in the working directory beneath, and find one.
      yield* fs.writeFileString("d/secret", "mine")
      yield* until("Create secret")
      yield* fs.remove("d/secret")
      yield* until("Remove secret")
      yield* fs.symlink("../../missing", "d/dangling")
      yield* until("Create dangling")
      yield* fs.writeFileString("d/sub/deeper", "")
      yield* settle("d/last", "last")
      expect(seen.join()).not.toMatch(/deeper|Remove dangling/)
    }
  )

  test("calls a watched file by its name", { "d/file": "", "d/other": "" }, function* (fs) {
    const { seen, until, settle } = yield* watching(fs, "d/file")
    yield* settle("d/file", "file")
    yield* fs.writeFileString("d/other", "x")
    yield* fs.remove("d/file")
    yield* until("Remove file")
    expect(seen.filter((event) => !event.endsWith(" file"))).toEqual([])
  })

  const tree = { "a/b/mark": "", "a/out": link("../../out") }
  test("goes into old and new directories, and through no link", tree, function* (fs, beneath) {
    yield* beneath.makeDirectory("far")
    const { seen, until, settle } = yield* watching(fs, "/", { recursive: true })
    yield* settle("a/b/mark", "a/b/mark")
    yield* fs.symlink("../far", "far")
    yield* fs.makeDirectory("new/deep", { recursive: true })
    yield* until("Create new/deep")
    yield* beneath.writeFileString("far/hidden", "theirs")
    yield* settle("new/deep/file", "new/deep/file")
    yield* beneath.rename("tenant/new", "far/gone")
    yield* until("Remove new")
    yield* beneath.writeFileString("far/gone/deep/hidden", "theirs")
    yield* settle("a/b/last", "a/b/last")
    expect(seen.join()).not.toContain("hidden")
    yield* beneath.remove("far", { recursive: true })
  })
})
