// Stages changes in the working directory, and prints what came of the commit.
import { FileSystem } from "@effect/platform"
import * as nodeFs from "node:fs"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as Overlay from "effect-filetree/OverlayFileSystem"
import { peakMemory, runOn } from "./library.mjs"

const [job, directory, detail] = process.argv.slice(2)
process.chdir(directory)

const using = (use) => Effect.flatMap(FileSystem.FileSystem, use)
const outcomeOf = (effect) =>
  runOn("tuned", Effect.match(effect, { onSuccess: () => "done", onFailure: ({ reason }) => reason }))
const tree = () =>
  Object.fromEntries(
    nodeFs
      .readdirSync(".", { recursive: true })
      .map((name) => [name, nodeFs.statSync(name).isFile() ? nodeFs.readFileSync(name, "utf8") : "/"])
  )

const change = (filler) =>
  using((fs) =>
    Effect.all([
      fs.writeFileString("a", "new a"),
      fs.writeFileString("linked", filler),
      fs.remove("gone", { recursive: true }),
      fs.rename("dir", "moved"),
      fs.writeFileString("moved/new", "new")
    ])
  )

const plant = () => {
  for (const name of ["gone", "dir"]) nodeFs.mkdirSync(name)
  for (const name of ["a", "linked", "gone/b", "dir/c"]) nodeFs.writeFileSync(name, `old ${name}`)
  nodeFs.linkSync("linked", "twin")
}

const jobs = {
  // The first fills the disk while new files are built, the second while an old one is written in place.
  full: async () => {
    plant()
    const large = "x".repeat(2 ** 21)
    const before = tree()
    const writeLarge = using((fs) => fs.writeFileString("large", large))
    const outcomes = []
    for (const program of [Effect.andThen(change("new"), writeLarge), change(large)]) {
      outcomes.push([await outcomeOf(Overlay.staged(program)), tree()])
    }
    return { before, outcomes }
  },
  // Gives the lines whose commits succeeded.
  append: async () => {
    const stored = []
    for (let index = 0; index < 150; index++) {
      const line = `${detail} ${index}`
      const commit = Overlay.staged(using((fs) => fs.writeFileString("log", `${line}\n`, { flag: "a" })))
      if ((await outcomeOf(commit)) === "done") stored.push(line)
    }
    return stored
  },
  // Dies ahead of the rename with this number.
  killed: () => {
    plant()
    let renames = 0
    const dying = (fs) => ({
      ...fs,
      rename: (from, to) =>
        Effect.suspend(
          () => (++renames === Number(detail) && process.kill(process.pid, "SIGKILL"), fs.rename(from, to))
        )
    })
    return outcomeOf(
      using((fs) => Effect.provideService(Overlay.staged(change("new")), FileSystem.FileSystem, dying(fs)))
    )
  },
  // Gives how many MiB the overlay holds after all this, and how many more the process has needed at most.
  large: async () => {
    const held = () => (
      globalThis.gc(),
      globalThis.gc(),
      process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers
    )
    const [start, startRss] = [held(), process.memoryUsage().rss]
    const program = Effect.gen(function* () {
      const { fileSystem, commit } = yield* Overlay.make
      yield* fileSystem.rename("wide", "moved")
      yield* fileSystem.rename("huge", "moved/huge")
      yield* fileSystem.writeFileString("moved/huge", "tail", { flag: "a" })
      let bytes = 0
      yield* Stream.runForEach(fileSystem.stream("moved/huge"), (chunk) => Effect.sync(() => (bytes += chunk.length)))
      const kept = (held() - start) / 2 ** 20
      yield* commit
      return { bytes, kept, peak: (peakMemory() - startRss) / 2 ** 20 }
    })
    return runOn("tuned", Effect.scoped(program))
  }
}

console.log(JSON.stringify(await jobs[job]()))
