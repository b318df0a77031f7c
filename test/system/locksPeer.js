// The other process of `locks.js`. It prints a line when it has begun, and exits with 75 if it finds a lock busy.
import * as FileTree from "effect-filetree/FileTree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"

const begun = Effect.sync(() => console.log("begun"))
const hold = (shared) => FileTree.withLock("lock", { shared })(Effect.andThen(begun, Effect.sleep("1 minute")))
const addOne = FileTree.updateFile("count", (text) => String(Number(Option.getOrElse(text, () => "0")) + 1))

const JOBS = {
  exclusive: hold(false),
  shared: hold(true),
  try: FileTree.withLock("lock", { shared: true, wait: false })(Effect.void),
  count: Effect.andThen(begun, Effect.replicateEffect(addOne, 30))
}

process.exitCode = await JOBS[process.argv[2]].pipe(
  Effect.match({ onSuccess: () => 0, onFailure: ({ reason }) => (reason === "Busy" ? 75 : 1) }),
  Effect.provide(NodeFileTree.layer),
  Effect.runPromise
)
