/**
 * Compiles and runs the examples, and each `ts` block of the README, the docs and the public modules' JSDoc. A block
 * is a whole module. It runs in a folder of its own, as a test if it imports vitest. A first line `// name.ts` lets the page's other blocks import
 * it, and a line `expression // => value` asserts that value.
 */
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { dirname, join } from "node:path"
import { check, PROJECT, run, scratchFolder, tool, typeCheck } from "./support.js"

const pages = ["README.md", ...fs.readdirSync(join(PROJECT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md")
)
const textOf = (page: string): string => fs.readFileSync(join(PROJECT, page), "utf8")

const modules = fs.readdirSync(join(PROJECT, "src")).flatMap((name) => (name.endsWith(".ts") ? `src/${name}` : []))

/** The code of each `ts` block in a page, or in a module's comments. */
const blocksOf = (source: string): Array<string> => {
  const text = modules.includes(source) ? textOf(source).replace(/^ *\* ?/gm, "") : textOf(source)
  const blocks = Array.from(text.matchAll(/^```ts\n(.*?)^```/gms), ([, code = ""]) => code)
  assert(blocks.length >= text.split(/^@example/m).length - 1, `${source} has an @example with no ts block`)
  return blocks
}

/** A folder in which imports resolve as they do for a user. */
const consumer = (): string => {
  const folder = scratchFolder()
  fs.writeFileSync(join(folder, "package.json"), '{ "type": "module" }')
  fs.mkdirSync(join(folder, "node_modules"))
  fs.symlinkSync(PROJECT, join(folder, "node_modules/effect-filetree"))
  for (const name of ["effect", "@effect", "vitest"]) {
    fs.symlinkSync(join(PROJECT, "node_modules", name), join(folder, "node_modules", name))
  }
  return folder
}

const withAssertions = (code: string): string =>
  'import { deepStrictEqual as sameAsDocumented } from "node:assert"\n' +
  code.replace(/^(\s*)(\S.*?) \/\/ => (.*)$/gm, "$1sameAsDocumented($2, $3)")

const folder = consumer()
const programs: Array<string> = []
for (const page of [...pages, ...modules]) {
  for (const [index, code] of blocksOf(page).entries()) {
    const isTest = /from "(@effect\/)?vitest"/.test(code)
    const name = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `block-${index + 1}${isTest ? ".test" : ""}.ts`
    const file = join(folder, page, name)
    fs.mkdirSync(dirname(file), { recursive: true })
    fs.writeFileSync(file, withAssertions(code))
    if (!isTest) programs.push(join(page, name))
  }
}
fs.cpSync(join(PROJECT, "examples"), join(folder, "examples"), { recursive: true })

await check("the docs and the examples compile", () => typeCheck(folder, tool("tsc"), "nodenext"))
for (const program of programs) await check(program, () => run(scratchFolder(), tool("tsx"), join(folder, program)))
await check("the tests in the docs", () => run(folder, tool("vitest"), "run", "--exclude", "examples"))

const EXPECTED: Readonly<Record<string, RegExp>> = {
  "examples/tour.ts": /anchored.*Removed \d+ entries.*cache\/2026\/stamp.*makePath had 3 failures/s,
  "examples/cleanup.ts": /5 entries would go.*\[5\/5\].*Removed 5 entries.*stayed.*released/s,
  "examples/uploads/main.ts": /anchored: true.*204.*400.*200 {"removed":3}/s
}
for (const [example, expected] of Object.entries(EXPECTED)) {
  await check(example, () => assert.match(run(PROJECT, "env", "NO_COLOR=1", tool("tsx"), example), expected))
}

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page: string): Array<string> =>
  Array.from(textOf(page).matchAll(/^#+ (.*)$/gm), ([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-")
  )

await check("links between pages lead somewhere", () => {
  for (const page of pages) {
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)) {
      const target = file ? join(dirname(page), file) : page
      const exists = fs.existsSync(join(PROJECT, target))
      assert(exists && (anchor === undefined || anchorsOf(target).includes(anchor)), `${page} has the link ${link}`)
    }
  }
})
