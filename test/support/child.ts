/** Child processes. They run the scripts in `children/` on the built package, as `bundleChildren.ts` leaves them. */
import { execFile, spawn } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"

/** The file of a script. */
export const scriptPath = (name: string) => fileURLToPath(new URL(`.bundled/${name}.mjs`, import.meta.url))

/** Runs a script to its end, after `prefix` and with Node's `flags` if they are given, and gives its two outputs. */
export const outputOfChild = (
  name: string,
  args: Array<string>,
  prefix: Array<string> = [],
  flags: Array<string> = []
) => {
  const [command, ...rest] = [...prefix, process.execPath, ...flags, scriptPath(name), ...args]
  // `unshare` ignores the usual signal.
  return promisify(execFile)(command, rest, { timeout: 55_000, killSignal: "SIGKILL" })
}

/** As `outputOfChild`, and parses what the script prints. */
export const runChild = async (...request: Parameters<typeof outputOfChild>) =>
  JSON.parse((await outputOfChild(...request)).stdout)

/** Calls to make in a child, one after another. */
export interface Script {
  layer: string
  /** The user to become first, if the child starts as root. */
  uid?: number
  cwd?: string
  /** Each is a name and its arguments: a function of `FileTree`, `fs.` and a synchronous one of Node's, or "stat". */
  steps: Array<[string, ...Array<unknown>]>
}

/** Runs a script, and gives each step's result or error. Nothing is `null`. */
export const runScript = (script: Script, prefix?: Array<string>, flags?: Array<string>) =>
  runChild("script", [JSON.stringify(script)], prefix, flags)

/** Starts a script, and waits for its first output. */
export const startChild = async (name: string, args: Array<string>) => {
  const child = spawn(process.execPath, [scriptPath(name), ...args], { stdio: ["ignore", "pipe", "inherit"] })
  const ended = once(child, "exit")
  const [first] = await Promise.race([once(child.stdout, "data"), ended])
  return { child, ended, first: String(first) }
}
