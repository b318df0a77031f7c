import { spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { expect, it, onTestFinished } from "vitest"

const PROJECT = fileURLToPath(new URL("../..", import.meta.url))

const LIBRARY = `
import { Effect } from "effect"
import { MemoryFileSystem, PathSpec } from "effect-filetree"

export const parts = PathSpec.unix.splitPath("a/b")
export const name = PathSpec.unix.name
export const seeds = { a: MemoryFileSystem.file("x") }
export const taken = Effect.map(MemoryFileSystem.snapshot, (files) => files)
export const faults = (fault: MemoryFileSystem.Fault) => ({ all: [fault], syscall: fault.syscall })
export const attributes = (given: MemoryFileSystem.Attributes) => [given]
export const tagged = (seed: MemoryFileSystem.Seed) => (seed instanceof Uint8Array ? null : seed)
`

const tsc = (...args: ReadonlyArray<string>) =>
  spawnSync(process.execPath, [join(PROJECT, "node_modules/typescript/bin/tsc"), ...args], { encoding: "utf8" })

it("lets a library that emits declarations export inferred paths, seeds and faults", { timeout: 120_000 }, () => {
  const app = fs.mkdtempSync(join(tmpdir(), "declarations-"))
  onTestFinished(() => fs.rmSync(app, { recursive: true }))
  const installed = join(app, "node_modules/effect-filetree")
  tsc("-p", PROJECT, "--emitDeclarationOnly", "--outDir", join(installed, "dist"))
  fs.copyFileSync(join(PROJECT, "package.json"), join(installed, "package.json"))
  for (const peer of ["effect", "@effect"]) {
    fs.symlinkSync(join(PROJECT, "node_modules", peer), join(app, "node_modules", peer), "junction")
  }
  const compilerOptions = { module: "nodenext", strict: true, declaration: true, skipLibCheck: true, types: [] }
  fs.writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions }))
  fs.writeFileSync(join(app, "library.mts"), LIBRARY)
  expect(tsc("-p", app)).toMatchObject({ status: 0, stdout: "" })
})
