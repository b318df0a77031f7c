// Uses the manual's cache, which has room for 3 of the 8 entries, and prints what it built and what it found broken.
import * as fs from "node:fs"
import * as Effect from "effect/Effect"
import { FileTree, runOn } from "./library.mjs"

const [seed, rounds] = process.argv.slice(2).map(Number)
const PARTS = Array.from({ length: 10 }, (_, index) => `part${index}`)
const outcome = { built: 0, broken: [] }

const locked = (name, shared) => FileTree.withLock(`${name}.lock`, { shared, parents: true, keepLockFile: false })

const withEntry = (key, build, use) => {
  const entry = `cache/${key}`
  const fill = Effect.gen(function* () {
    if (fs.existsSync(entry)) return
    yield* FileTree.publishDirectory(entry, build, { durable: false })
    yield* FileTree.trim("cache", { maxBytes: 3 * PARTS.length, respectLocks: true })
  })
  return Effect.gen(function* () {
    yield* fill.pipe(locked(`${entry}.build`, false))
    yield* FileTree.touch(entry)
    yield* use(entry)
  }).pipe(locked(entry, true))
}

const look = (key, entry) => {
  const text = PARTS.map((part) => fs.existsSync(`${entry}/${part}`) && fs.readFileSync(`${entry}/${part}`)).join("")
  if (text !== key.repeat(PARTS.length)) outcome.broken.push(`${entry}: ${text}`)
}

const visit = (round) => {
  const key = String((seed * 5 + round * (2 * seed + 1)) % 8)
  const build = (directory) =>
    Effect.sync(() => {
      outcome.built++
      for (const part of PARTS) fs.writeFileSync(`${directory}/${part}`, key)
    })
  const check = (entry) => Effect.sync(() => look(key, entry))
  return withEntry(key, build, (entry) => Effect.all([check(entry), Effect.sleep(10), check(entry)]))
}

await runOn("tuned", Effect.forEach(Array(rounds).keys(), visit, { concurrency: 2 }))
console.log(JSON.stringify(outcome))
