/**
 * Runs the suites that are named, or all. `--only <text>` runs just the jobs whose title holds the text.
 * `--write` puts the figures and the chart of a whole run into the docs.
 * Each suite has a process of its own, so that none inherits another's heap or compiled code.
 */
import assert from "node:assert/strict"
import { fork } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { parseArgs } from "node:util"
import { type Figure, isMet, print, type Suite } from "./harness.js"
import { publish } from "./publish.js"

const SUITES = ["remove", "lists", "copy", "walk", "select", "stalls", "make", "confined", "paths", "memory", "disk"]

const { values, positionals } = parseArgs({
  options: { only: { type: "string" }, write: { type: "boolean" } },
  allowPositionals: true
})

if (process.send !== undefined) {
  const { suite }: { suite: Suite } = await import(`./suites/${positionals[0]}.js`)
  for await (const figure of suite()) await new Promise((resolve) => process.send?.(figure, resolve))
  process.disconnect()
} else {
  assert(!values.write || (positionals.length === 0 && values.only === undefined), "--write needs a whole run")
  const figures: Array<Figure> = []
  for (const name of positionals.length === 0 ? SUITES : positionals) {
    assert(SUITES.includes(name), `The suites are ${SUITES.join(", ")}`)
    const child = fork(fileURLToPath(import.meta.url), [name], {
      env: { ...process.env, BENCH_ONLY: values.only ?? "" }
    })
    child.on("message", (figure: Figure) => {
      figures.push(figure)
      print(figure)
    })
    assert.deepEqual(await once(child, "close"), [0, null], `The suite ${name} failed`)
  }
  assert(figures.length > 0, "No job has such a title")
  const missed = figures.flatMap(({ checks }) => checks).filter((check) => !isMet(check))
  console.log(`\nTargets missed: ${missed.length}`)
  if (values.write) await publish(figures)
}
