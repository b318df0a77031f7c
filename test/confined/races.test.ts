/** Another process keeps exchanging an entry on the path with a link to the outside. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import * as NFS from "node:fs"
import { dirname } from "node:path"
import { expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import { startChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"
import { sized } from "../support/size.js"
import { link } from "./support.js"

const FILE = "a/d/e/file"
const THEIRS = "theirs"

const SWAPS = {
  directory: { name: "a/d", other: "a/other", target: "../../out" },
  file: { name: FILE, other: "a/d/e/other", target: "../../../../out/e/file" }
}

/** What many services do: they check where a path really leads, and then use it. */
const checkingFirst = Effect.map(FileSystem.FileSystem, (fs) => {
  const root = NFS.realpathSync("root")
  const checked =
    (method) =>
    (path, ...rest) =>
      Effect.flatMap(
        Effect.orElse(fs.realPath(`${root}/${path}`), () => fs.realPath(dirname(`${root}/${path}`))),
        (real) => (real.startsWith(`${root}/`) ? method(`${root}/${path}`, ...rest) : Effect.fail("refused"))
      )
  return { ...fs, readFileString: checked(fs.readFileString), writeFileString: checked(fs.writeFileString) }
})

const CALLS = {
  read: (fs) => fs.readFileString(FILE),
  write: (fs) => fs.writeFileString(FILE, "mine"),
  create: (fs, turn) => fs.writeFileString(`a/d/e/new${turn % 50}`, "mine"),
  writeAtomic: () => FileTree.writeAtomic(FILE, "mine", { durable: false }),
  list: (fs) => Effect.map(fs.readDirectory("a/d/e"), (names) => (names.includes(THEIRS) ? THEIRS : "")),
  copy: (fs) => Effect.andThen(fs.copyFile(FILE, "copy"), fs.readFileString("copy")),
  chmod: (fs) => fs.chmod(FILE, 0o600),
  remove: (fs) => fs.remove("a/d/e/theirs", { recursive: true, force: true })
}

const outside = () => [
  NFS.readdirSync("out/e"),
  NFS.readFileSync("out/e/file", "utf8"),
  NFS.statSync("out/e/file").mode
]

/** Makes each call at least `turns` times during the race, or until one has got out. */
const race = (swap, make, calls: Array<string>, turns: number) =>
  inScratch(async (work) => {
    plant(work, {
      [`root/${FILE}`]: "mine",
      [`root/${swap.other}`]: link(swap.target),
      "out/e/file": THEIRS,
      [`out/e/${THEIRS}/file`]: ""
    })
    const before = String(outside())
    const tally = { done: 0, failed: 0, escaped: 0 }
    const { child, ended } = await startChild("flip", [`root/${swap.name}`, `root/${swap.other}`])
    try {
      await Effect.gen(function* () {
        const fs = yield* make
        // On a busy machine the other process may rest for a long while.
        const isOneSided = () => (tally.done === 0 || tally.failed === 0) && child.exitCode === null
        for (let turn = 0; (turn < turns || isOneSided()) && tally.escaped === 0; turn++) {
          const started = calls.map((name) =>
            Effect.match(Effect.provideService(CALLS[name](fs, turn), FileSystem.FileSystem, fs), {
              onSuccess: (result) => tally[result === THEIRS ? "escaped" : "done"]++,
              onFailure: () => tally.failed++
            })
          )
          yield* Effect.all(started, { concurrency: "unbounded" })
          if (String(outside()) !== before) tally.escaped++
        }
      }).pipe(Effect.scoped, Effect.provide(tunedLayer(true)), Effect.runPromise)
      expect(child.exitCode).toBe(null)
    } finally {
      child.kill("SIGKILL")
      await ended
    }
    return tally
  })

it.each([
  ["directory", "read"],
  ["directory", "write"],
  ["file", "write"]
])("the race catches a wrapper that checks realPath first (a swapped %s, %s)", async (swap, call) => {
  expect((await race(SWAPS[swap], checkingFirst, [call], 20_000)).escaped).toBeGreaterThan(0)
})

const nested = Effect.flatMap(Confined.make("."), (fs) =>
  Effect.provideService(Confined.make("root"), FileSystem.FileSystem, fs)
)

it.each([
  {
    name: "a directory",
    swap: SWAPS.directory,
    make: Confined.make("root"),
    calls: ["read", "write", "writeAtomic"],
    turns: 1000
  },
  {
    name: "a directory, under other methods,",
    swap: SWAPS.directory,
    make: Confined.make("root"),
    calls: ["create", "list", "copy", "chmod", "remove"],
    turns: 300
  },
  {
    name: "a file",
    swap: SWAPS.file,
    make: Confined.make("root"),
    calls: ["read", "write", "copy", "chmod"],
    turns: 500
  },
  { name: "a directory, in a nested root,", swap: SWAPS.directory, make: nested, calls: ["read", "write"], turns: 500 }
])("nothing gets out while $name is swapped", async ({ swap, make, calls, turns }) => {
  const { done, failed, escaped } = await race(swap, make, calls, sized(turns / 10, turns))
  expect(escaped).toBe(0)
  // Both sides of the swap were met.
  expect(done).toBeGreaterThan(0)
  expect(failed).toBeGreaterThan(0)
})
