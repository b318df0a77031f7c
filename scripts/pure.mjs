/**
 * Marks each top-level value of a chunk as free of side effects. `sideEffects: false` lets a user's bundler drop a module
 * that nothing uses, but within a chunk it keeps whatever might have one. A top-level destructuring cannot be marked.
 */

const PURE = "/*#__PURE__*/ "

/** The parts of an expression that run with it. Undefined where a bundler would fear a getter or an iterator. */
const partsOf = (node) => {
  switch (node.type) {
    case "Identifier":
    case "Literal":
    case "ArrowFunctionExpression":
    case "FunctionExpression":
      return []
    case "CallExpression":
    case "NewExpression":
      return node.arguments
    case "UnaryExpression":
      return node.argument.type === "Literal" ? [] : undefined
    case "ArrayExpression":
      return node.elements.filter(Boolean)
    case "ObjectExpression":
      return node.properties
    case "Property":
      return node.computed ? undefined : [node.value]
    default:
      return undefined
  }
}

const withParts = (node) => [node, ...(partsOf(node) ?? []).flatMap(withParts)]

/** What to insert, and where: a mark on each call, or else one marked call around the whole. */
const marksFor = (value) => {
  const nodes = withParts(value)
  if (nodes.every(partsOf)) return nodes.filter((node) => "callee" in node).map(({ start }) => [start, PURE])
  const [open, close] = value.type === "ObjectExpression" ? ["(", ")"] : ["", ""]
  return [
    [value.start, `${PURE}(() => ${open}`],
    [value.end, `${close})()`]
  ]
}

const valuesOf = ({ superClass, declarations = [] }) =>
  [superClass, ...declarations.filter(({ id }) => id.type === "Identifier").map(({ init }) => init)].filter(Boolean)

/** The plugin for Rollup. */
export const markPure = {
  name: "mark pure",
  renderChunk(code) {
    return this.parse(code)
      .body.flatMap(valuesOf)
      .flatMap(marksFor)
      .filter(([at, mark]) => mark !== PURE || !code.endsWith("__PURE__ */ ", at))
      .reduceRight((text, [at, mark]) => text.slice(0, at) + mark + text.slice(at), code)
  }
}
