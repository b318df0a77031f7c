/** The linter's rules on who may import whom in `src`. docs/architecture.md gives the reasons. */
import { existsSync, readFileSync } from "node:fs"
import { isBuiltin } from "node:module"
import { dirname, relative, resolve, sep } from "node:path"
import { fileURLToPath } from "node:url"

const SRC = fileURLToPath(new URL("../src", import.meta.url))
const WORKER = "internal/drivers/node/effect-filetree-worker.ts"

/** From the bottom up. A module belongs to the first level that matches, and imports nothing from a later one. */
const LEVELS = [
  /^internal\/effect\//,
  /^internal\/(?:path\/|system\/names\.ts)/,
  /^internal\/system\//,
  /^FileTreeError\.ts/,
  /^internal\/service\//,
  /^internal\/drivers\/(?!node\/effect-filetree-worker)/,
  /^internal\/engine\//,
  /^internal\/operations\//,
  /^(?:\w+\.ts|internal\/drivers\/node\/effect-filetree-worker\.ts)$/
]

const PARTICULAR_DRIVER = /^internal\/drivers\/\w+\//
const ON_ANY_DRIVER = /^internal\/(?:engine|operations)\//
const NEEDS_NODE = /^(?:node:|internal\/drivers\/node\/|internal\/effect\/node\.ts|NodeFileTree\.ts)/

const nameOf = (file) => relative(SRC, file).replaceAll(sep, "/")
const fileOf = (importer, specifier) => resolve(dirname(importer), specifier).replace(/\.js$/, ".ts")
const levelOf = (name) => LEVELS.findIndex((level) => level.test(name))

const problemWith = (from, to, isModule) => {
  if ((isBuiltin(to) || NEEDS_NODE.test(to)) && !NEEDS_NODE.test(from))
    return "Only the Node driver may import Node's modules."
  if (!isModule) return undefined
  if (levelOf(from) < 0) return "Give this folder a level in scripts/lint.mjs."
  if (levelOf(to) > levelOf(from)) return `${to} is on a higher level: see LEVELS in scripts/lint.mjs.`
  if (ON_ANY_DRIVER.test(from) && PARTICULAR_DRIVER.test(to))
    return "Operations and the engine know no particular driver."
  return undefined
}

/** A rule that reports whatever `check` says of an import. */
const onImports = (check) => ({
  create: (context) => {
    const visit = (node) => {
      const specifier = node.source?.value
      const message = typeof specifier === "string" ? check(context.filename, specifier, node) : undefined
      if (message !== undefined) context.report({ node, message })
    }
    return {
      ImportDeclaration: visit,
      ImportExpression: visit,
      ExportNamedDeclaration: visit,
      ExportAllDeclaration: visit
    }
  }
})

const order = onImports((file, specifier, { importKind }) => {
  const isModule = specifier.startsWith(".")
  const target = isModule ? nameOf(fileOf(file, specifier)) : specifier
  // The public modules declare the public types.
  if (importKind === "type" && isModule && !target.startsWith("internal/")) return undefined
  return problemWith(nameOf(file), target, isModule)
})

const LOADED = /^(?:import|export) (?!type )(?:[^"=(]*? from )?"(.*)"$/gm

/** A chain of imports from a module to a package, if there is one. */
const wayToPackage = (importer, specifier, seen) => {
  if (!specifier.startsWith(".")) return specifier.startsWith("node:") ? undefined : specifier
  const file = fileOf(importer, specifier)
  if (seen.has(file) || !existsSync(file)) return undefined
  seen.add(file)
  for (const [, next] of readFileSync(file, "utf8").matchAll(LOADED)) {
    const way = wayToPackage(file, next, seen)
    if (way !== undefined) return `${nameOf(file)} > ${way}`
  }
  return undefined
}

const worker = onImports((file, specifier, { importKind }) => {
  const way = nameOf(file) === WORKER && importKind !== "type" ? wayToPackage(file, specifier, new Set()) : undefined
  return way && `What a worker thread runs imports nothing from Effect: ${way}`
})

export default { meta: { name: "folders" }, rules: { order, worker } }
