/** Joins the compiled modules into a few chunks, since Node spends more time on finding a module than on running it. */
import { readFileSync } from "node:fs"
import { isAbsolute, relative, resolve, sep } from "node:path"
import { markPure } from "./pure.mjs"

/** The pool looks for the worker's file beside itself, and users' builds may copy that file from here. So both stay. */
export const NODE_DRIVER = "internal/drivers/node"

/** An internal module goes to the first chunk that matches. The linter's order of folders keeps them free of cycles. */
const CHUNKS = [
  [`${NODE_DRIVER}/index`, /^internal\/(?:drivers\/node\/|effect\/node\.js)/],
  ["internal/operations", /^internal\/(?:operations|engine)\//],
  ["internal/drivers", /^internal\/(?:drivers|service)\//],
  ["internal/system", /^internal\//]
]

// Rollup leaves `import "x"` where a module only passed x's names on. Users' bundlers would warn of it.
const BARE_IMPORT = /^import '.*';\n/gm

/** The name and text of each chunk, and of each of a package's `exports` but its main entry. */
export const chunksOf = async ({ rollup }, compiled, exports) => {
  const pathOf = (id) => relative(compiled, id).replaceAll(sep, "/")
  const nameSources = {
    name: "name sources",
    load: (id) => `// src/${pathOf(id).replace(/js$/, "ts")}\n${readFileSync(id, "utf8")}`
  }
  const bundle = await rollup({
    input: Object.keys(exports).flatMap((path) => (/^\.\/\w+$/.test(path) ? resolve(compiled, `${path}.js`) : [])),
    external: (id) => !id.startsWith(".") && !isAbsolute(id),
    treeshake: false,
    plugins: [nameSources, markPure],
    onwarn: ({ message }) => {
      console.error(message)
      process.exitCode = 1
    }
  })
  const { output } = await bundle.generate({
    manualChunks: (id) => CHUNKS.find(([, modules]) => modules.test(pathOf(id)))?.[0],
    onlyExplicitManualChunks: true,
    chunkFileNames: "[name].js",
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    generatedCode: "es2015"
  })
  return output.map(({ fileName, code }) => [fileName, code.replace(BARE_IMPORT, "")])
}
