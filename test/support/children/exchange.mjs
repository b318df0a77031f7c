// Keeps exchanging a directory or a file with a link, until it is killed.
import * as fs from "node:fs"

const [path, target, firstAside] = process.argv.slice(2)
let aside = firstAside
let abandoned = 0
const attempt = (action) => {
  try {
    action()
  } catch {
    // The other process has changed the name meanwhile.
  }
}
const rest = (millis) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, millis)

fs.writeSync(1, "exchanging")
for (const deadline = Date.now() + 50_000; Date.now() < deadline;) {
  attempt(() => fs.renameSync(path, aside))
  attempt(() => fs.symlinkSync(target, path))
  rest(0.3)
  attempt(() => fs.unlinkSync(path))
  attempt(() => fs.renameSync(aside, path))
  // The other process has filled a new directory there. With two full ones no rename would ever work again.
  if (fs.existsSync(aside)) aside = `${firstAside}${++abandoned}`
  rest(0.3)
}
