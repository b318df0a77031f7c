/** What the package costs before its first call: the time to import it, and its bytes in a user's bundle. */
import { execFileSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { bundleSize, PROGRAMS } from "../../test/support/bundles.js"
import { type Check, job, median, type Suite, timeOver } from "../harness.js"

const PROJECT = fileURLToPath(new URL("../..", import.meta.url))

/** Imports each list of modules in turn, and prints the milliseconds that each list added. */
const IMPORTER = `
const times = []
for (const modules of JSON.parse(process.argv[1])) {
  const start = performance.now()
  for (const module of modules) await import(module)
  times.push(performance.now() - start)
}
console.log(JSON.stringify(times))
`

/** The medians of nine fresh processes. The platform's layers come between, since a program on the disk needs them anyway. */
const importTimes = (): { package: number; effect: number } => {
  const ours = ["effect-filetree", "effect-filetree/NodeFileTree"]
  const lists = JSON.stringify([["effect"], ["@effect/platform-node/NodeContext"], ours])
  const runs = Array.from({ length: 9 }, (): Array<number> =>
    JSON.parse(
      execFileSync(process.execPath, ["--input-type=module", "-e", IMPORTER, lists], { cwd: PROJECT, encoding: "utf8" })
    )
  )
  const middle = (index: number): number => median(runs.map((times) => times[index] ?? NaN))
  return { package: middle(2), effect: middle(0) }
}

/** Importing, and bundling beside a build that has a file for each module. */
export const suite: Suite = async function* () {
  yield* job("Import the main entry and NodeFileTree, after effect", () => {
    const medians = importTimes()
    return { medians, checks: [timeOver(medians, "effect", 0.3)] }
  })

  yield* job("Bundle and minify a program, with its part of Effect", async () => {
    const checks = Object.entries(PROGRAMS).map(async ([label, program]): Promise<Check> => {
      const [chunks, modules] = [await bundleSize(program, "dist"), await bundleSize(program, ".compiled")]
      return { label, value: chunks, unit: "bytes", atMost: modules }
    })
    return { medians: {}, checks: await Promise.all(checks) }
  })
}
