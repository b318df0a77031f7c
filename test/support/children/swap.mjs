// Waits until `t/d` starts to lose entries, then renames it and puts a link to `keep` in its place.
import * as fs from "node:fs"

const samples = fs.readdirSync("t/d").filter((_, index) => index % 100 === 0)
fs.writeSync(1, "watching")
const deadline = Date.now() + 20_000
while (samples.every((name) => fs.existsSync(`t/d/${name}`)) && Date.now() < deadline);
try {
  fs.renameSync("t/d", "moved")
  fs.symlinkSync("../keep", "t/d")
} catch {
  // Too late.
  process.exitCode = 1
}
