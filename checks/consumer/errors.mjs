// With no argument, prints real errors as JSON. Given such JSON, prints the name and message that each decodes to.
import { Effect, Schema } from "effect"
import { FileTree, FileTreeError, MemoryFileSystem } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"

const schema = Schema.Array(FileTreeError.FileTreeError)
const describe = (errors) => errors.map(({ name, message }) => ({ name, message }))
const memory = MemoryFileSystem.layerWith({ files: { f: "" } })
const failing = [
  Effect.provide(FileTree.writeAtomic("missing/f", ""), NodeFileTree.layer),
  ...[FileTree.makePath("f/a"), FileTree.touchPath("f/a"), FileTree.removeTree("/"), FileTree.copyTree("a", "b")].map(
    (call) => Effect.provide(call, memory)
  )
]

if (process.argv[2] === undefined) {
  const errors = await Effect.runPromise(Effect.forEach(failing, (call) => Effect.flip(call)))
  console.log(JSON.stringify({ encoded: Schema.encodeSync(schema)(errors), described: describe(errors) }))
} else {
  console.log(JSON.stringify(describe(Schema.decodeUnknownSync(schema)(JSON.parse(process.argv[2])))))
}
