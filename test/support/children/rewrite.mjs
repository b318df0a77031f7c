// Rewrites a file with one letter after another, until it is killed.
import { FileTree, runOn } from "./library.mjs"

const [layer, path, size] = process.argv.slice(2)
for (let round = 0; round < 10_000; round++) {
  await runOn(layer, FileTree.writeAtomic(path, Buffer.alloc(Number(size), 97 + (round % 26))))
  if (round === 0) console.log("writing")
}
