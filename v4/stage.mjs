/** Lays this package out like the root one: a copy of its `src`, with Effect 4's adapters in the place of Effect 3's. */
import { cpSync, rmSync } from "node:fs"

const here = (path) => new URL(path, import.meta.url)

for (const name of ["src", "docs", "README.md", "LICENSE"]) {
  rmSync(here(name), { recursive: true, force: true })
  cpSync(here(`../${name}`), here(name), { recursive: true })
}
cpSync(here("adapters"), here("src/internal/effect"), { recursive: true })
