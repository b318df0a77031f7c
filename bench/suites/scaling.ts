/** Whether the time of the in-memory layer, and of path algebra on hostile input, grows in step with the size. */
import * as Effect from "effect/Effect"
import { strictEqual } from "node:assert"
import * as MemoryFileSystem from "../../dist/MemoryFileSystem.js"
import * as PathSpec from "../../dist/PathSpec.js"
import { job, type Outcome, race, type Suite } from "../harness.js"
import { LINE, runOn, type Work } from "./memory.js"

const GROWTH = 4

const appends =
  (count: number): Work =>
  (fs) =>
    Effect.gen(function* () {
      for (let line = 0; line < count; line++) yield* fs.writeFileString("/log", LINE, { flag: "a" })
      strictEqual((yield* fs.readFile("/log")).length, count * LINE.length)
    })

const wideDirectory =
  (count: number): Work =>
  (fs) =>
    Effect.gen(function* () {
      yield* fs.makeDirectory("/wide")
      for (let file = 0; file < count; file++) yield* fs.writeFileString(`/wide/f${file}`, "")
      strictEqual((yield* fs.readDirectory("/wide")).length, count)
      yield* fs.remove("/wide", { recursive: true })
      strictEqual(yield* fs.exists("/wide"), false)
    })

/** Linear work costs the same for each item at both sizes; quadratic work would cost `GROWTH` times as much. */
const scaling = async (work: (count: number) => Work, count: number): Promise<Outcome> => {
  const { large, small } = await race(
    [
      { name: "large", run: runOn(MemoryFileSystem.layer, work(count)) },
      { name: "small", run: runOn(MemoryFileSystem.layer, work(count / GROWTH)) }
    ],
    { rounds: 5 }
  )
  const [many, few] = [count.toLocaleString("en-US"), (count / GROWTH).toLocaleString("en-US")]
  return {
    medians: { [many]: large, [few]: small },
    checks: [{ label: `cost of each at ${many} against ${few}`, value: large / small / GROWTH, unit: "x", atMost: 1.5 }]
  }
}

const SPECS: ReadonlyArray<PathSpec.PathSpec> = [
  ...[PathSpec.unix, PathSpec.win32, PathSpec.mac, PathSpec.vms, PathSpec.os2, PathSpec.cygwin, PathSpec.epoc],
  PathSpec.makeVms({ unixReport: true })
]

const HOSTILE: Readonly<Record<string, ReadonlyArray<string>>> = {
  separators: ["/\\", ":"],
  dots: [".", "../"],
  brackets: ["[", "[a.]"]
}

const MEGABYTE = 2 ** 20

/** Between them, these calls reach each syntax's cutter, parser and printer. */
const mainCalls = (spec: PathSpec.PathSpec, path: string): unknown => [
  spec.canonPath(path),
  spec.catFile(path, "file"),
  spec.catPath(spec.splitPath(path)),
  spec.splitDir(path),
  spec.abs2rel(path, spec.curDir),
  spec.resolveWithin(spec.curDir, path)
]

const hostile = async (units: ReadonlyArray<string>): Promise<Outcome> => {
  const runner = (length: number): (() => void) => {
    const paths = units.map((unit) => `${unit.repeat(length / unit.length)}x`)
    return () => SPECS.forEach((spec) => paths.forEach((path) => mainCalls(spec, path)))
  }
  runner(MEGABYTE / 64)()
  const medians = await race(
    [
      { name: "1 MiB", run: runner(MEGABYTE) },
      { name: "256 KiB", run: runner(MEGABYTE / GROWTH) }
    ],
    { rounds: 1, warmUps: 0 }
  )
  const value = medians["1 MiB"] / medians["256 KiB"] / GROWTH
  return {
    medians,
    checks: [
      { label: `time per byte at ${GROWTH} times the length (quadratic is ${GROWTH}×)`, value, unit: "x", atMost: 2 }
    ]
  }
}

/** Each job at two sizes. */
export const suite: Suite = async function* () {
  yield* job("In memory: append lines to one file", () => scaling(appends, 200_000))
  yield* job("In memory: fill, list and remove one directory", () => scaling(wideDirectory, 200_000))
  for (const [kind, units] of Object.entries(HOSTILE)) {
    yield* job(`Seven calls in every syntax, on a path of ${kind}`, () => hostile(units))
  }
}
