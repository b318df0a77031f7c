import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { expect, it } from "vitest"

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))

it("the types show details only where they were asked for", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext".split(" ")
  const command = [pathOf("../../node_modules/typescript/bin/tsc"), ...flags, pathOf("support/types.ts")]
  expect(spawnSync(process.execPath, command, { encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" })
})
