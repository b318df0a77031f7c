// Builds the layer and removes `t` in a process that is short of something. Prints what came of it.
import * as fs from "node:fs"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import * as Effect from "effect/Effect"
import { FileTree } from "./library.mjs"

const { options, buildsWithoutDescriptors } = JSON.parse(process.argv[2])
let threads = 0
process.on("worker", () => threads++)

const hoard = []
try {
  if (buildsWithoutDescriptors) for (;;) hoard.push(fs.openSync("/dev/null"))
} catch {
  // All are taken.
}

const program = Effect.gen(function* () {
  for (const descriptor of hoard) fs.closeSync(descriptor)
  return { ...(yield* FileTree.guarantees), removed: (yield* FileTree.removeTree("t")).removed }
})
const outcome = await Effect.runPromise(Effect.provide(program, NodeFileTree.layerWith(options)))
setImmediate(() => console.log(JSON.stringify({ ...outcome, hasThreads: threads > 0 })))
