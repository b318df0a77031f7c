/**
 * Tries each package's manual as a user gets it. The package is packed, and installed by its README's own lines. Then
 * its examples, and each `ts` block of its pages and JSDoc, are compiled and run. It needs the registry, and the Node
 * that Effect 4 needs. `npm run check:docs -- 3` tries one line of Effect.
 *
 * A block is a whole module, and a test if it imports vitest. A first line `// name.ts` lets the page's other blocks
 * import it, and a line `expression // => value` asserts that value.
 */
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { dirname, join } from "node:path"
import { pack } from "./apps.js"
import { check, PROJECT, run, scratchFolder, tool, typeCheck } from "./support.js"

const LINES = [
  { line: "3", name: "effect-filetree", source: PROJECT },
  { line: "4", name: "effect-filetree-v4", source: join(PROJECT, "v4") }
]

/** What each example prints, by its arguments. */
const EXPECTED: Readonly<Record<string, RegExp>> = {
  "examples/tour.ts": /anchored.*Removed \d+ entries.*cache\/2026\/stamp.*makePath had 3 failures/s,
  "examples/cleanup.ts": /5 entries would go.*\[5\/5\].*Removed 5 entries.*stayed.*released/s,
  "examples/scaffold.ts": /Committed.*- greeter/s,
  "examples/scaffold.ts --dry-run": /^update \S+PACKAGES.md\nremove \S+.gitkeep\ncreate \S+greeter\n/,
  "examples/uploads/main.ts": /anchored: true.*204.*200 Sales are up.*400.*200 {"removed":3}/s
}

const textOf = (folder: string, file: string): string => fs.readFileSync(join(folder, file), "utf8")

const filesIn = (installed: string, folder: string, ending: string): Array<string> =>
  fs.readdirSync(join(installed, folder)).flatMap((name) => (name.endsWith(ending) ? `${folder}/${name}` : []))

/** An empty project, after the `npm install` lines that the README gives for this line of Effect. */
const installAsTold = (line: string, tarball: string): string => {
  const app = scratchFolder()
  fs.writeFileSync(join(app, "package.json"), '{ "type": "module" }')
  const [, told = ""] =
    new RegExp(`^# Effect ${line}\n((?:npm install .*\n)+)`, "m").exec(textOf(PROJECT, "README.md")) ?? []
  assert.match(told, /\.tgz.*vitest/s)
  for (const command of told.trim().split("\n")) {
    const words = command.replace(/ +#.*/, "").split(" ").slice(1)
    run(app, "npm", ...words.map((word) => (word.endsWith(".tgz") ? tarball : word)), "--no-audit", "--no-fund")
  }
  return app
}

/** The code of each `ts` block in a page, or in a module's comments. */
const blocksOf = (installed: string, source: string): Array<string> => {
  const text = source.endsWith(".ts") ? textOf(installed, source).replace(/^ *\* ?/gm, "") : textOf(installed, source)
  const blocks = Array.from(text.matchAll(/^```ts\n(.*?)^```/gms), ([, code = ""]) => code)
  assert(blocks.length >= text.split(/^@example/m).length - 1, `${source} has an @example with no ts block`)
  return blocks
}

const withAssertions = (code: string): string =>
  'import { deepStrictEqual as sameAsDocumented } from "node:assert"\n' +
  code.replace(/^(\s*)(\S.*?) \/\/ => (.*)$/gm, "$1sameAsDocumented($2, $3)")

/** Writes the blocks into a project, and gives those that are no tests. */
const writeBlocks = (app: string, installed: string, sources: ReadonlyArray<string>): Array<string> =>
  sources.flatMap((source) =>
    blocksOf(installed, source).flatMap((code, index) => {
      const isTest = /from "(@effect\/)?vitest"/.test(code)
      const name = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `block-${index + 1}${isTest ? ".test" : ""}.ts`
      const file = join(app, "blocks", source.replaceAll(/\W/g, "-"), name)
      fs.mkdirSync(dirname(file), { recursive: true })
      fs.writeFileSync(file, withAssertions(code))
      return isTest ? [] : [file]
    })
  )

/** One process runs all the programs, each in an empty folder, since starting Effect takes longer than any of them. */
const RUNNER = `
import { mkdtempSync } from "node:fs"
const [scratch, ...programs] = process.argv.slice(2)
for (const program of programs) {
  console.log(program)
  process.chdir(mkdtempSync(scratch + "/"))
  await import(program)
}
console.log("All have run")
`

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page: string): Array<string> =>
  Array.from(page.matchAll(/^#+ (.*)$/gm), ([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-")
  )

const linksLeadSomewhere = (installed: string, pages: ReadonlyArray<string>): void => {
  const broken = pages.flatMap((page) =>
    Array.from(textOf(installed, page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)).flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page
        const exists = fs.existsSync(join(installed, target))
        const isSound = exists && (anchor === undefined || anchorsOf(textOf(installed, target)).includes(anchor))
        return isSound ? [] : `${page}: ${link}`
      }
    )
  )
  assert.deepEqual(broken, [])
}

for (const { line, name, source } of LINES.filter(({ line }) => line === (process.argv[2] ?? line))) {
  const on = (title: string, body: () => unknown): Promise<void> => check(`Effect ${line}: ${title}`, body)
  const app = installAsTold(line, pack(source))
  const installed = join(app, "node_modules", name)
  const pages = ["README.md", ...filesIn(installed, "docs", ".md")]
  const programs = writeBlocks(app, installed, [...pages, ...filesIn(installed, "dist", ".d.ts")])
  fs.cpSync(join(installed, "examples"), join(app, "examples"), { recursive: true })
  fs.writeFileSync(join(app, "runner.mjs"), RUNNER)
  const own = (command: string, ...args: ReadonlyArray<string>): string =>
    run(app, "env", "NO_COLOR=1", join(app, "node_modules/.bin", command), ...args)

  await on("the manual and the examples compile", () => typeCheck(app, tool("tsc"), "nodenext"))
  await on(`${programs.length} programs in the manual run`, () =>
    assert.match(own("tsx", "runner.mjs", scratchFolder(), ...programs), /All have run\n$/)
  )
  await on("the tests in the manual and the examples pass", () => own("vitest", "run", "--no-isolate"))
  for (const [example, expected] of Object.entries(EXPECTED)) {
    await on(example, () => assert.match(own("tsx", ...example.split(" ")), expected))
  }
  await on("links lead somewhere", () => linksLeadSomewhere(installed, pages))
}
