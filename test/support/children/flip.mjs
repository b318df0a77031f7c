// Keeps exchanging two names, as fast as it can, until it is killed.
import * as fs from "node:fs"

const [first, second] = process.argv.slice(2)
const aside = `${first}.aside`

fs.writeSync(1, "flipping")
for (const deadline = Date.now() + 50_000; Date.now() < deadline;) {
  fs.renameSync(first, aside)
  fs.renameSync(second, first)
  fs.renameSync(aside, second)
  // The longest wait is about as long as a call, so that both names are met, and some change in the middle of one.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 0.5)
}
