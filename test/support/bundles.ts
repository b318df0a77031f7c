/** Users' bundles of the built package. The benchmark shows their sizes too. */
import { build } from "esbuild"
import { fileURLToPath } from "node:url"

/** Programs that use all, much or little of the package. `~` stands for a build's folder. */
export const PROGRAMS = {
  everything: 'export * from "~/index.js"; export * from "~/NodeFileTree.js"',
  "removeTree on the disk": 'export { removeTree } from "~/FileTree.js"; export { layer } from "~/NodeFileTree.js"',
  "PathSpec alone": 'export { PathSpec } from "~/index.js"'
}

/** The bytes of a minified bundle, from `dist` or from `.compiled`, which has a file for each module. Throws at a warning. */
export const bundleSize = async (program: string, folder: "dist" | ".compiled") => {
  const { outputFiles, warnings } = await build({
    stdin: {
      contents: program.replaceAll("~", `./${folder}`),
      resolveDir: fileURLToPath(new URL("../..", import.meta.url))
    },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "node",
    write: false
  })
  if (warnings.length > 0) throw new Error(warnings[0].text)
  return outputFiles[0].contents.length
}
