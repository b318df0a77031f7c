/**
 * A cache janitor: removes the files that are older than a week, except the pinned ones. It shows a dry run first, then
 * removes with progress and retries, and reports what stayed. It sets up its own cache in a scratch folder.
 */
import { FileSystem } from "@effect/platform"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Console, Effect, Schedule, Stream } from "effect"
import { FileTree, type FileTreeError } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

// `walk` and `removeMatching` read a selection in the same way, so one can preview the other.
const stale = { olderThan: "7 days", exclude: ["pinned", "**/*.lock"] } as const

// `pruneEmpty` also removes the directories that end up empty, and `safe` leaves write-protected files.
const removal = { ...stale, pruneEmpty: true, safe: true } as const

const printReport = (
  { removed, skipped }: FileTree.RemoveReport,
  failures: ReadonlyArray<FileTreeError.PathError>
): Effect.Effect<void> =>
  Console.log(
    [
      `Removed ${removed} entries`,
      ...skipped.map((path) => `  stayed, for write protection: ${path}`),
      ...failures.map(({ message }) => `  stayed: ${message}`)
    ].join("\n")
  )

const cleanUp = (cache: string): Effect.Effect<void, FileTreeError.FileTreeError, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    yield* Stream.runForEach(FileTree.walk(cache, { ...stale, details: true }), ({ relative, size, mtime }) =>
      Console.log(`Stale: ${relative}, ${size} bytes, last changed in ${mtime.getUTCFullYear()}`)
    )

    const plan = yield* FileTree.removeMatching(cache, { ...removal, dryRun: true })
    yield* Console.log(`Dry run: ${plan.removed} entries would go`)

    let done = 0
    yield* FileTree.removeMatching(cache, {
      ...removal,
      onEntry: ({ action, path }) => Console.log(`  [${++done}/${plan.removed}] ${action} ${path}`),
      retry: Schedule.intersect(Schedule.exponential("50 millis"), Schedule.recurs(5))
    }).pipe(
      Effect.matchEffect({
        onSuccess: (report) => printReport(report, []),
        onFailure: ({ report, failures }) => printReport(report, failures)
      })
    )
  })

Effect.gen(function* () {
  const fs = yield* FileSystem.FileSystem
  const cache = yield* fs.makeTempDirectoryScoped({ prefix: "cache-" })
  const old = ["1/app.js", "1/maps/app.map", "2/app.js", "2/released", "3/build.lock", "pinned/app.js"]
  yield* FileTree.touchPath(
    old.map((file) => `${cache}/${file}`),
    { time: new Date("2020-01-01") }
  )
  yield* FileTree.touchPath(`${cache}/3/app.js`)
  yield* fs.chmod(`${cache}/2/released`, 0o444)
  yield* cleanUp(cache)
}).pipe(Effect.scoped, Effect.provide(NodeFileTree.layer), NodeRuntime.runMain)
