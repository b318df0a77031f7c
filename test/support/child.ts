/** Child processes. They run plain JavaScript on the built package. */
import { execFile, spawn } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"

const scriptPath = (name: string) => fileURLToPath(new URL(`children/${name}.mjs`, import.meta.url))

/** Runs a script to its end, after `prefix` if one is given, and parses what it prints. */
export const runChild = async (name: string, args: Array<string>, prefix: Array<string> = []) => {
  const [command, ...rest] = [...prefix, process.execPath, scriptPath(name), ...args]
  return JSON.parse((await promisify(execFile)(command, rest, { timeout: 55_000 })).stdout)
}

/** Starts a script, and waits for its first output. */
export const startChild = async (name: string, args: Array<string>) => {
  const child = spawn(process.execPath, [scriptPath(name), ...args], { stdio: ["ignore", "pipe", "inherit"] })
  const ended = once(child, "exit")
  await Promise.race([once(child.stdout, "data"), ended])
  return { child, ended }
}
