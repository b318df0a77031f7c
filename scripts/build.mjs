/** Builds the package in the working directory, with that package's own compiler. It needs no shell. */
import { spawnSync } from "node:child_process"
import { readdirSync, rmSync, existsSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, join, resolve } from "node:path"

const require = createRequire(resolve("package.json"))
const WORKER = "internal/drivers/node/effect-filetree-worker"

// Only what has lost its source goes, so that a process that is using the last build can go on.
for (const file of existsSync("dist") ? readdirSync("dist", { recursive: true }) : []) {
  const source = file.replace(/\.(?:d\.ts|c?js)$/, ".ts")
  if (!existsSync(join("src", source))) rmSync(join("dist", file), { recursive: true, force: true })
}

const tsc = join(dirname(require.resolve("typescript/package.json")), "bin", "tsc")
const { status } = spawnSync(process.execPath, [tsc], { stdio: "inherit" })

require("esbuild").buildSync({
  entryPoints: [`src/${WORKER}.ts`],
  outfile: `dist/${WORKER}.cjs`,
  bundle: true,
  platform: "node",
  logLevel: "warning"
})
process.exitCode = status ?? 1
