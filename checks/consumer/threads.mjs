// Removes a tree that is large enough for worker threads, and prints whether the first of them was "ready" or "failed".
import { Effect } from "effect"
import { FileTree } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

const outcome = new Promise((resolve) =>
  process.once("worker", (worker) => {
    worker.once("message", () => resolve("ready")).once("error", () => resolve("failed"))
  })
)
// An idle thread does not keep the process alive.
const deadline = setTimeout(() => {}, 30_000)

const files = Array.from({ length: 2000 }, (_, index) => `tree/${index % 20}/${index}`)
const job = Effect.andThen(FileTree.touchPath(files), FileTree.removeTree("tree"))
await Effect.runPromise(Effect.provide(job, NodeFileTree.layer))
console.log(await outcome)
clearTimeout(deadline)
