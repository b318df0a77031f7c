/** Lays this package out like the root one, with Effect 4's adapters and with the manual and the examples translated. */
import assert from "node:assert/strict"
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { translate, translateComments } from "./translate.mjs"

const here = (path) => new URL(path, import.meta.url)

// npm reads the version before any script could set it, so this package has a copy.
const versionIn = (manifest) => JSON.parse(readFileSync(here(manifest), "utf8")).version
assert.equal(versionIn("package.json"), versionIn("../package.json"), "Set the version with `npm version` in the root.")

for (const name of ["src", "docs", "examples", "README.md", "LICENSE"]) {
  rmSync(here(name), { recursive: true, force: true })
  cpSync(here(`../${name}`), here(name), { recursive: true })
}
cpSync(here("adapters"), here("src/internal/effect"), { recursive: true })

const filesIn = (folder, recursive) =>
  readdirSync(here(folder), { recursive }).flatMap((name) => (/\.(?:md|ts)$/.test(name) ? `${folder}/${name}` : []))

const rewrite = (file, change) => writeFileSync(here(file), change(readFileSync(here(file), "utf8")))

for (const file of ["README.md", ...filesIn("docs"), ...filesIn("examples", true)]) rewrite(file, translate)
for (const file of filesIn("src")) rewrite(file, translateComments)
