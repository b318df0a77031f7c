// Uses the main entry in a web page, and writes the outcome into it.
import { Effect } from "effect"
import { FileTree, MemoryFileSystem, PathSpec } from "effect-filetree"

const job = Effect.gen(function* () {
  yield* FileTree.writeAtomic(PathSpec.unix.catFile("/", "a", "b", "f"), "text", { parents: true })
  yield* FileTree.copyTree("/a/b", "/c")
  yield* FileTree.removeTree("/a")
  return yield* MemoryFileSystem.snapshot
})

Effect.runPromise(Effect.provide(job, MemoryFileSystem.layer)).then((files) => {
  document.body.textContent = JSON.stringify(files)
})
