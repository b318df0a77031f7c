/**
 * Builds the package in the working directory, with that package's own tools. It needs no shell.
 *
 * `tsc` compiles `src` module by module into `.compiled`. `dist` then gets the declarations as they are, the modules
 * joined into a few chunks, and the worker's file.
 */
import { spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import * as fs from "node:fs"
import { createRequire } from "node:module"
import { dirname, join, normalize, resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { chunksOf, NODE_DRIVER } from "./chunks.mjs"

const require = createRequire(resolve("package.json"))
const SCRIPTS = fileURLToPath(new URL(".", import.meta.url))
const COMPILED = ".compiled"
// A hash of what the last sound build was made from.
const STAMP = join(COMPILED, "stamp")
const WORKER = `${NODE_DRIVER}/effect-filetree-worker`

const textOf = (file) => (fs.existsSync(file) ? fs.readFileSync(file, "utf8") : undefined)

const filesIn = (folder) =>
  fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(join(folder, name)).isFile())

const inputs = [
  ...["src", SCRIPTS].flatMap((folder) => filesIn(folder).map((name) => join(folder, name))),
  ...["package.json", "package-lock.json", "tsconfig.json", join(SCRIPTS, "../tsconfig.json")]
].filter((file) => fs.existsSync(file))
const stamp = inputs
  .reduce((hash, file) => hash.update(file).update(fs.readFileSync(file)), createHash("sha1"))
  .digest("hex")
if (fs.existsSync("dist") && textOf(STAMP) === stamp) process.exit()
fs.rmSync(STAMP, { force: true })

const tsc = join(dirname(require.resolve("typescript/package.json")), "bin", "tsc")
const flags = ["--outDir", COMPILED, "--incremental", "--tsBuildInfoFile", join(COMPILED, "tsbuildinfo")]
// Type errors fail the build at its end, so that tests can still be tried on unfinished code.
process.exitCode = spawnSync(process.execPath, [tsc, ...flags], { stdio: "inherit" }).status ?? 1

const [worker, chunks] = await Promise.all([
  require("esbuild").build({ entryPoints: [`src/${WORKER}.ts`], bundle: true, platform: "node", write: false }),
  chunksOf(require("rollup"), COMPILED, require("./package.json").exports)
])
const compiled = (name) => [name, fs.readFileSync(join(COMPILED, name), "utf8")]
const outputs = new Map(
  [
    ...filesIn("src").map((name) => compiled(name.replace(/\.ts$/, ".d.ts"))),
    // As `export * as`, its namespaces let a user's bundler drop what is not used.
    compiled("index.js"),
    ...chunks,
    [`${WORKER}.cjs`, worker.outputFiles[0].text]
  ].map(([name, text]) => [normalize(name), text])
)

// `dist` is never emptied, and only what has changed is written, so that a process that is using it can go on.
for (const [name, text] of outputs) {
  const file = join("dist", name)
  if (textOf(file) === text) continue
  fs.mkdirSync(dirname(file), { recursive: true })
  fs.writeFileSync(file, text)
}
for (const name of filesIn("dist")) if (!outputs.has(name)) fs.rmSync(join("dist", name))
if (process.exitCode === 0) fs.writeFileSync(STAMP, stamp)
