/** A tour in a scratch folder: copy and remove a real tree with live progress, build a workspace, and read a report. */
import { FileSystem } from "@effect/platform"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Console, Duration, Effect, Stream } from "effect"
import { FileTree } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import { fileURLToPath } from "node:url"

const nodeModules = fileURLToPath(new URL("../node_modules/", import.meta.url))

/** Counts entries on one line of a terminal, or in ten lines of a log. */
const progressOver = (total: number): (() => Effect.Effect<void>) => {
  const { isTTY } = process.stdout
  const every = Math.ceil(total / (isTTY ? 100 : 10))
  let done = 0
  return () =>
    Effect.sync(() => {
      if (++done % every !== 0 && done < total) return
      process.stdout.write(`  ${done} of ${total}${isTTY && done < total ? "\r" : "\n"}`)
    })
}

/** Shows the share of the bytes that has been copied, on one line of a terminal. */
const shareOf =
  (total: number) =>
  (done: number): Effect.Effect<void> =>
    Effect.sync(() => {
      const end = process.stdout.isTTY && done < total ? "\r" : "\n"
      process.stdout.write(`  ${(done / 1e6).toFixed(1)} of ${(total / 1e6).toFixed(1)} MB${end}`)
    })

const copyAndRemove = (scratch: string): Effect.Effect<void, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const { bytes } = yield* FileTree.sizeOf(nodeModules)
    const copy = FileTree.copyTree(nodeModules, `${scratch}/copy`, { onBytesCopied: shareOf(bytes) })
    const [copyTime, { copied }] = yield* Effect.timed(copy)
    yield* Console.log(`Copied node_modules: ${copied} entries in ${Math.round(Duration.toMillis(copyTime))} ms`)

    const { anchored } = yield* FileTree.guarantees
    yield* Console.log(`\nRemoving the copy (${anchored ? "anchored" : "by path"})`)
    const removal = FileTree.removeTree(`${scratch}/copy`, { onEntry: progressOver(copied) })
    const [removeTime, { removed }] = yield* Effect.timed(removal)
    yield* Console.log(`Removed ${removed} entries in ${Math.round(Duration.toMillis(removeTime))} ms`)
  })

const buildWorkspace = (work: string): Effect.Effect<void, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    yield* FileTree.makePath([`${work}/cache`, `${work}/logs`], { mode: 0o750 })
    yield* FileTree.touchPath([`${work}/cache/2026/stamp`, `${work}/logs/app.log`])
    yield* Console.log("\nA workspace")
    yield* Stream.runForEach(FileTree.walk(work), ({ path, type }) =>
      Console.log(`  ${path.slice(work.length + 1)}${type === "Directory" ? "/" : ""}`)
    )
  })

const reportFailures = (work: string): Effect.Effect<void, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const paths = ["", `${work}/logs/app.log`, `${work}/cache/2026/stamp/old`, `${work}/tmp`]
    const error = yield* Effect.flip(FileTree.makePath(paths))
    yield* Console.log(`\nOne error holds every failure\n${error.message.replaceAll(`${work}/`, "")}`)
  })

Effect.gen(function* () {
  const fs = yield* FileSystem.FileSystem
  const scratch = yield* fs.makeTempDirectoryScoped({ prefix: "filetree-tour-" })
  yield* copyAndRemove(scratch)
  yield* buildWorkspace(`${scratch}/work`)
  yield* reportFailures(`${scratch}/work`)
}).pipe(Effect.scoped, Effect.provide(NodeFileTree.layer), NodeRuntime.runMain)
