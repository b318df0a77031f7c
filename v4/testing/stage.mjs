/**
 * Copies the root's tests here. They are written for Effect 3, so each import of a module that Effect 4 has changed is
 * pointed at its stand-in in `effect3/`. The code under test never sees those.
 */
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const TESTS = here("../test")

const MOVED = {
  "@effect/platform/Error": "effect/PlatformError",
  "@effect/platform/Path": "effect/Path",
  "@effect/platform-node/NodeContext": "@effect/platform-node/NodeServices"
}

const specifierFor = (specifier) => {
  if (specifier.startsWith("effect-filetree")) return specifier.replace("effect-filetree", "effect-filetree-v4")
  const standIn = here(`effect3/${specifier === "effect" ? "index" : specifier.split("/").at(-1)}.mjs`)
  return existsSync(standIn) ? standIn : (MOVED[specifier] ?? specifier)
}

rmSync(TESTS, { recursive: true, force: true })
cpSync(here("../../test"), TESTS, { recursive: true, filter: (path) => !path.endsWith(".bundled") })
for (const name of readdirSync(TESTS, { recursive: true }).filter((name) => /\.(?:ts|m?js)$/.test(name))) {
  const file = join(TESTS, name)
  const imports = /(?<=(?:from |import\()")@?effect[^"]*/g
  writeFileSync(file, readFileSync(file, "utf8").replace(imports, specifierFor))
}
