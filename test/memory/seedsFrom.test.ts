import { Effect } from "effect"
import { execFileSync } from "node:child_process"
import { expect } from "vitest"
import { directory, file, hardLink, layerWith, seedsFrom, snapshot, symlink } from "../../src/MemoryFileSystem.js"
import { causes, onEachSetup } from "../support/setups.js"

const SEEDS = {
  ["__proto__"]: "an ordinary name",
  "bin/run": file("#!", { mode: 0o755 }),
  "bin/same": hardLink("bin/run"),
  data: Uint8Array.of(0, 255),
  "deep/er/text": "é\n",
  empty: directory(),
  link: symlink("deep"),
  private: directory({ mode: 0o700 }),
  "private/key": "k"
}

const below = (root: string) =>
  Object.fromEntries(
    Object.entries(SEEDS).map(([key, seed]) => [
      `${root}/${key}`,
      seed.type === "HardLink" ? hardLink(`${root}/${seed.target}`) : seed
    ])
  )

onEachSetup((test, { disk }) => {
  test("reads a folder as the seeds that make it again", { ...below("t"), outside: "x" }, function* () {
    const files = yield* seedsFrom("t")
    expect(Object.entries(files)).toStrictEqual(Object.entries(SEEDS))
    expect(yield* Effect.provide(snapshot, layerWith({ cwd: "/app", files }))).toStrictEqual(below("/app"))
    expect(yield* seedsFrom("t/empty")).toEqual({})
  })

  test("names what it cannot read", { f: "", "t/secret": file("", { mode: 0 }) }, function* () {
    const reasonFor = (path) => Effect.map(Effect.flip(seedsFrom(path)), (error) => error.reason)
    expect(yield* Effect.forEach(["missing", "f", "", "t"], reasonFor)).toEqual([
      "NotFound",
      "NotADirectory",
      "InvalidPath",
      "PermissionDenied"
    ])
  })

  if (!disk) return
  test("refuses a FIFO without opening it", { t: directory() }, function* () {
    execFileSync("mkfifo", ["t/pipe"])
    expect(causes(yield* Effect.flip(seedsFrom("t")))).toEqual([["t/pipe", "InvalidArgument"]])
  })
})
