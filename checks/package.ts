/** Installs both packages as users do, and tries them in the places where they run. Needs the registry and Chromium. */
import { buildSync } from "esbuild"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { doesMainJob, newApp, npmApp, pack } from "./apps.js"
import { check, PROJECT, run, scratchFolder, tool, typeCheck } from "./support.js"

/** The oldest peers that install together. The last five are peers of `@effect/platform-node`. */
const OLDEST = [
  "effect@3.17.1",
  "@effect/platform@0.90.0",
  "@effect/platform-node@0.94.0",
  "@effect/cluster@0.46.0",
  "@effect/experimental@0.54.0",
  "@effect/rpc@0.68.0",
  "@effect/sql@0.44.0",
  "@effect/workflow@0.8.0"
]

const mainJobOf = (app: string): string => join(app, "mainJob.mjs")

const runsBundled = (app: string, format: "esm" | "cjs"): void => {
  const outfile = join(scratchFolder(), format === "esm" ? "app.mjs" : "app.cjs")
  buildSync({ entryPoints: [mainJobOf(app)], bundle: true, platform: "node", format, outfile, logLevel: "error" })
  doesMainJob("node", outfile)
}

/** The worker's file has had this place since before the chunks, and users' builds may copy it from there. */
const startsThreads = (app: string, name: string): void => {
  const [program, folder, worker] = [join(app, "threads.mjs"), scratchFolder(), "effect-filetree-worker.cjs"]
  const outfile = join(folder, "app.mjs")
  buildSync({ entryPoints: [program], bundle: true, platform: "node", format: "esm", outfile, logLevel: "error" })
  const answerOf = (file: string): string => run(scratchFolder(), "node", file).trim()
  assert.deepEqual([answerOf(program), answerOf(outfile)], ["ready", "failed"])
  fs.copyFileSync(join(app, "node_modules", name, "dist/internal/drivers/node", worker), join(folder, worker))
  assert.equal(answerOf(outfile), "ready")
}

const runsInBrowser = (app: string): void => {
  const site = scratchFolder()
  // For a browser, esbuild fails on any import of a Node module.
  buildSync({
    entryPoints: [join(app, "browser.mjs")],
    bundle: true,
    platform: "browser",
    outfile: join(site, "page.js")
  })
  fs.writeFileSync(join(site, "index.html"), '<meta charset="utf-8"><body><script src="page.js"></script></body>')
  const flags = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    `--user-data-dir=${join(site, "profile")}`,
    "--virtual-time-budget=5000",
    "--dump-dom",
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])
  ]
  const page = run(site, process.env["CHROMIUM"] ?? "chromium", ...flags, pathToFileURL(join(site, "index.html")).href)
  assert.match(page, /<body>{"\/c\/f":"text"}/)
}

const errorsCross = (from: string, to: string): void => {
  const { encoded, described } = JSON.parse(run(from, "node", "errors.mjs"))
  assert.deepEqual(JSON.parse(run(to, "node", "errors.mjs", JSON.stringify(encoded))), described)
}

/** Compiles `src` itself against the packages that are installed in a project. */
const sourceCompilesIn = (app: string): void => {
  const folder = join(app, "source")
  for (const name of ["src", "tsconfig.json", "package.json"]) {
    fs.cpSync(join(PROJECT, name), join(folder, name), { recursive: true })
  }
  run(folder, tool("tsc"), "--noEmit")
}

const tools = npmApp(3, ["typescript@5.9", "bun@1", "deno@2", "pnpm@10", "@arethetypeswrong/cli@0.18"])
const other = (name: string): string => join(tools, "node_modules/.bin", name)

// Only `v4/` is installed in this clone, as it is for a user who wants that tarball.
const cloneV4 = join(scratchFolder(), "v4")
run(PROJECT, "git", "clone", "--quiet", PROJECT, join(cloneV4, ".."))
run(cloneV4, "npm", "ci")

const tarball3 = pack(PROJECT)
const tarball4 = pack(cloneV4)
const app3 = npmApp(3, [tarball3])
const app4 = npmApp(4, ["effect@4"], [tarball4])

// The peers are those of the README's lines for pnpm.
const LINES = [
  {
    line: 3,
    name: "effect-filetree",
    tarball: tarball3,
    app: app3,
    peers: ["effect@3", "@effect/platform@0.97", "@effect/platform-node@0.108"]
  },
  {
    line: 4,
    name: "effect-filetree-v4",
    tarball: tarball4,
    app: app4,
    peers: ["effect@^4.2.1", "@effect/platform-node@^4.2.1"]
  }
] as const

for (const { line, name, tarball, app, peers } of LINES) {
  const on = (title: string, body: () => unknown): Promise<void> => check(`Effect ${line}: ${title}`, body)
  await on("publint", () => run(PROJECT, tool("publint"), "--strict", tarball))
  // The package is ESM only, and each Node that it supports can `require` that.
  await on("arethetypeswrong", () => run(PROJECT, other("attw"), tarball, "--ignore-rules", "cjs-resolves-to-esm"))
  await on("the tarball does the main job", () => doesMainJob("node", mainJobOf(app)))
  await on("so it does after pnpm add", () => {
    const folder = newApp(line)
    run(folder, other("pnpm"), "add", "--store-dir", join(tools, "store"), ...peers, tarball)
    doesMainJob("node", mainJobOf(folder))
  })
  for (const resolution of ["nodenext", "bundler"] as const) {
    await on(`types resolve under ${resolution}`, () => typeCheck(app, tool("tsc"), resolution))
    await on("  also with TypeScript 5.9", () => typeCheck(app, other("tsc"), resolution))
  }
  await on("Bun does the main job", () => doesMainJob(other("bun"), mainJobOf(app)))
  await on("Deno does the main job", () => doesMainJob(other("deno"), "run", "--allow-all", mainJobOf(app)))
  for (const format of ["esm", "cjs"] as const)
    await on(`a bundle (${format}) does the main job`, () => runsBundled(app, format))
  await on("threads start, also in a bundle that has the worker's file beside it", () => startsThreads(app, name))
  await on("a browser runs the main entry", () => runsInBrowser(app))
}

await check("errors encoded on Effect 3 decode on Effect 4", () => errorsCross(app3, app4))
await check("errors encoded on Effect 4 decode on Effect 3", () => errorsCross(app4, app3))
await check("a git URL does the main job", () =>
  doesMainJob("node", mainJobOf(npmApp(3, [`git+${pathToFileURL(PROJECT)}`])))
)

const oldest = npmApp(3, ["--save-exact", ...OLDEST, "@types/node@20"], [tarball3])
await check("the oldest peers: the main job", () => doesMainJob("node", mainJobOf(oldest)))
await check("the oldest peers: a user's types", () => typeCheck(oldest, tool("tsc"), "nodenext"))
await check("the oldest peers: src compiles", () => sourceCompilesIn(oldest))
