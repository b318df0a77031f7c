/** Path algebra against `node:path`. */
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

const ordinary = async (): Promise<Outcome> => {
  const cases = ordinaryCases()
  const answers = (calls: ReadonlyArray<Call>): Array<string> =>
    calls.flatMap((call) => cases.map((each) => call(each).replace(/\/$/, "")))
  assert.deepEqual(answers(OURS), answers(NODES))
  // Reading a character makes the engine finish a string that it had only promised to join.
  const runner = (calls: ReadonlyArray<Call>) => (): number => {
    let sum = 0
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const call of calls) for (const each of cases) sum += call(each).charCodeAt(0)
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
    checks: [{ label: "speed over node:path", value, unit: "x", atLeast: 1.2 }]
  }
}

/** Three calls in turn, on each of the paths. */
export const suite: Suite = () =>
  job(`canonPath, catFile and abs2rel of ${(CASES * REPEATS).toLocaleString("en-US")} paths`, ordinary)
