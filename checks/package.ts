/** Installs the package as users do, and tries it in the places where they run it. Needs the registry and Chromium. */
import { buildSync } from "esbuild"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { check, PROJECT, run, scratchFolder, tool, typeCheck } from "./support.js"

const installedWith = (...specs: ReadonlyArray<string>): string => {
  const folder = scratchFolder()
  fs.writeFileSync(join(folder, "package.json"), '{ "type": "module" }')
  run(folder, "npm", "install", ...specs)
  fs.cpSync(join(PROJECT, "checks/consumer"), folder, { recursive: true })
  return folder
}

const doesMainJob = (runtime: string, script: string): void =>
  assert.deepEqual(JSON.parse(run(scratchFolder(), runtime, script)), {
    removed: 11_001,
    anchored: true,
    gone: true,
    canary: true
  })

await check("publint", () => run(PROJECT, tool("publint"), "--strict"))

const packed = scratchFolder()
run(PROJECT, "npm", "pack", "--pack-destination", packed)
const app = installedWith(...fs.readdirSync(packed).map((name) => join(packed, name)))
await check("the tarball does the main job", () => doesMainJob("node", join(app, "mainJob.mjs")))
await check("a git URL does the main job", () =>
  doesMainJob("node", join(installedWith(`git+${pathToFileURL(PROJECT)}`), "mainJob.mjs"))
)

const tools = join(installedWith("typescript@5.9", "bun@1"), "node_modules")
for (const resolution of ["nodenext", "bundler"] as const) {
  await check(`types resolve under ${resolution}`, () => typeCheck(app, tool("tsc"), resolution))
  await check("  also with TypeScript 5.9", () => typeCheck(app, join(tools, ".bin/tsc"), resolution))
}
await check("Bun does the main job", () => doesMainJob(join(tools, ".bin/bun"), join(app, "mainJob.mjs")))

for (const [format, name] of [
  ["esm", "app.mjs"],
  ["cjs", "app.cjs"]
] as const) {
  await check(`a bundle (${format}) does the main job`, () => {
    const outfile = join(scratchFolder(), name)
    buildSync({
      entryPoints: [join(app, "mainJob.mjs")],
      bundle: true,
      platform: "node",
      format,
      outfile,
      logLevel: "error"
    })
    doesMainJob("node", outfile)
  })
}

await check("a browser runs the main entry", () => {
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
})
