import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { WINDOWS } from "./harness/windows.js"

it("the manual lists the windows that the harness excuses, and no others", () => {
  const section = readFileSync("docs/guarantees.md", "utf8").split("## Races that remain")[1].split("\n## ")[0]
  expect(Array.from(section.matchAll(/^- \*\*(.*?),?\*\*/gm), ([, title]) => title)).toEqual(Object.keys(WINDOWS))
})
