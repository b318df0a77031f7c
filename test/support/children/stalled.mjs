// Works on the mount `slow`, which answers one kind of request only once the file `go` exists, and meanwhile beside it.
// Nothing here is timed: if the local work waited for the mount, or the event loop did, it would never end.
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { setTimeout } from "node:timers/promises"
import * as Effect from "effect/Effect"
import { FileTree, runOn } from "./library.mjs"

const { call, warm, inside = "slow", detaches } = JSON.parse(process.argv[2])
const run = (effect) => runOn("tuned", effect)

if (warm) {
  await run(FileTree.removeTree("large"))
  await setTimeout(500)
}
if (call === "inside") {
  process.chdir(`${inside}/t`)
  if (detaches) execFileSync("umount", ["--lazy", `${process.env.PWD}/${inside}`])
}
const at = (path) => (call === "inside" ? `${process.env.PWD}/${path}` : path)
const CALLS = {
  copy: () => FileTree.copyTree("slow/t", "copy"),
  fill: () => FileTree.copyTree("real/t", "slow/copy"),
  remove: () => FileTree.removeTree("slow/t"),
  inside: () => FileTree.removeTree(at("other"))
}
fs.writeFileSync(at("stop"), "")
let hasEnded = false
const slow = run(Effect.tap(CALLS[call](), () => Effect.sync(() => (hasEnded = true))))
while (!fs.existsSync(at("stalled"))) await setTimeout(5)

await run(FileTree.copyFile(at("local/file"), at("local/copy")))
await run(FileTree.writeAtomic(at("local/new"), ""))
const { removed } = await run(FileTree.removeTree(at("local/file")))
const left = await fs.promises.readdir(at("local"))
const wasWaiting = !hasEnded
fs.writeFileSync(at("go"), "")
await slow
console.log(JSON.stringify({ removed, left, wasWaiting }))
