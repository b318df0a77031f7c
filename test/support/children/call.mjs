// Makes calls at once, as `uid` if that is given, and prints their results or errors, how many threads started, and what holds the process open.
import * as Effect from "effect/Effect"
import { FileTree, runOn } from "./library.mjs"

const { layer, uid, calls } = JSON.parse(process.argv[2])
if (uid !== undefined && process.getuid() === 0) {
  process.setgroups([])
  process.setgid(uid)
  process.setuid(uid)
}
let threads = 0
process.on("worker", () => threads++)
const effects = calls.map(([name, ...args]) => Effect.merge(FileTree[name](...args)))
const results = await runOn(layer, Effect.all(effects, { concurrency: "unbounded" }))
// The request whose callback ended the last call counts until that callback returns.
await new Promise(setImmediate)
console.log(
  JSON.stringify({ results, threads, holding: process.getActiveResourcesInfo().filter((kind) => kind !== "PipeWrap") })
)
