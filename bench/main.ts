/**
 * Runs the suites that are named, or all. `--write` runs all, and puts the figures and the chart into the docs.
 * Each suite has a process of its own, so that none inherits another's heap or compiled code.
 */
import assert from "node:assert/strict"
import { fork } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { parseArgs } from "node:util"
import { type Figure, isMet, print, type Suite } from "./harness.js"
import { publish } from "./publish.js"

const SUITES = ["remove", "make", "copy", "paths", "memory"]

const { values, positionals } = parseArgs({ options: { write: { type: "boolean" } }, allowPositionals: true })

if (process.send !== undefined) {
  const { suite }: { suite: Suite } = await import(`./suites/${positionals[0]}.js`)
  for await (const figure of suite()) await new Promise((resolve) => process.send?.(figure, resolve))
  process.disconnect()
} else {
  const figures: Array<Figure> = []
  for (const name of values.write || positionals.length === 0 ? SUITES : positionals) {
    assert(SUITES.includes(name), `The suites are ${SUITES.join(", ")}`)
    const child = fork(fileURLToPath(import.meta.url), [name])
    child.on("message", (figure: Figure) => {
      figures.push(figure)
      print(figure)
    })
    assert.deepEqual(await once(child, "close"), [0, null], `The suite ${name} failed`)
  }
  const missed = figures.flatMap(({ checks }) => checks).filter((check) => !isMet(check))
  console.log(`\nTargets missed: ${missed.length}`)
  if (values.write) await publish(figures)
}
