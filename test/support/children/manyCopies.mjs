/** Makes 20 copies of "s" at once, and prints how many MiB that added to the peak of this process. */
import * as Effect from "effect/Effect"
import { FileTree, peakMemory, runOn } from "./library.mjs"

const copies = (from, count) => {
  const all = Array.from({ length: count }, (_, index) => FileTree.copyTree(from, `${from}${index}`))
  return runOn(process.argv[2], Effect.all(all, { concurrency: "unbounded" }))
}

await copies("warm", 1)
const before = process.memoryUsage.rss()
const reports = await copies("s", 20)
const added = (peakMemory() - before) / 2 ** 20
console.log(JSON.stringify({ added, copied: reports.map(({ copied }) => copied) }))
