/**
 * Runs the suites that are named, or all but those of growth. `--only <text>` runs just the jobs whose title holds the
 * text. `--write` keeps each suite's figures, and puts them into the docs once every job that they show has some.
 * Each run of a suite has a process of its own, so that none inherits another's heap or compiled code.
 */
import assert from "node:assert/strict"
import { fork } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { parseArgs } from "node:util"
import { type Figure, HAS_FFI, isMet, print, type Suite } from "./harness.js"
import { keep, publish } from "./publish.js"

/** A suite whose jobs reach worker threads runs `twice`: also without direct calls. */
const SUITES: Readonly<Record<string, "once" | "twice">> = {
  remove: "twice",
  lists: "twice",
  copy: "twice",
  walk: "twice",
  select: "twice",
  stalls: "twice",
  make: "twice",
  confined: "twice",
  overlay: "once",
  load: "once",
  locks: "twice",
  paths: "once",
  memory: "once",
  startup: "once",
  // Last, since the disk stays busy for a while afterwards.
  disk: "twice"
}

/** These compare sizes and not contenders, so they have no place in the docs' table. */
const GROWTH = ["scaling", "trim"]

const { values, positionals } = parseArgs({
  options: { only: { type: "string" }, write: { type: "boolean" } },
  allowPositionals: true
})

const runSuite = async (name: string, calls: "default" | "fallback"): Promise<Array<Figure>> => {
  const figures: Array<Figure> = []
  const env = { ...process.env, BENCH_ONLY: values.only ?? "", BENCH_CALLS: calls }
  const child = fork(fileURLToPath(import.meta.url), [name], { env, serialization: "advanced" })
  child.on("message", (figure: Figure) => {
    figures.push(figure)
    print(calls === "fallback" ? { ...figure, title: `${figure.title}, without direct calls` } : figure)
  })
  assert.deepEqual(await once(child, "close"), [0, null], `The suite ${name} failed`)
  return figures
}

if (process.send !== undefined) {
  const { suite }: { suite: Suite } = await import(`./suites/${positionals[0]}.js`)
  for await (const figure of suite()) await new Promise((resolve) => process.send?.(figure, resolve))
  process.disconnect()
} else {
  const usual = Object.keys(SUITES)
  const names = positionals.length === 0 ? usual : positionals
  assert(
    names.every((name) => name in SUITES || GROWTH.includes(name)),
    `The suites are ${[...usual, ...GROWTH].join(", ")}`
  )
  assert(!values.write || (HAS_FFI && values.only === undefined), "--write needs Node 26.9, and whole suites")
  const figures: Array<Figure> = []
  for (const name of names) {
    const start = performance.now()
    const direct = await runSuite(name, "default")
    const fallback = HAS_FFI && SUITES[name] === "twice" ? await runSuite(name, "fallback") : []
    figures.push(...direct, ...fallback)
    if (values.write) keep(name, { direct, fallback })
    console.log(`\nThe suite ${name} took ${Math.round((performance.now() - start) / 1000)} s.`)
  }
  assert(figures.length > 0, "No job has such a title")
  console.log(`Targets missed: ${figures.flatMap(({ checks }) => checks).filter((check) => !isMet(check)).length}`)
  if (values.write) await publish(usual)
}
