import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { expect, it } from "vitest"

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))

it.each(["callbacks.ts", "options.ts", "selection.ts", "strict.ts"])(
  "the types accept and reject what %s expects",
  (file) => {
    const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext".split(" ")
    const command = [pathOf("../../node_modules/typescript/bin/tsc"), ...flags, pathOf(file)]
    expect(spawnSync(process.execPath, command, { encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" })
  }
)
