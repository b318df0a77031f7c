/**
 * A clean-up pipeline: finds builds older than a week, shows a dry run, removes them with progress and retries, and
 * reports what stayed. It sets up its own builds in a scratch folder.
 */
import { FileSystem } from "@effect/platform"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Clock, Console, Duration, Effect, Option, Schedule, Stream } from "effect"
import { FileTree, type FileTreeError } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

const findStale = (builds: string): Effect.Effect<Iterable<string>, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const cutoff = (yield* Clock.currentTimeMillis) - Duration.toMillis("7 days")
    return yield* FileTree.walk(builds, { maxDepth: 1 }).pipe(
      Stream.filter(({ type }) => type === "Directory"),
      Stream.map(({ path }) => path),
      Stream.filterEffect((path) =>
        Effect.map(fs.stat(path), ({ mtime }) => Option.exists(mtime, (time) => time.getTime() < cutoff))
      ),
      Stream.runCollect
    )
  })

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

const cleanUp = (builds: string): Effect.Effect<void, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const stale = yield* findStale(builds)
    const plan = yield* FileTree.removeTree(stale, { safe: true, dryRun: true })
    yield* Console.log(`Dry run: ${plan.removed} entries would go, and ${plan.skipped.length} would stay`)

    let done = 0
    yield* FileTree.removeTree(stale, {
      safe: true,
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
  const builds = yield* fs.makeTempDirectoryScoped({ prefix: "builds-" })
  yield* FileTree.touchPath(["1/app.js", "1/maps/app.map", "2/app.js", "3/app.js"].map((file) => `${builds}/${file}`))
  yield* FileTree.writeAtomic(`${builds}/2/released`, "v1.0", { mode: 0o444 })
  yield* FileTree.touch([`${builds}/1`, `${builds}/2`], { time: new Date("2020-01-01") })
  yield* cleanUp(builds)
}).pipe(Effect.scoped, Effect.provide(NodeFileTree.layer), NodeRuntime.runMain)
