/** Path algebra against `node:path`, and its time on hostile input of growing length. */
import assert from "node:assert/strict"
import { posix } from "node:path"
import * as Either from "effect/Either"
import * as PathSpec from "../../dist/PathSpec.js"
import { job, type Outcome, race, type Suite } from "../harness.js"

const NAMES = ["src", "lib", "node_modules", "effect", "internal", "test", "build", "v2.1", "my project", ".cache"]
const FILES = ["index.ts", "README.md", "package.json", "a.test.js", ".gitignore"]
const CASES = 2000
const REPEATS = 10

interface Case {
  /** Absolute or relative. One in four has a `./`, a doubled slash or a trailing one. */
  readonly path: string
  readonly parts: ReadonlyArray<string>
  readonly target: string
  readonly base: string
}

const ordinaryCases = (): Array<Case> => {
  let state = 1
  const below = (limit: number): number => (state = (state * 48_271) % 2_147_483_647) % limit
  const oneOf = (values: ReadonlyArray<string>): string => values[below(values.length)] ?? ""
  const names = (least: number): Array<string> => Array.from({ length: least + below(4) }, () => oneOf(NAMES))
  return Array.from({ length: CASES }, () => {
    const home = ["", "home", "me", ...names(0)]
    const clean = [...(below(2) === 0 ? home : []), ...names(1), oneOf(FILES)].join("/")
    const untidy = oneOf([clean.replace("/", "/./"), clean.replace("/", "//"), `${clean}/`])
    return {
      path: below(4) === 0 ? untidy : clean,
      parts: [home.join("/"), ...names(0), oneOf(FILES)],
      target: [...home, ...names(0), oneOf(FILES)].join("/"),
      base: [...home, ...names(0)].join("/")
    }
  })
}

type Call = (each: Case) => string

const { abs2rel, canonPath, catFile } = PathSpec.unix

const OURS: ReadonlyArray<Call> = [
  ({ path }) => canonPath(path),
  ({ parts }) => catFile(...parts),
  ({ target, base }) => Either.getOrThrow(abs2rel(target, base))
]

const NODES: ReadonlyArray<Call> = [
  ({ path }) => posix.normalize(path),
  ({ parts }) => posix.join(...parts),
  ({ target, base }) => posix.relative(base, target)
]

const ordinary = async (
  pick: (calls: ReadonlyArray<Call>) => ReadonlyArray<Call>,
  atLeast?: number
): Promise<Outcome> => {
  const cases = ordinaryCases()
  const answers = (calls: ReadonlyArray<Call>): Array<string> =>
    pick(calls).flatMap((call) => cases.map((each) => call(each).replace(/\/$/, "")))
  assert.deepEqual(answers(OURS), answers(NODES))
  // Reading a character makes the engine finish a string that it had only promised to join.
  const runner = (calls: ReadonlyArray<Call>) => (): number => {
    let sum = 0
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const call of pick(calls)) for (const each of cases) sum += call(each).charCodeAt(0)
    }
    return sum
  }
  const medians = await race(
    [
      { name: "PathSpec.unix", run: runner(OURS) },
      { name: "node:path", run: runner(NODES) }
    ],
    { rounds: 21, warmUps: 3 }
  )
  const value = medians["node:path"] / medians["PathSpec.unix"]
  return {
    medians,
    checks: [{ label: "speed over node:path", value, unit: "x", ...(atLeast === undefined ? {} : { atLeast }) }]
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
const GROWTH = 8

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
      { name: "128 KiB", run: runner(MEGABYTE / GROWTH) }
    ],
    { rounds: 1, warmUps: 0 }
  )
  const value = medians["1 MiB"] / medians["128 KiB"] / GROWTH
  return {
    medians,
    checks: [
      { label: `time per byte at ${GROWTH} times the length (quadratic is ${GROWTH}×)`, value, unit: "x", atMost: 3 }
    ]
  }
}

/** The suite. */
export const suite: Suite = async function* () {
  const paths = `${(CASES * REPEATS).toLocaleString("en-US")} ordinary paths`
  yield* job(`canonPath, catFile and abs2rel together, ${paths}`, () => ordinary((calls) => calls, 1.2))
  for (const [index, title] of ["canonPath", "catFile", "abs2rel"].entries()) {
    yield* job(`${title}, ${paths}`, () => ordinary((calls) => calls.slice(index, index + 1)))
  }
  for (const [kind, units] of Object.entries(HOSTILE)) {
    yield* job(`Seven calls in every syntax, on a path of ${kind}`, () => hostile(units))
  }
}
