/** Runs commands for the checks, in scratch folders. */
import { spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

/** The project's folder. */
export const PROJECT: string = fileURLToPath(new URL("..", import.meta.url))

/** The path of one of the project's tools. */
export const tool = (name: string): string => join(PROJECT, "node_modules/.bin", name)

/** Runs a command and gives its output. Throws, with all that it printed, if it fails. */
export const run = (cwd: string, command: string, ...args: ReadonlyArray<string>): string => {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: "utf8", timeout: 600_000 })
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${stdout}${stderr}`, { cause: error })
  return stdout
}

const scratch = fs.mkdtempSync(join(tmpdir(), "filetree-check-"))
process.on("exit", () => fs.rmSync(scratch, { recursive: true }))

/** A new folder that is removed when the process ends. */
export const scratchFolder = (): string => fs.mkdtempSync(join(scratch, "folder-"))

/** Runs one check, and says that it passed. */
export const check = async (name: string, body: () => unknown): Promise<void> => {
  await body()
  console.log(`ok  ${name} (at ${Math.round(process.uptime())} s)`)
}

/** Type-checks a folder's TypeScript with the given compiler and module resolution. */
export const typeCheck = (folder: string, tsc: string, resolution: "nodenext" | "bundler"): void => {
  const compilerOptions = {
    target: "ES2022",
    module: resolution === "bundler" ? "esnext" : resolution,
    moduleResolution: resolution,
    types: ["node"],
    typeRoots: [join(PROJECT, "node_modules/@types")],
    strict: true,
    exactOptionalPropertyTypes: true,
    skipLibCheck: true,
    declaration: true,
    noEmit: true
  }
  fs.writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }))
  run(folder, tsc)
}
