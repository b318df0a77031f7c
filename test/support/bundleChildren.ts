/** Runs before the tests. A child that is one file starts in a quarter of the time that loading Effect's modules takes. */
import { build, type Plugin } from "esbuild"
import { readdirSync, readFileSync, rmSync } from "node:fs"
import { basename } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))

/** Lets the package find its worker, as it does when it is not bundled. */
const keepLocations: Plugin = {
  name: "keep locations",
  setup: ({ onLoad }) =>
    onLoad({ filter: /\/dist\/internal\/drivers\/node\// }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path)))
    }))
}

export const setup = async () => {
  const { metafile } = await build({
    entryPoints: readdirSync(here("children"))
      .filter((name) => name.endsWith(".mjs"))
      .map((name) => here(`children/${name}`)),
    outdir: here(".bundled"),
    outExtension: { ".js": ".mjs" },
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    // For the CommonJS packages among them.
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url)' },
    plugins: [keepLocations],
    metafile: true,
    logLevel: "error"
  })
  // Shared parts are named by their content, so old ones would pile up.
  const current = Object.keys(metafile.outputs).map((path) => basename(path))
  for (const name of readdirSync(here(".bundled"))) if (!current.includes(name)) rmSync(here(`.bundled/${name}`))
}
