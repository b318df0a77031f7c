// Runs each kind of call many times at once, and prints for each its failures and the most descriptors that it added.
import * as fs from "node:fs"
import * as ConfinedFileSystem from "effect-filetree/ConfinedFileSystem"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { FileTree, runOn } from "./library.mjs"

const { layer, calls, kinds } = JSON.parse(process.argv[2])
const { copyTree, makePath, mirror, removeTree, touchPath, walk, writeAtomic } = FileTree
const { within } = ConfinedFileSystem
const run = (effect) => runOn(layer, effect)
const drain = (stream) => Stream.runDrain(stream)
const bytes = new Uint8Array(1)
const paths = (at) => ["a", "b", "c", "d", "e", "f"].map((name) => `${at}/new/${name}`)

/** Lets nobody go on until all have come. */
const meeting = () => {
  let come = 0
  let open
  const all = new Promise((resolve) => (open = resolve))
  return () => (++come === calls && open(), all)
}

const once = (act) => {
  let result
  return () => (result ??= act())
}

const together = meeting()

/** Each gets a folder of its own, which holds the tree `t`. */
const KINDS = {
  removals: (at) => removeTree(`${at}/t`),
  copies: (at) => copyTree(`${at}/t`, `${at}/copy`),
  mirrors: (at) => mirror(`${at}/t`, `${at}/copy`),
  walks: (at) => drain(walk(`${at}/t`, { readAhead: true })),
  makes: (at) => makePath(paths(at), { chmod: 0o700 }),
  touches: (at) => touchPath(paths(at), { parents: true }),
  writes: (at) => writeAtomic(`${at}/t/f`, "new"),
  "writes to one file": (at) => writeAtomic("shared", at.endsWith("1") ? Stream.make(bytes) : at),
  "confined removals": (at) => removeTree("t").pipe(within(at)),
  "nested roots": (at) => writeAtomic("d/f", Stream.make(bytes)).pipe(within("t"), within(at)),
  "filters that call": (at) =>
    removeTree(`${at}/t`, {
      filter: () => Effect.as(Effect.orDie(writeAtomic(`${at}/log`, "", { durable: false })), true)
    }),
  "an async onEntry that calls": (at) =>
    copyTree(`${at}/t`, `${at}/copy`, { onEntry: once(() => run(removeTree(`${at}/none`))) }),
  "an onEntry that waits for all the others": (at) => removeTree(`${at}/t`, { onEntry: once(together) }),
  "streams that call": (at) =>
    writeAtomic(
      `${at}/list`,
      Stream.mapEffect(walk(`${at}/t/d`), () => Effect.as(writeAtomic(`${at}/log`, Stream.make(bytes)), bytes))
    )
}

const open = () => {
  try {
    return fs.readdirSync("/proc/self/fd").length
  } catch {
    return Infinity
  }
}

const outcomes = {}
for (const [kind, start] of Object.entries(KINDS)) {
  if (kinds !== undefined && !kinds.includes(kind)) continue
  const folders = Array.from({ length: calls }, (_, index) => `${kind}/${index}`)
  for (const at of folders) {
    fs.mkdirSync(`${at}/t/d`, { recursive: true })
    for (const file of ["t/f", "t/d/f"]) fs.writeFileSync(`${at}/${file}`, "old")
  }
  const before = open()
  let peak = before
  const sampler = setInterval(() => (peak = Math.max(peak, open())), 2)
  const attempt = (at) => Effect.match(start(at), { onSuccess: () => [], onFailure: (error) => [error.message] })
  const failures = (await run(Effect.forEach(folders, attempt, { concurrency: "unbounded" }))).flat()
  clearInterval(sampler)
  outcomes[kind] = { failures: failures.slice(0, 2), added: Math.min(peak - before, 1e6) }
}
console.log(JSON.stringify(outcomes))
