// The main job as a user's program: builds a large tree in the working directory, and removes it.
import { Effect } from "effect"
import { FileTree } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import { existsSync } from "node:fs"

const files = Array.from({ length: 10_000 }, (_, index) => `job/tree/${index % 1000}/${index}`)

const job = Effect.gen(function* () {
  yield* FileTree.makePath("job/tree", { chmod: 0o700 })
  yield* FileTree.touchPath(files)
  yield* FileTree.writeAtomic("job/canary", "alive")
  const { removed } = yield* FileTree.removeTree("job/tree")
  const { anchored } = yield* FileTree.guarantees
  return { removed, anchored, gone: !existsSync("job/tree"), canary: existsSync("job/canary") }
})

Effect.runPromise(Effect.provide(job, NodeFileTree.layer)).then((outcome) => console.log(JSON.stringify(outcome)))
