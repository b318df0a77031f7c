/** The system suite in a folder of its own, which an ordinary user or an emulated machine can run. */
import { buildSync } from "esbuild"
import { spawnSync, type SpawnSyncOptions } from "node:child_process"
import * as fs from "node:fs"
import { dirname, join } from "node:path"
import { PROJECT, run, scratchFolder } from "../support.js"

const WORKER = "effect-filetree-worker.cjs"

/** Gives the folder. The files are bundled, since an emulator takes long to load hundreds of modules. */
export const bundleSuite = (...others: ReadonlyArray<string>): string => {
  const folder = scratchFolder()
  const suite = fs.readdirSync(join(PROJECT, "test/system")).map((name) => `test/system/${name}`)
  buildSync({
    absWorkingDir: PROJECT,
    entryPoints: [...suite, ...others],
    entryNames: "[name]",
    outdir: folder,
    bundle: true,
    // The package says that it has no side effects, and the tests are nothing else.
    ignoreAnnotations: true,
    platform: "node",
    format: "esm"
  })
  fs.writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module" }))
  fs.copyFileSync(join(PROJECT, "dist/internal/drivers/node", WORKER), join(folder, WORKER))
  fs.copyFileSync(join(PROJECT, "checks/systems/suite.sh"), join(folder, "suite.sh"))
  run(folder, "chmod", "-R", "a+rX", folder)
  fs.chmodSync(dirname(folder), 0o755)
  return folder
}

/** Puts this process's Node in the folder, since it may lie where only its owner can reach it. */
export const addNode = (folder: string): void => fs.copyFileSync(process.execPath, join(folder, "node"))

/** Runs a command whose output is ours. If it fails, so does this process in the end. */
export const show = (command: string, args: ReadonlyArray<string>, options: SpawnSyncOptions = {}): void => {
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 1, 2], timeout: 600_000, ...options })
  if (error !== undefined) throw error
  if (status !== 0) process.exitCode = 1
}
